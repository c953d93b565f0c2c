//! Turns each band's amplitude into its contrast with the recent past, as the adaptation of the
//! auditory nerve does. The constants are assumed.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::Complex;

use crate::sound::{BANDS, Bands, FILTERS, FRAME_RATE_HZ};

/// The time constant of each of the two stages that follow a band's mean amplitude.
const MEAN_S: f64 = 0.02;
/// A band far below the whole sound (−60 dB) has no contrast.
const FLOOR: f32 = 1e-3;
/// While a band is louder than it has long been, its contrast is taken against this share of its mean.
const ONSET_SHARE: f32 = 0.8;
/// A band can give this much contrast at once, as its integral over time, which limits the response
/// to an onset or a lone click.
const RESERVOIR_S: f32 = 0.03;
/// The reservoir fills at this rate, a little more than a train of clicks takes from it.
const REFILL_PER_S: f32 = 1.5;
/// A band's filter shrinks a modulation at the rate f by about `1 + this × (f / its width)²`. The
/// published curves of rate and carrier already hold that loss, so it is undone here.
const SIDE_BAND_LOSS: f64 = 2.1;
const FRAME_S: f32 = 1.0 / FRAME_RATE_HZ as f32;

/// The share by which a first-order low-pass filter nears its input in one frame.
pub(super) fn step_share(time_constant_s: f64) -> f32 {
    1.0 - (-1.0 / (FRAME_RATE_HZ * time_constant_s)).exp() as f32
}

/// Moves each band's value towards its target.
pub(super) fn follow(values: &mut Bands, targets: &Bands, share: f32) {
    *values = from_fn(|band| values[band] + share * (targets[band] - values[band]));
}

/// The state of all bands.
#[derive(Clone)]
pub(super) struct Adaptation {
    mean_share: f32,
    slow_share: f32,
    sharpening: Bands,
    /// The amplitudes of the last two frames, the later first.
    earlier: [Bands; 2],
    means: [Bands; 2],
    mean_powers: [Bands; 2],
    slow_means: Bands,
    reservoirs_s: Bands,
    mean_sizes: Bands,
}

impl Adaptation {
    /// An ear at rest, whose steady response is full after about `build_up_s`.
    pub fn new(build_up_s: f64) -> Self {
        Self {
            mean_share: step_share(MEAN_S),
            slow_share: step_share((0.4 * build_up_s).max(MEAN_S)),
            sharpening: FILTERS.map(|filter| {
                (SIDE_BAND_LOSS * (FRAME_RATE_HZ / TAU / filter.decay_hz).powi(2)) as f32
            }),
            earlier: [[0.0; BANDS]; 2],
            means: [[0.0; BANDS]; 2],
            mean_powers: [[0.0; BANDS]; 2],
            slow_means: [0.0; BANDS],
            reservoirs_s: [RESERVOIR_S; BANDS],
            mean_sizes: [0.0; BANDS],
        }
    }

    /// The contrasts of the frame before this one. A steady tone of depth d gives `d sin(2π fm t)`.
    pub fn contrasts(&mut self, newest: &Bands) -> Bands {
        let [amplitudes, oldest] = &self.earlier.clone();
        self.earlier = [*newest, *amplitudes];
        let sharpened: Bands = from_fn(|band| {
            amplitudes[band]
                + self.sharpening[band] * (2.0 * amplitudes[band] - newest[band] - oldest[band])
        });
        let powers = amplitudes.map(|amplitude| amplitude * amplitude);
        for ([first, second], input) in [
            (&mut self.means, amplitudes),
            (&mut self.mean_powers, &powers),
        ] {
            follow(first, input, self.mean_share);
            follow(second, first, self.mean_share);
        }
        let means = &self.means[1];
        follow(&mut self.slow_means, means, self.slow_share);
        let contrasts: Bands = from_fn(|band| {
            let slow = self.slow_means[band] + FLOOR;
            let divisor = larger(ONSET_SHARE * means[band] + FLOOR, slow);
            let built_up = (slow / divisor).powi(2);
            smaller(
                built_up * (larger(sharpened[band], -means[band]) - means[band]) / divisor,
                self.reservoirs_s[band] / FRAME_S,
            )
        });
        self.reservoirs_s = from_fn(|band| {
            smaller(
                self.reservoirs_s[band] + (REFILL_PER_S - larger(contrasts[band], 0.0)) * FRAME_S,
                RESERVOIR_S,
            )
        });
        follow(
            &mut self.mean_sizes,
            &contrasts.map(f32::abs),
            self.slow_share,
        );
        contrasts
    }

    /// Each band's recent power.
    pub fn mean_powers(&self) -> &Bands {
        &self.mean_powers[1]
    }

    /// The depth of the sine that would give a band's recent contrast.
    pub fn depth(&self, band: usize) -> f32 {
        FRAC_PI_2 as f32 * self.mean_sizes[band]
    }

    /// What taking off the mean does to a modulation rate.
    pub fn response(rate_hz: f64) -> Complex<f64> {
        let share = f64::from(step_share(MEAN_S));
        let stage =
            share / (1.0 - Complex::from_polar(1.0 - share, -TAU * rate_hz / FRAME_RATE_HZ));
        1.0 - stage * stage
    }
}

// Unlike `f32::max` and `min`, these are one SIMD instruction each.
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}
