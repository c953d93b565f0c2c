//! Corrects the scale of channels whose kind is known only after the reader has scaled them.

use aurabench_support::Result;

use crate::channel::microvolts_in;
use crate::{ChannelKind, Codes, Input, MICROVOLTS, Source};

/// A new name, a BIDS table or a flag may make a voltage a trigger, whose codes are not scaled, or the reverse.
pub(crate) fn to_kinds(mut input: Input<'static>) -> Input<'static> {
    let mut factors = Vec::new();
    for (index, (channel, unit_factor)) in input.header.channels.iter_mut().zip(&input.unit_factors).enumerate() {
        let (factor, unit) = match channel.kind {
            ChannelKind::Trigger => (1.0 / unit_factor, ""),
            ChannelKind::Eeg | ChannelKind::Eog => (microvolts_in(&channel.unit).unwrap_or(1.0), MICROVOLTS),
            ChannelKind::Other => continue,
        };
        if factor != 1.0 {
            channel.unit = unit.into();
            channel.codes =
                channel.codes.map(|codes| Codes::new(factor * codes.step, factor * codes.zero, codes.range));
            factors.push((index, factor));
        }
    }
    if !factors.is_empty() {
        input.source = Box::new(Rescaled { inner: input.source, factors });
    }
    input
}

struct Rescaled {
    inner: Box<dyn Source>,
    /// With each channel's index.
    factors: Vec<(usize, f64)>,
}

impl Source for Rescaled {
    fn rewind(&mut self) -> Result<()> {
        self.inner.rewind()
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let starts: Vec<usize> = self.factors.iter().map(|&(channel, _)| block[channel].len()).collect();
        let is_more = self.inner.read(block)?;
        for (&(channel, factor), start) in self.factors.iter().zip(starts) {
            block[channel][start..].iter_mut().for_each(|value| *value *= factor);
        }
        Ok(is_more)
    }
}
