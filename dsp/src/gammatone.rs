//! A bank of fourth-order gammatone filters, which gives the power in each band.

use std::f64::consts::TAU;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::kernel;

const ORDER: usize = 4;
/// Bands that are filtered side by side.
const LANES: usize = 8;
/// Added to the input, since numbers that decay towards 0 become very slow to compute with.
const FLOOR: f32 = 1e-10;

type Lanes = [f32; LANES];

/// One filter of a [`Gammatones`].
#[derive(Debug, Clone, Copy)]
pub struct GammatoneBand {
    /// The frequency that it passes best.
    pub centre_hz: f64,
    /// The b of its impulse response, `t³ exp(−2π b t) exp(2πi centre t)`.
    pub decay_hz: f64,
    /// Its gain at the centre.
    pub gain: f64,
}

/// Complex gammatone filters, each a chain of four equal one-pole filters (Hohmann 2002).
pub struct Gammatones(Vec<Group>);

#[derive(Clone, Copy, Default)]
struct Group {
    gains: Lanes,
    /// Real and imaginary parts, as are the states.
    poles: [Lanes; 2],
    states: [[Lanes; 2]; ORDER],
}

impl Gammatones {
    /// Plans the filters for a sampling rate. A band at or above half the rate stays silent.
    pub fn new(bands: &[GammatoneBand], rate_hz: f64) -> Self {
        let carried = bands
            .iter()
            .rposition(|band| band.centre_hz < rate_hz / 2.0);
        let bands = &bands[..carried.map_or(0, |last| last + 1)];
        let group_of = |bands: &[GammatoneBand]| {
            let mut group = Group::default();
            for (lane, band) in bands.iter().enumerate() {
                let radius = (-TAU * band.decay_hz / rate_hz).exp();
                let (sin, cos) = (TAU * band.centre_hz / rate_hz).sin_cos();
                group.poles[0][lane] = (radius * cos) as f32;
                group.poles[1][lane] = (radius * sin) as f32;
                group.gains[lane] = (band.gain * (1.0 - radius).powi(ORDER as i32)) as f32;
            }
            group
        };
        Self(bands.chunks(LANES).map(group_of).collect())
    }

    /// Filters the next samples, and writes each band's mean squared magnitude over them.
    pub fn mean_powers(&mut self, samples: &[f32], powers: &mut [f32]) {
        powers.fill(0.0);
        filter(&mut self.0, samples, powers);
    }
}

kernel! {
    fn filter[simd](groups: &mut [Group], samples: &[f32], powers: &mut [f32]) {
        let share = 1.0 / samples.len().max(1) as f32;
        let zero = f32x8::splat(simd, 0.0);
        for (group, powers) in groups.iter_mut().zip(powers.chunks_mut(LANES)) {
            let gains = f32x8::from_slice(simd, &group.gains);
            let pole_re = f32x8::from_slice(simd, &group.poles[0]);
            let pole_im = f32x8::from_slice(simd, &group.poles[1]);
            let mut states = [[zero; 2]; ORDER];
            for (state, stored) in states.as_flattened_mut().iter_mut().zip(group.states.as_flattened()) {
                *state = f32x8::from_slice(simd, stored);
            }
            let mut sums = zero;
            for &sample in samples {
                let (mut re, mut im) = (gains * (sample + FLOOR), zero);
                for state in &mut states {
                    let [last_re, last_im] = *state;
                    re += pole_re * last_re - pole_im * last_im;
                    im += pole_re * last_im + pole_im * last_re;
                    *state = [re, im];
                }
                sums += re * re + im * im;
            }
            for (state, stored) in states.as_flattened().iter().zip(group.states.as_flattened_mut()) {
                state.store_slice(stored);
            }
            let mut means = [0.0; LANES];
            (sums * share).store_slice(&mut means);
            powers.copy_from_slice(&means[..powers.len()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_gets_the_power_of_the_analogue_filter() {
        let band = |centre_hz| GammatoneBand {
            centre_hz,
            decay_hz: 130.0,
            gain: 2.0,
        };
        let bands: Vec<_> = (0..11).map(|k| band(750.0 + 50.0 * f64::from(k))).collect();
        for rate_hz in [8000.0, 44_100.0, 384_000.0] {
            let sine: Vec<f32> = (0..rate_hz as u32)
                .map(|n| (TAU * 1000.0 * f64::from(n) / rate_hz).sin() as f32)
                .collect();
            let mut bank = Gammatones::new(&bands, rate_hz);
            let mut powers = [0.0; 11];
            for part in sine.chunks(sine.len() / 10) {
                bank.mean_powers(part, &mut powers);
            }
            for (band, power) in bands.iter().zip(powers) {
                let expected = (1.0 + ((band.centre_hz - 1000.0) / 130.0).powi(2)).powi(-4);
                assert!(
                    (f64::from(power) / expected - 1.0).abs() < 0.015,
                    "{power} {expected}"
                );
            }
        }
    }
}
