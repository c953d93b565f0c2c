//! Fourier coefficients at and around one frequency, which need not lie on a bin.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

use crate::dot;
use crate::simd::plan_fft;

/// The shifted signal is summed down to this rate or more before its neighbours are taken.
const LEAST_SHIFTED_RATE_HZ: f64 = 256.0;

/// Takes Fourier coefficients at and around one frequency f, from signals of one length.
///
/// A coefficient is `Σ x[n] exp(−2πi f n / rate)`, with no taper and no scaling.
pub struct Demodulator {
    cosines: Vec<f64>,
    sines: Vec<f64>,
    fft: Arc<dyn Fft<f64>>,
}

impl Demodulator {
    /// Plans for signals of `length` samples, which is what every method then expects.
    pub fn new(length: usize, frequency_hz: f64, rate_hz: f64) -> Self {
        let (sines, cosines) = (0..length)
            .map(|n| (TAU * frequency_hz * n as f64 / rate_hz).sin_cos())
            .unzip();
        let mut blocks = (1..=(rate_hz / LEAST_SHIFTED_RATE_HZ) as usize).rev();
        let block = blocks
            .find(|&block| length.is_multiple_of(block))
            .unwrap_or(1);
        Self {
            cosines,
            sines,
            fft: plan_fft(length / block, FftDirection::Forward),
        }
    }

    /// The coefficient of the whole signal at the planned frequency.
    pub fn coefficient(&self, signal: &[f64]) -> Complex64 {
        self.over(signal, 0..signal.len())
    }

    /// The coefficient of each of `count` equal stretches, with phases that all count from the
    /// signal's start.
    pub fn stretches(&self, signal: &[f64], count: usize) -> Vec<Complex64> {
        let edge = |index: usize| index * signal.len() / count;
        (0..count)
            .map(|index| self.over(signal, edge(index)..edge(index + 1)))
            .collect()
    }

    /// The coefficients that lie these numbers of bins from the frequency. Under noise with a
    /// smooth spectrum they are independent of each other.
    pub fn around(&self, signal: &[f64], offsets: &[isize]) -> Vec<Complex64> {
        let mut bins = self.stretches(signal, self.fft.len());
        self.fft.process(&mut bins);
        offsets
            .iter()
            .map(|offset| bins[offset.rem_euclid(bins.len() as isize) as usize])
            .collect()
    }

    fn over(&self, signal: &[f64], samples: Range<usize>) -> Complex64 {
        let correlate = |wave: &[f64]| match samples.len() {
            1 => signal[samples.start] * wave[samples.start],
            _ => dot(&signal[samples.clone()], &wave[samples.clone()]),
        };
        Complex64::new(correlate(&self.cosines), -correlate(&self.sines))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_between_bins_stays_out_of_its_neighbours() {
        let tone = |hz: f64| {
            (0..4800)
                .map(|n| (TAU * hz * f64::from(n) / 2400.0 + 1.0).cos())
                .collect::<Vec<_>>()
        };
        let demodulator = Demodulator::new(4800, 40.3, 2400.0);
        let bins = demodulator.around(&tone(40.3), &[0, -1, 3]);
        assert!(
            (bins[0] / 2400.0 - Complex64::cis(1.0)).norm() < 0.01
                && bins[1].norm() + bins[2].norm() < 24.0
        );
        assert!((demodulator.around(&tone(41.8), &[3])[0].norm() / 2400.0 - 1.0).abs() < 0.01);
    }
}
