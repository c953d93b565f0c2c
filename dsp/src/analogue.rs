//! A digital stand-in for an analogue Butterworth low-pass.
//!
//! The bilinear transform would be 10 % or more out in the stop band, which is where aliases come
//! from. Here the poles are mapped exactly, and a short numerator is fitted to the analogue gain
//! and phase.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use rustfft::num_complex::Complex64;

use crate::design::{butterworth_poles, denominator};
use crate::sos::{Section, Sos};

const FIT_POINTS: usize = 200;
/// Weight above the accurate band: just enough to keep the gain there in bounds.
const LOOSE_WEIGHT: f64 = 0.004;
/// Holds the gain at 0 Hz, where millivolts of offset pass.
const ZERO_HZ_WEIGHT: f64 = 100.0;
const EXTRA_TAPS: usize = 5;

/// An analogue Butterworth low-pass, such as an amplifier's anti-aliasing filter.
pub struct AnalogueLowpass {
    /// The number of poles.
    pub order: usize,
    /// The frequency at which the gain is −3 dB.
    pub cutoff_hz: f64,
}

impl AnalogueLowpass {
    /// The filter from [`Self::at_rate`] is within 1 % of the circuit up to this share of its rate.
    pub const ACCURATE_SHARE: f64 = 0.25;

    /// Gain and phase of the analogue circuit.
    pub fn response(&self, frequency_hz: f64) -> Complex64 {
        let s = Complex64::new(0.0, frequency_hz / self.cutoff_hz);
        let factor = |pole: Complex64| {
            if pole.im == 0.0 {
                s - pole
            } else {
                (s - pole) * (s - pole.conj())
            }
        };
        butterworth_poles(self.order)
            .map(factor)
            .product::<Complex64>()
            .inv()
    }

    /// A digital filter at `rate_hz` with the circuit's gain and phase.
    pub fn at_rate(&self, rate_hz: f64) -> Sos {
        let all_pole = butterworth_poles(self.order).map(|pole| {
            let mapped = (pole * TAU * self.cutoff_hz / rate_hz).exp();
            let partner = if pole.im == 0.0 {
                Complex64::ZERO
            } else {
                mapped.conj()
            };
            Section {
                b: [1.0, 0.0, 0.0],
                a: denominator(mapped, partner),
            }
        });
        let mut sos = Sos {
            sections: all_pole.collect(),
        }
        .normalised_at(0.0, rate_hz);
        let numerator = self.fit_numerator(&sos, rate_hz);
        for (index, [b1, b2]) in quadratic_factors(&numerator).into_iter().enumerate() {
            if index == sos.sections.len() {
                sos.sections.push(Section {
                    b: [1.0, 0.0, 0.0],
                    a: [0.0; 2],
                });
            }
            let section = &mut sos.sections[index];
            section.b = [1.0, b1, b2].map(|b| b * section.b[0]);
        }
        // A zero outside the unit circle may have turned the sign.
        let sign = sos.response(0.0, rate_hz).re.signum();
        sos.sections[0].b = sos.sections[0].b.map(|b| b * sign);
        sos.normalised_at(0.0, rate_hz)
    }

    /// The FIR taps that, behind `poles`, come closest to the circuit in relative error.
    fn fit_numerator(&self, poles: &Sos, rate_hz: f64) -> DVector<f64> {
        let taps = (self.order + EXTRA_TAPS) | 1;
        let mut normal = DMatrix::zeros(taps, taps);
        let mut target = DVector::zeros(taps);
        for point in 0..=FIT_POINTS {
            let share = 0.5 * point as f64 / FIT_POINTS as f64;
            let wanted = self.response(share * rate_hz) / poles.response(share * rate_hz, rate_hz);
            let weight = match point {
                0 => ZERO_HZ_WEIGHT,
                _ if share <= Self::ACCURATE_SHARE => 1.0 / wanted.norm(),
                _ => LOOSE_WEIGHT,
            };
            for part in [|z: Complex64| z.re, |z: Complex64| z.im] {
                let row = DVector::from_fn(taps, |k, _| {
                    weight * part(Complex64::cis(-TAU * share * k as f64))
                });
                normal += &row * row.transpose();
                target += row * weight * part(wanted);
            }
        }
        normal
            .cholesky()
            .expect("far more frequencies than taps")
            .solve(&target)
    }
}

/// Splits a polynomial in 1/z of even degree into factors `1 + b1/z + b2/z²`, up to a constant.
fn quadratic_factors(taps: &DVector<f64>) -> Vec<[f64; 2]> {
    let degree = taps.len() - 1;
    let companion = DMatrix::from_fn(degree, degree, |row, column| match row {
        0 => -taps[column + 1] / taps[0],
        _ => f64::from(row == column + 1),
    });
    let roots = companion.complex_eigenvalues();
    let real: Vec<Complex64> = roots
        .iter()
        .copied()
        .filter(|root| root.im == 0.0)
        .collect();
    let pairs = roots
        .iter()
        .filter(|root| root.im > 0.0)
        .map(|root| denominator(*root, root.conj()));
    pairs
        .chain(
            real.chunks_exact(2)
                .map(|pair| denominator(pair[0], pair[1])),
        )
        .collect()
}
