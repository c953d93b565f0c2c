//! IIR filters as second-order sections, applied to one whole signal.

use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};

use rustfft::num_complex::Complex64;

/// `(b[0] + b[1]/z + b[2]/z²) / (1 + a[0]/z + a[1]/z²)`
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Section {
    /// The numerator.
    pub b: [f64; 3],
    /// The denominator, after its leading 1.
    pub a: [f64; 2],
}

impl Section {
    /// One step of the transposed direct form II.
    #[inline(always)]
    pub fn step<T>(&self, input: T, first: &mut T, second: &mut T) -> T
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
    {
        let output = input * self.b[0] + *first;
        *first = (input * self.b[1] + *second) - output * self.a[0];
        *second = input * self.b[2] - output * self.a[1];
        output
    }

    /// The state and the output after `input` has been held for ever.
    pub fn settled(&self, input: f64) -> ([f64; 2], f64) {
        let output = input * self.b.iter().sum::<f64>() / (1.0 + self.a[0] + self.a[1]);
        (
            [
                output - self.b[0] * input,
                self.b[2] * input - self.a[1] * output,
            ],
            output,
        )
    }
}

/// An IIR filter as a cascade of second-order sections. The default passes its input unchanged.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Sos {
    pub(crate) sections: Vec<Section>,
}

impl Sos {
    /// The complex gain at a frequency.
    pub fn response(&self, frequency_hz: f64, rate_hz: f64) -> Complex64 {
        let delay = Complex64::cis(-TAU * frequency_hz / rate_hz);
        let section = |s: &Section| {
            (s.b[0] + delay * (s.b[1] + delay * s.b[2])) / (1.0 + delay * (s.a[0] + delay * s.a[1]))
        };
        self.sections.iter().map(section).product()
    }

    /// The group delay at a frequency.
    pub fn delay_s(&self, frequency_hz: f64, rate_hz: f64) -> f64 {
        const SPAN_HZ: f64 = 1e-4;
        let [below, above] =
            [-0.5, 0.5].map(|side| self.response(frequency_hz + side * SPAN_HZ, rate_hz));
        (below * above.conj()).arg() / (TAU * SPAN_HZ)
    }

    /// The root mean square of its output for white noise of variance 1.
    pub fn noise_gain(&self) -> f64 {
        const POINTS: usize = 8192;
        let power = |point: usize| {
            self.response(point as f64 + 0.5, 2.0 * POINTS as f64)
                .norm_sqr()
        };
        ((0..POINTS).map(power).sum::<f64>() / POINTS as f64).sqrt()
    }

    /// This filter, scaled to a gain of 1 at `frequency_hz`.
    pub fn normalised_at(self, frequency_hz: f64, rate_hz: f64) -> Self {
        let gain = self.response(frequency_hz, rate_hz).norm();
        self.divided_by(gain)
    }

    /// This filter, with its output divided by `gain`.
    pub fn divided_by(mut self, gain: f64) -> Self {
        if let Some(first) = self.sections.first_mut() {
            first.b = first.b.map(|b| b / gain);
        }
        self
    }

    /// Filters in place, as if the first value had always been there: an offset causes no ringing.
    pub fn filter(&self, signal: &mut [f64]) {
        // Two sections in one pass overlap their chains of dependent operations.
        let (pairs, rest) = self.sections.as_chunks::<2>();
        pairs.iter().for_each(|pair| run_settled(pair, signal));
        rest.iter()
            .for_each(|&single| run_settled(&[single], signal));
    }

    /// The samples that SciPy's `sosfiltfilt` adds at each end.
    pub(crate) fn padding(&self) -> usize {
        let first_order = self
            .sections
            .iter()
            .filter(|s| s.b[2] == 0.0 && s.a[1] == 0.0)
            .count();
        3 * (2 * self.sections.len() + 1 - first_order)
    }

    /// Filters forwards, then backwards, like SciPy's `sosfiltfilt` with its default odd padding.
    pub fn filter_zero_phase(&self, signal: &mut [f64]) {
        let Some(last) = signal.len().checked_sub(1) else {
            return;
        };
        let pad = self.padding().min(last);
        let mut padded = Vec::with_capacity(signal.len() + 2 * pad);
        padded.extend((1..=pad).rev().map(|i| 2.0 * signal[0] - signal[i]));
        padded.extend_from_slice(signal);
        padded.extend((1..=pad).map(|i| 2.0 * signal[last] - signal[last - i]));
        for _ in 0..2 {
            self.filter(&mut padded);
            padded.reverse();
        }
        signal.copy_from_slice(&padded[pad..=pad + last]);
    }
}

fn run_settled<const N: usize>(sections: &[Section; N], signal: &mut [f64]) {
    let Some(&(mut level)) = signal.first() else {
        return;
    };
    let mut states = sections.map(|section| {
        let state;
        (state, level) = section.settled(level);
        state
    });
    for value in signal {
        for (section, [first, second]) in sections.iter().zip(&mut states) {
            *value = section.step(*value, first, second);
        }
    }
}
