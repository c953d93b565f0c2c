//! The amplitude of the analytic signal.

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

use crate::kernel;
use crate::simd::plan_fft;

/// `abs(scipy.signal.hilbert(x))` for signals of one length.
pub struct Hilbert {
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    bins: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Hilbert {
    /// Plans for signals of `length` samples.
    pub fn new(length: usize) -> Self {
        let forward = plan_fft(length, FftDirection::Forward);
        let inverse = plan_fft(length, FftDirection::Inverse);
        let scratch = vec![
            Complex64::ZERO;
            forward
                .get_inplace_scratch_len()
                .max(inverse.get_inplace_scratch_len())
        ];
        Self {
            forward,
            inverse,
            bins: vec![Complex64::ZERO; length],
            scratch,
        }
    }

    /// The signal's envelope: the amplitude of its analytic signal at each sample.
    pub fn amplitude(&mut self, signal: &[f64]) -> Vec<f64> {
        let mut amplitude = vec![0.0; self.bins.len()];
        self.write_amplitude(signal, &mut amplitude);
        amplitude
    }

    /// Writes the signal's envelope to `amplitude`, without allocating.
    pub fn write_amplitude(&mut self, signal: &[f64], amplitude: &mut [f64]) {
        let length = self.bins.len();
        self.bins
            .iter_mut()
            .zip(signal)
            .for_each(|(bin, &value)| *bin = value.into());
        self.forward
            .process_with_scratch(&mut self.bins, &mut self.scratch);
        self.bins[1..length.div_ceil(2)]
            .iter_mut()
            .for_each(|bin| *bin *= 2.0);
        self.bins[length / 2 + 1..].fill(Complex64::ZERO);
        self.inverse
            .process_with_scratch(&mut self.bins, &mut self.scratch);
        write_moduli(amplitude, &self.bins);
    }
}

kernel! {
    /// Writes each value's modulus over the number of values, the factor that the inverse transform
    /// leaves in.
    fn write_moduli(moduli: &mut [f64], values: &[Complex64]) {
        let scale = (values.len() as f64).recip();
        moduli.iter_mut().zip(values).for_each(|(modulus, value)| {
            *modulus = (value.re * value.re + value.im * value.im).sqrt() * scale
        });
    }
}
