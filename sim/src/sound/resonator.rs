//! The two parts that synthesised sounds are made of: noise and resonances.

use std::f64::consts::{PI, TAU};

use super::clip::SYNTHESIS_RATE_HZ;
use crate::random::{Streams, normal};

/// White noise that is the same for every listener and seed, as a recorded sound would be.
pub(super) fn frozen_noise() -> impl FnMut() -> f64 {
    let mut rng = Streams::new(0, 0, "").named("sound");
    move || normal(&mut rng)
}

/// A two-pole resonance whose frequency may move.
#[derive(Default)]
pub(super) struct Resonator {
    last: [f64; 2],
}

impl Resonator {
    /// Filters one sample as a formant does, with a gain of 1 at 0 Hz.
    pub fn formant(&mut self, input: f64, centre_hz: f64, width_hz: f64) -> f64 {
        let [a1, a2] = feedback(centre_hz, width_hz);
        self.step((1.0 - a1 - a2) * input, [a1, a2])
    }

    /// Filters one sample of white noise to a band, and keeps its variance.
    pub fn band(&mut self, input: f64, centre_hz: f64, width_hz: f64) -> f64 {
        let [a1, a2] = feedback(centre_hz, width_hz);
        let gain = ((1.0 + a2) * ((1.0 - a2).powi(2) - a1 * a1) / (1.0 - a2)).sqrt();
        self.step(gain * input, [a1, a2])
    }

    fn step(&mut self, input: f64, [a1, a2]: [f64; 2]) -> f64 {
        self.last = [input + a1 * self.last[0] + a2 * self.last[1], self.last[0]];
        self.last[0]
    }
}

fn feedback(centre_hz: f64, width_hz: f64) -> [f64; 2] {
    let radius = (-PI * width_hz / SYNTHESIS_RATE_HZ).exp();
    [
        2.0 * radius * (TAU * centre_hz / SYNTHESIS_RATE_HZ).cos(),
        -radius * radius,
    ]
}
