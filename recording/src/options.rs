//! What the user tells the readers about a file.

use crate::{Channel, ChannelKind};

/// What a file may leave unsaid.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// For text and XDF.
    pub rate_hz: Option<f64>,
    /// For channels that have none.
    pub unit: Option<String>,
    /// For XDF: a name or a number.
    pub stream: Option<String>,
    /// Empty for all.
    pub channels: Vec<String>,
    /// The device that wrote a text file with no header.
    pub board: Option<String>,
    /// Gaps up to this long are filled by interpolation.
    pub bridge_gaps_s: Option<f64>,
    /// New labels: one for each channel in order, or `OLD=NEW` for some.
    pub channel_names: Vec<String>,
    /// A channel and its kind, or `bad` or `good`.
    pub channel_kinds: Vec<(String, String)>,
    /// The channel whose changes are events.
    pub trigger_channel: Option<String>,
    /// The bits of the trigger channel that count.
    pub trigger_mask: Option<u32>,
}

impl ReadOptions {
    /// A channel of a file, with the user's unit where it has none.
    pub(crate) fn channel(&self, label: &str, unit: &str) -> (Channel, f64) {
        let kind = self.kind_asked_for(label).unwrap_or_else(|| ChannelKind::of_label(label));
        let stated = Channel::of_kind(label, unit, kind);
        match &self.unit {
            Some(unit) if stated.0.unit.is_empty() && kind != ChannelKind::Trigger => {
                Channel::of_kind(label, unit, kind)
            }
            _ => stated,
        }
    }

    /// As far as a flag names the channel by its label in the file; `rescale` sees to other names.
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
