//! A sound's samples, synthesised or read from a file, as they are needed.

use super::file::SoundFile;

/// The rate at which all but speech is synthesised.
pub(super) const SYNTHESIS_RATE_HZ: f64 = 44_100.0;
const BLOCK_SAMPLES: usize = 1024;

/// The samples of one playing of a sound. Its errors are worded to follow a file's name.
pub(super) struct Waveform {
    /// The rate of the samples.
    pub rate_hz: f64,
    origin: Origin,
    /// Each sample x is given as `(x − offset) × scale`.
    offset: f64,
    scale: f64,
    block: Vec<f64>,
    /// How many samples of the block [`Self::fill`] has given.
    used: usize,
    has_ended: bool,
}

enum Origin {
    File(SoundFile),
    Synthesis(Box<NextBlock>),
}

type NextBlock = dyn FnMut(&mut Vec<f64>) + Send;

impl Waveform {
    pub fn synthesised(
        rate_hz: f64,
        mut samples: impl Iterator<Item = f64> + Send + 'static,
    ) -> Self {
        let next_block =
            move |block: &mut Vec<f64>| block.extend(samples.by_ref().take(BLOCK_SAMPLES));
        Self::new(rate_hz, Origin::Synthesis(Box::new(next_block)))
    }

    pub fn of_file(file: SoundFile) -> Self {
        Self::new(file.rate_hz, Origin::File(file))
    }

    fn new(rate_hz: f64, origin: Origin) -> Self {
        Self {
            rate_hz,
            origin,
            offset: 0.0,
            scale: 1.0,
            block: Vec::with_capacity(BLOCK_SAMPLES),
            used: 0,
            has_ended: false,
        }
    }

    /// The same waveform less `offset`, and then times `scale`.
    pub fn scaled(self, offset: f64, scale: f64) -> Self {
        Self {
            offset,
            scale,
            ..self
        }
    }

    /// The largest value that a file of whole numbers can hold.
    pub fn full_scale(&self) -> Option<f64> {
        match &self.origin {
            Origin::File(file) => file.full_scale(),
            Origin::Synthesis(_) => None,
        }
    }

    /// The share of the power of a file's channels so far that their mean keeps.
    pub fn mixed_share(&self) -> f64 {
        match &self.origin {
            Origin::File(file) => file.mixed_share(),
            Origin::Synthesis(_) => 1.0,
        }
    }

    /// The next samples; none at the end.
    pub fn next_block(&mut self) -> Result<&[f64], String> {
        self.block.clear();
        self.used = 0;
        match &mut self.origin {
            _ if self.has_ended => {}
            Origin::File(file) => file.read(&mut self.block)?,
            Origin::Synthesis(next_block) => next_block(&mut self.block),
        }
        self.has_ended = self.block.is_empty();
        for value in &mut self.block {
            *value = (*value - self.offset) * self.scale;
        }
        Ok(&self.block)
    }

    /// Overwrites `samples` with the next ones. Silence follows the end.
    pub fn fill(&mut self, mut samples: &mut [f32]) -> Result<(), String> {
        while !samples.is_empty() {
            if self.used == self.block.len() && self.next_block()?.is_empty() {
                samples.fill(0.0);
                break;
            }
            let count = samples.len().min(self.block.len() - self.used);
            let (part, rest) = samples.split_at_mut(count);
            for (sample, &value) in part.iter_mut().zip(&self.block[self.used..]) {
                *sample = value as f32;
            }
            self.used += count;
            samples = rest;
        }
        Ok(())
    }

    /// The samples from the index `first` on, up to `count` of them.
    pub fn excerpt(mut self, first: usize, count: usize) -> Result<Vec<f64>, String> {
        let mut samples = Vec::new();
        let mut to_skip = first;
        while samples.len() < count {
            let block = self.next_block()?;
            if block.is_empty() {
                break;
            }
            let skipped = to_skip.min(block.len());
            samples.extend(block[skipped..].iter().take(count - samples.len()));
            to_skip -= skipped;
        }
        Ok(samples)
    }
}
