//! An endless signal made from one random spectrum after another.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

use crate::simd::plan_fft;

/// Makes an endless signal of one spectrum after another. Their blocks overlap by half under a sine
/// window, which keeps the variance of independent blocks level.
pub struct Synthesiser {
    fft: Arc<dyn Fft<f64>>,
    window: Vec<f64>,
    spectra: Vec<Complex64>,
    scratch: Vec<Complex64>,
    /// A block of frames: the half that is being given out, and the half that waits for the next
    /// block.
    frames: Vec<f64>,
    /// `None` before the first block.
    frames_given: Option<usize>,
}

impl Synthesiser {
    /// Plans for blocks of `length` frames, an even number.
    pub fn new(channels: usize, length: usize) -> Self {
        let fft = plan_fft(length, FftDirection::Inverse);
        Self {
            window: (0..length)
                .map(|n| (PI * (n as f64 + 0.5) / length as f64).sin())
                .collect(),
            spectra: vec![Complex64::ZERO; channels * length],
            scratch: vec![Complex64::ZERO; fft.get_inplace_scratch_len()],
            frames: vec![0.0; channels * length],
            frames_given: None,
            fft,
        }
    }

    /// The next frame. Whenever a new block is due, `fill` is handed zeroed bins, one channel's
    /// after another's. A bin `X` becomes `Re(X exp(iωt))`.
    pub fn next_frame(&mut self, mut fill: impl FnMut(&mut [Complex64])) -> &[f64] {
        let length = self.window.len();
        let half = self.frames.len() / 2;
        let channels = self.frames.len() / length;
        let blocks = match self.frames_given {
            // The first frames need two blocks to overlap, like all others.
            None => 2,
            Some(given) if given == length / 2 => 1,
            Some(_) => 0,
        };
        for _ in 0..blocks {
            self.frames.copy_within(half.., 0);
            self.frames[half..].fill(0.0);
            self.spectra.fill(Complex64::ZERO);
            fill(&mut self.spectra);
            self.fft
                .process_with_scratch(&mut self.spectra, &mut self.scratch);
            for (channel, block) in self.spectra.chunks_exact(length).enumerate() {
                let slots = self.frames[channel..].iter_mut().step_by(channels);
                for (slot, (value, weight)) in slots.zip(block.iter().zip(&self.window)) {
                    *slot += weight * value.re;
                }
            }
        }
        let frame = self.frames_given.unwrap_or(0) % (length / 2);
        self.frames_given = Some(frame + 1);
        &self.frames[frame * channels..][..channels]
    }
}
