//! A bank of fourth-order gammatone filters, which gives the power in each band.

use std::array::from_fn;
use std::f64::consts::TAU;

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
    fn filter(groups: &mut [Group], samples: &[f32], powers: &mut [f32]) {
        let share = 1.0 / samples.len().max(1) as f32;
        for (group, powers) in groups.iter_mut().zip(powers.chunks_mut(LANES)) {
            let Group { gains, poles: [pole_re, pole_im], mut states } = *group;
            let mut sums = [0.0; LANES];
            for &sample in samples {
                let mut re: Lanes = from_fn(|lane| gains[lane] * (sample + FLOOR));
                let mut im: Lanes = [0.0; LANES];
                for state in &mut states {
                    let [last_re, last_im] = *state;
                    re = from_fn(|lane| {
                        re[lane] + (pole_re[lane] * last_re[lane] - pole_im[lane] * last_im[lane])
                    });
                    im = from_fn(|lane| {
                        im[lane] + (pole_re[lane] * last_im[lane] + pole_im[lane] * last_re[lane])
                    });
                    *state = [re, im];
                }
                sums = from_fn(|lane| sums[lane] + (re[lane] * re[lane] + im[lane] * im[lane]));
            }
            group.states = states;
            for (power, sum) in powers.iter_mut().zip(sums) {
                *power = share * sum;
            }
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
