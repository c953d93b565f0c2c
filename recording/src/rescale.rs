//! Corrects the scale of channels whose kind is known only after the reader has scaled them.

use crate::channel::microvolts_in;
use crate::source::Converted;
use crate::{ChannelKind, Codes, Input, MICROVOLTS};

/// A new name, a BIDS table or a flag may make a voltage a trigger, whose codes are not scaled, or
/// the reverse.
pub(crate) fn to_kinds(mut input: Input<'static>) -> Input<'static> {
    let mut conversions = Vec::new();
    for (index, (channel, unit_factor)) in input
        .header
        .channels
        .iter_mut()
        .zip(&input.unit_factors)
        .enumerate()
    {
        let (factor, unit) = match channel.kind {
            ChannelKind::Trigger => (1.0 / unit_factor, ""),
            ChannelKind::Eeg | ChannelKind::Eog => {
                (microvolts_in(&channel.unit).unwrap_or(1.0), MICROVOLTS)
            }
            ChannelKind::Other => continue,
        };
        if factor != 1.0 {
            channel.unit = unit.into();
            channel.codes = channel
                .codes
                .map(|codes| Codes::new(factor * codes.step, factor * codes.zero, codes.range));
            conversions.push((index, move |value: f64| value * factor));
        }
    }
    if !conversions.is_empty() {
        input.source = Box::new(Converted {
            inner: input.source,
            conversions,
        });
    }
    input
}
