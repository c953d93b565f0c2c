//! Where samples come from, block by block, and the adapters that change them on the way.

use aurabench_support::Result;

/// About how many values a source delivers at a time.
pub(crate) const BLOCK_VALUES: usize = 1 << 17;

/// Delivers a recording's samples in blocks, which hold one list of values for each channel.
pub trait Source {
    /// Goes back to the first sample.
    fn rewind(&mut self) -> Result<()>;

    /// Appends each channel's next values, at its own rate. False once there are no more.
    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool>;

    /// As [`Self::read`], but it may skip the channels that are not listed.
    fn read_only(&mut self, _channels: &[usize], block: &mut [Vec<f64>]) -> Result<bool> {
        self.read(block)
    }
}

/// What a writer calls with each block that it has dealt with, to report progress.
pub(crate) type Advance<'a> = &'a dyn Fn(&[Vec<f64>]);

/// Delivers some of another source's channels.
pub(crate) struct Selection<'a> {
    pub inner: Box<dyn Source + 'a>,
    /// The index in `inner` of each channel that is kept.
    pub channels: Vec<usize>,
    /// Room for a block of all of `inner`'s channels.
    pub all: Vec<Vec<f64>>,
}

impl Source for Selection<'_> {
    fn rewind(&mut self) -> Result<()> {
        self.inner.rewind()
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        self.all.iter_mut().for_each(Vec::clear);
        let is_more = self.inner.read(&mut self.all)?;
        for (values, &channel) in block.iter_mut().zip(&self.channels) {
            values.extend_from_slice(&self.all[channel]);
        }
        Ok(is_more)
    }
}

/// Delivers another source's values, with a function applied to those of some channels.
pub(crate) struct Converted<F> {
    pub inner: Box<dyn Source>,
    /// A channel's index, and the function for its values.
    pub conversions: Vec<(usize, F)>,
}

impl<F: Fn(f64) -> f64> Source for Converted<F> {
    fn rewind(&mut self) -> Result<()> {
        self.inner.rewind()
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let starts: Vec<usize> = self
            .conversions
            .iter()
            .map(|&(channel, _)| block[channel].len())
            .collect();
        let is_more = self.inner.read(block)?;
        for ((channel, convert), start) in self.conversions.iter().zip(starts) {
            for value in &mut block[*channel][start..] {
                *value = convert(*value);
            }
        }
        Ok(is_more)
    }
}
