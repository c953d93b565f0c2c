//! What the user tells the readers about a file.

use crate::{Channel, ChannelKind, envelopes};

/// What the user tells about a file, where it leaves something unsaid or says it wrongly.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// The sampling rate of a text or XDF file. The other formats always state theirs.
    pub rate_hz: Option<f64>,
    /// The unit, such as `uV`, of the channels for which the file gives none.
    pub unit: Option<String>,
    /// The name or the number of the stream to read from an XDF file.
    pub stream: Option<String>,
    /// The names of the channels to keep, in this order; empty for all.
    pub channels: Vec<String>,
    /// The device that wrote a text file with no header.
    pub board: Option<String>,
    /// Gaps up to this long are filled by interpolation.
    pub bridge_gaps_s: Option<f64>,
    /// New labels: one for each channel in order, or `OLD=NEW` for some.
    pub channel_names: Vec<String>,
    /// Pairs of a channel's name and its kind, such as `eog`, or its status, `bad` or `good`.
    pub channel_kinds: Vec<(String, String)>,
    /// The channel whose changes are events.
    pub trigger_channel: Option<String>,
    /// The bits of the trigger channel that count.
    pub trigger_mask: Option<u32>,
}

impl ReadOptions {
    /// A channel of a file, with the user's unit where it has none, and the factor that takes its
    /// values to its new unit.
    pub(crate) fn channel(&self, label: &str, unit: &str) -> (Channel, f64) {
        // Neither a kind nor a unit that is meant for the EEG applies to an envelope.
        if envelopes::class_in(label.trim()).is_some() {
            return Channel::of_kind(label, unit, ChannelKind::Other);
        }
        let kind = self
            .kind_asked_for(label)
            .unwrap_or_else(|| ChannelKind::of_label(label));
        let (channel, factor) = Channel::of_kind(label, unit, kind);
        match &self.unit {
            Some(user_unit) if channel.unit.is_empty() && kind != ChannelKind::Trigger => {
                Channel::of_kind(label, user_unit, kind)
            }
            _ => (channel, factor),
        }
    }

    /// The kind that the user gives the channel with this label in the file. A channel that the
    /// user names in another way, such as by its new label, is corrected later by `rescale`.
    fn kind_asked_for(&self, label: &str) -> Option<ChannelKind> {
        let is_named = |name: &str| name.trim().eq_ignore_ascii_case(label.trim());
        if self.trigger_channel.as_deref().is_some_and(is_named) {
            return Some(ChannelKind::Trigger);
        }
        self.channel_kinds
            .iter()
            .rev()
            .filter(|(name, _)| is_named(name))
            .find_map(|(_, kind)| ChannelKind::named(kind))
    }
}
