//! Seven synthetic everyday sounds. All figures are assumed.

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::resonator::{Resonator, frozen_noise};
use super::waveform::SYNTHESIS_RATE_HZ;
use crate::schedule::{pulse, ramp};

/// A synthesised everyday sound.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Environmental {
    /// Three partials from 880 Hz up that ring out.
    Bell,
    /// Chirps that rise from 2.8 kHz.
    Bird,
    /// A short burst of noise around 1.5 kHz.
    Clap,
    /// A short glide upwards from 700 Hz.
    Drop,
    /// A chord of 415 and 505 Hz, with harmonics.
    Horn,
    /// Three partials from 190 Hz up that die quickly.
    Knock,
    /// A swell of noise that rises from 400 to 900 Hz.
    Wind,
}

impl Environmental {
    pub(super) fn render(self, samples: usize) -> Vec<f64> {
        let duration_s = samples as f64 / SYNTHESIS_RATE_HZ;
        let mut noise = frozen_noise();
        let mut band = Resonator::default();
        let sample = |index: usize| {
            let time_s = index as f64 / SYNTHESIS_RATE_HZ;
            let wave = match self {
                Self::Bell => struck(time_s, &[(880.0, 0.30), (2429.0, 0.15), (4752.0, 0.06)]),
                Self::Knock => struck(time_s, &[(190.0, 0.04), (430.0, 0.025), (1130.0, 0.01)]),
                Self::Drop => (-time_s / 0.04).exp() * glide(time_s, 700.0, 6000.0),
                Self::Bird => {
                    let in_chirp_s = time_s % 0.07;
                    pulse(in_chirp_s / 0.05) * glide(in_chirp_s, 2800.0, 25_000.0)
                }
                Self::Horn => (1..=6)
                    .map(f64::from)
                    .map(|k| (glide(time_s, 415.0 * k, 0.0) + glide(time_s, 505.0 * k, 0.0)) / k)
                    .sum(),
                Self::Clap => (-time_s / 0.03).exp() * band.band(noise(), 1500.0, 1200.0),
                Self::Wind => {
                    pulse(time_s / duration_s)
                        * band.band(noise(), 400.0 + 500.0 * time_s / duration_s, 250.0)
                }
            };
            wave * ramp(time_s / 0.001) * ramp((duration_s - time_s) / 0.01)
        };
        (0..samples).map(sample).collect()
    }
}

/// Modes, each a frequency in hertz and a decay time in seconds, set ringing at time 0.
fn struck(time_s: f64, modes: &[(f64, f64)]) -> f64 {
    modes
        .iter()
        .map(|&(frequency_hz, decay_s)| {
            (-time_s / decay_s).exp() * glide(time_s, frequency_hz, 0.0)
        })
        .sum()
}

/// A sine whose frequency changes at a steady slope.
fn glide(time_s: f64, start_hz: f64, slope_hz_per_s: f64) -> f64 {
    (TAU * time_s * (start_hz + 0.5 * slope_hz_per_s * time_s)).sin()
}
