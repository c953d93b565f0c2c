//! The two parts that synthesised sounds are made of: noise and resonances.

use std::f64::consts::{PI, TAU};

use super::waveform::SYNTHESIS_RATE_HZ;
use crate::random::{Rng, Streams, normal};

/// A random stream that is the same for every listener and seed, as a recorded sound would be.
pub(super) fn frozen_stream() -> Rng {
    Streams::new(0, 0, "").named("sound")
}

/// White noise from the [`frozen_stream`].
pub(super) fn frozen_noise() -> impl FnMut() -> f64 {
    let mut rng = frozen_stream();
    move || normal(&mut rng)
}

/// A two-pole resonance whose frequency may move.
#[derive(Default, Clone, Copy)]
pub(super) struct Resonator {
    last: [f64; 2],
}

/// The coefficients of a [`Resonator`].
#[derive(Clone, Copy)]
pub(super) struct Tuning {
    gain: f64,
    feedback: [f64; 2],
}

impl Resonator {
    /// Filters one sample at the rate of synthesis, by [`Tuning::formant`].
    pub fn formant(&mut self, input: f64, centre_hz: f64, width_hz: f64) -> f64 {
        self.step(
            input,
            Tuning::formant(centre_hz, width_hz, SYNTHESIS_RATE_HZ),
        )
    }

    /// Filters one sample at the rate of synthesis, by [`Tuning::band`].
    pub fn band(&mut self, input: f64, centre_hz: f64, width_hz: f64) -> f64 {
        self.step(input, Tuning::band(centre_hz, width_hz, SYNTHESIS_RATE_HZ))
    }

    /// Filters one sample.
    pub fn step(&mut self, input: f64, tuning: Tuning) -> f64 {
        let [a1, a2] = tuning.feedback;
        self.last = [
            tuning.gain * input + a1 * self.last[0] + a2 * self.last[1],
            self.last[0],
        ];
        self.last[0]
    }
}

impl Tuning {
    /// A formant, with a gain of 1 at 0 Hz.
    pub fn formant(centre_hz: f64, width_hz: f64, rate_hz: f64) -> Self {
        let feedback @ [a1, a2] = feedback(centre_hz, width_hz, rate_hz);
        Self {
            gain: 1.0 - a1 - a2,
            feedback,
        }
    }

    /// A band that keeps the variance of white noise.
    pub fn band(centre_hz: f64, width_hz: f64, rate_hz: f64) -> Self {
        let feedback @ [a1, a2] = feedback(centre_hz, width_hz, rate_hz);
        let gain = ((1.0 + a2) * ((1.0 - a2).powi(2) - a1 * a1) / (1.0 - a2)).sqrt();
        Self { gain, feedback }
    }
}

fn feedback(centre_hz: f64, width_hz: f64, rate_hz: f64) -> [f64; 2] {
    let radius = (-PI * width_hz / rate_hz).exp();
    [
        2.0 * radius * (TAU * centre_hz / rate_hz).cos(),
        -radius * radius,
    ]
}
