//! IIR design. Every frequency must lie strictly between 0 and half the rate.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use crate::sos::{Section, Sos};

/// A pass band, by its −3 dB edges in hertz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Band {
    /// A low-pass.
    Below(f64),
    /// A high-pass.
    Above(f64),
    /// A band-pass, from the first edge to the second.
    Between(f64, f64),
}

/// One of each conjugate pair of the analogue prototype's poles, and the real one of an odd order.
pub(crate) fn butterworth_poles(order: usize) -> impl Iterator<Item = Complex64> {
    (0..order.div_ceil(2)).map(move |k| match order - 1 - 2 * k {
        0 => Complex64::new(-1.0, 0.0),
        steps => -Complex64::cis(PI * steps as f64 / (2 * order) as f64),
    })
}

/// The denominator of a section with these two poles in the z plane.
pub(crate) fn denominator(first: Complex64, second: Complex64) -> [f64; 2] {
    [-(first + second).re, (first * second).re]
}

/// SciPy's `butter`: `order` is the low-pass prototype's, so a band-pass has twice as many poles.
pub fn butterworth(order: usize, band: Band, rate_hz: f64) -> Sos {
    let warp = |frequency_hz: f64| (PI * frequency_hz / rate_hz).tan();
    let bilinear = |pole: Complex64| (1.0 + pole) / (1.0 - pole);
    let conjugates = |pole: Complex64| denominator(bilinear(pole), bilinear(pole.conj()));
    let mut sections = Vec::new();
    for pole in butterworth_poles(order) {
        match band {
            Band::Below(edge_hz) | Band::Above(edge_hz) => {
                let sign = if matches!(band, Band::Below(_)) {
                    1.0
                } else {
                    -1.0
                };
                let pole = pole * warp(edge_hz);
                sections.push(if pole.im == 0.0 {
                    Section {
                        b: [1.0, sign, 0.0],
                        a: [-bilinear(pole).re, 0.0],
                    }
                } else {
                    Section {
                        b: [1.0, 2.0 * sign, 1.0],
                        a: conjugates(pole),
                    }
                });
            }
            Band::Between(low_hz, high_hz) => {
                let middle = pole * (warp(high_hz) - warp(low_hz)) / 2.0;
                let offset = (middle * middle - warp(low_hz) * warp(high_hz)).sqrt();
                let upper = middle + offset;
                let lower = middle - offset;
                let b = [1.0, 0.0, -1.0];
                if pole.im == 0.0 {
                    sections.push(Section {
                        b,
                        a: denominator(bilinear(upper), bilinear(lower)),
                    });
                } else {
                    sections.extend([upper, lower].map(|pole| Section {
                        b,
                        a: conjugates(pole),
                    }));
                }
            }
        }
    }
    let unit_gain_hz = match band {
        Band::Below(_) => 0.0,
        Band::Above(_) => rate_hz / 2.0,
        Band::Between(low_hz, high_hz) => {
            (warp(low_hz) * warp(high_hz)).sqrt().atan() * rate_hz / PI
        }
    };
    Sos { sections }.normalised_at(unit_gain_hz, rate_hz)
}

/// SciPy's `iirnotch`, with `width_hz` between the −3 dB points.
///
/// `floor` is the gain left at the centre: 0 for a digital notch, more for a real circuit.
pub fn notch(centre_hz: f64, width_hz: f64, floor: f64, rate_hz: f64) -> Sos {
    let gain = 1.0 / (1.0 + (PI * width_hz / rate_hz).tan());
    let middle = -2.0 * gain * (TAU * centre_hz / rate_hz).cos();
    let leak = floor * (1.0 - gain);
    Sos {
        sections: vec![Section {
            b: [gain + leak, middle, gain - leak],
            a: [middle, 2.0 * gain - 1.0],
        }],
    }
}

/// Turns white noise into power ∝ 1/f^`exponent` above `knee_hz`, flat below it; gain 1 at 0 Hz.
///
/// Real poles and zeros alternate, one pair to 1.5 octaves; their spacing sets the mean slope.
pub fn power_law(exponent: f64, knee_hz: f64, rate_hz: f64) -> Sos {
    let step = 2f64.powf(1.5);
    let root = |frequency_hz: f64| Complex64::from((-TAU * frequency_hz / rate_hz).exp());
    let zero_ratio = step.powf(exponent / 2.0);
    // Shifts the ladder so that its asymptotes meet at the knee.
    let mut pole_hz = knee_hz * (step / zero_ratio).sqrt();
    let mut sections = Vec::new();
    while pole_hz < rate_hz {
        let next_hz = pole_hz * step;
        let zeros = denominator(root(pole_hz * zero_ratio), root(next_hz * zero_ratio));
        sections.push(Section {
            b: [1.0, zeros[0], zeros[1]],
            a: denominator(root(pole_hz), root(next_hz)),
        });
        pole_hz = next_hz * step;
    }
    Sos { sections }.normalised_at(0.0, rate_hz)
}
