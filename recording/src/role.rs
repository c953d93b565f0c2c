//! A channel's kind and status, as our own files note them where the format has no field for them.

use crate::{Channel, ChannelKind, Input};

/// The note to write for a channel, such as `eog bad`. `None` where a reader learns its kind and
/// status from the label and unit as written.
pub(crate) fn note(channel: &Channel, written_label: &str) -> Option<String> {
    let is_plain = channel.kind != ChannelKind::Trigger && is_told_by_label(channel, written_label);
    (!is_plain).then(|| format!("{} {}", channel.kind.name(), channel.status()))
}

pub(crate) fn is_told_by_label(channel: &Channel, written_label: &str) -> bool {
    !channel.is_bad && Channel::from_file(written_label, &channel.unit).0.kind == channel.kind
}

/// Gives a channel what [`note`] wrote of it; any other text changes nothing.
pub(crate) fn restore(input: &mut Input, index: usize, note: &str) {
    let Some((kind, status)) = note.split_once(' ') else {
        return;
    };
    let Some(kind) = ChannelKind::named(kind) else {
        return;
    };
    let Some(channel) = input.header.channels.get_mut(index) else {
        return;
    };
    channel.kind = kind;
    channel.is_bad = status == "bad";
    if kind == ChannelKind::Trigger {
        input.annotated_triggers.push(index);
    }
}
