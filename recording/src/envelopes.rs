//! Channels labelled `env/<class>`, which hold the envelope of that class's talker.

use crate::{Channel, ChannelKind, Header, Recording, edf};

const PREFIX: &str = "env/";

/// The class in a label `env/<class>`, whose prefix may be in any letter case.
pub(crate) fn class_in(label: &str) -> Option<&str> {
    let (prefix, class) = label.split_at_checked(PREFIX.len())?;
    prefix.eq_ignore_ascii_case(PREFIX).then_some(class)
}

impl Channel {
    /// The channel `env/<class>`. It has no unit.
    pub fn envelope(class: &str) -> Self {
        Self {
            unit: String::new(),
            ..Self::in_microvolts(&format!("{PREFIX}{class}"), ChannelKind::Other, None)
        }
    }

    /// Whether its label is `env/<class>`.
    pub fn is_envelope(&self) -> bool {
        class_in(&self.label).is_some()
    }
}

impl Header {
    /// The index of a class's envelope: by its label, then in any letter case, then by what EDF
    /// keeps of a long label.
    pub fn envelope_channel(&self, class: &str) -> Option<usize> {
        let envelope = Channel::envelope(class);
        let labels = || self.channels.iter().map(|channel| &channel.label);
        let in_edf = edf::label_for(&envelope);
        labels()
            .position(|label| *label == envelope.label)
            .or_else(|| labels().position(|label| label.eq_ignore_ascii_case(&envelope.label)))
            .or_else(|| labels().position(|label| *label == in_edf))
    }
}

impl Recording {
    /// A copy with all channels but the envelopes.
    pub fn without_envelopes(&self) -> Self {
        let mut header = self.header.clone();
        header.channels.retain(|channel| !channel.is_envelope());
        let mut copy = Self::zeros(header, self.sample_count());
        let channels = self.header.channels.iter().enumerate();
        let kept = channels.filter(|(_, channel)| !channel.is_envelope());
        for (place, (channel, _)) in kept.enumerate() {
            copy.channel_uv_mut(place)
                .copy_from_slice(self.channel_uv(channel));
        }
        copy
    }
}

/// Exporters list every channel as EEG, and a class may be called `loc` or `trigger`. An envelope
/// that passed for EEG would let a decoder read the speech off the speech.
pub(crate) fn set_kinds(header: &mut Header) {
    for channel in &mut header.channels {
        if channel.is_envelope() {
            channel.kind = ChannelKind::Other;
        }
    }
}
