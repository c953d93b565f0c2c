//! Power spectra.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

use crate::mean;
use crate::simd::plan_fft;

/// SciPy's `periodogram`: the one-sided density of a signal less its mean, in units² per hertz.
pub struct Periodogram {
    fft: Arc<dyn Fft<f64>>,
    window: Vec<f64>,
    rate_hz: f64,
}

impl Periodogram {
    /// Plans for signals of `length` samples, with no taper.
    pub fn rectangular(length: usize, rate_hz: f64) -> Self {
        Self {
            fft: plan_fft(length, FftDirection::Forward),
            window: vec![1.0; length],
            rate_hz,
        }
    }

    /// Plans for signals of `length` samples, under a periodic Hann window.
    pub fn hann(length: usize, rate_hz: f64) -> Self {
        let window = (0..length)
            .map(|n| 0.5 - 0.5 * (TAU * n as f64 / length as f64).cos())
            .collect();
        Self {
            window,
            ..Self::rectangular(length, rate_hz)
        }
    }

    /// The distance between neighbouring bins.
    pub fn resolution_hz(&self) -> f64 {
        self.rate_hz / self.window.len() as f64
    }

    /// The bins from `low_hz` to `high_hz`, both included.
    pub fn bins(&self, low_hz: f64, high_hz: f64) -> Range<usize> {
        const ROUNDING: f64 = 1e-6;
        let end = (high_hz / self.resolution_hz() + ROUNDING + 1.0) as usize;
        let end = end.min(self.window.len() / 2 + 1);
        ((low_hz / self.resolution_hz() - ROUNDING).ceil() as usize).min(end)..end
    }

    /// The power density in each bin, from 0 Hz to half the rate. `signal` has the planned length.
    pub fn density(&self, signal: &[f64]) -> Vec<f64> {
        self.bins_as(signal, |bin, scale| scale * bin.norm_sqr())
    }

    /// The complex bins, scaled so that their squared moduli are the [`density`](Self::density).
    pub fn spectrum(&self, signal: &[f64]) -> Vec<Complex64> {
        self.bins_as(signal, |bin, scale| bin * scale.sqrt())
    }

    fn bins_as<T>(&self, signal: &[f64], scaled: impl Fn(Complex64, f64) -> T) -> Vec<T> {
        let level = mean(signal);
        let mut bins: Vec<Complex64> = signal
            .iter()
            .zip(&self.window)
            .map(|(x, w)| ((x - level) * w).into())
            .collect();
        self.fft.process(&mut bins);
        let length = bins.len();
        let scale = 1.0 / (self.rate_hz * self.window.iter().map(|w| w * w).sum::<f64>());
        let sides = |bin: usize| {
            if bin == 0 || 2 * bin == length {
                1.0
            } else {
                2.0
            }
        };
        (0..=length / 2)
            .map(|bin| scaled(bins[bin], sides(bin) * scale))
            .collect()
    }

    /// Welch's method: the mean density of half-overlapping windows. `signal` holds at least one.
    pub fn welch(&self, signal: &[f64]) -> Vec<f64> {
        let length = self.window.len();
        let windows = signal.windows(length).step_by(length.div_ceil(2));
        let weight = 1.0 / windows.len() as f64;
        let mut sum = vec![0.0; length / 2 + 1];
        windows.for_each(|window| crate::add_scaled(&mut sum, weight, &self.density(window)));
        sum
    }
}
