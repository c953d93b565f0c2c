//! Trains of clicks, chirps and tone bursts.

use std::f64::consts::TAU;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::waveform::SYNTHESIS_RATE_HZ;
use crate::schedule::{pulse, ramp};

const RATES_HZ: std::ops::RangeInclusive<f64> = 0.0..=500.0;
/// A chirp sweeps this band.
const CHIRP_HZ: [f64; 2] = [200.0, 10_000.0];
/// The time that a chirp is given before its highest frequency, and after it.
const CHIRP_S: [f64; 2] = [0.011, 0.001];

/// A train of rectangular clicks.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Clicks {
    /// Clicks a second; 0 gives a single click.
    pub rate_hz: f64,
    /// The length of each click.
    #[serde(default = "usual_click_ms")]
    pub width_ms: f64,
}

fn usual_click_ms() -> f64 {
    0.1
}

/// A train of rising sweeps that make up for the cochlea's delay, so that all its places respond
/// at once.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Chirps {
    /// Chirps a second; 0 gives a single chirp.
    pub rate_hz: f64,
}

/// A train of short tones.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bursts {
    /// The frequency of the tone.
    pub carrier_hz: f64,
    /// Bursts a second; 0 gives a single burst.
    pub rate_hz: f64,
    /// The length of each burst, ramps included.
    pub burst_ms: f64,
    /// The length of its rise and of its fall; half the burst if left out.
    pub ramp_ms: Option<f64>,
}

impl Clicks {
    pub(super) fn samples(&self) -> impl Iterator<Item = f64> + use<> {
        let width = (self.width_ms / 1000.0 * SYNTHESIS_RATE_HZ).round() as usize;
        train(vec![1.0; width], self.rate_hz, 0.0)
    }

    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("rate_hz", self.rate_hz, RATES_HZ)?;
        Invalid::unless_within("width_ms", self.width_ms, 0.02..=1.0)
    }
}

impl Chirps {
    /// In a train, each chirp ends where a click of the same rate would be.
    pub(super) fn samples(&self) -> impl Iterator<Item = f64> + use<> {
        let [lead_s, _] = CHIRP_S;
        let first_s = if self.rate_hz > 0.0 {
            self.rate_hz.recip() - lead_s
        } else {
            0.0
        };
        train(chirp(), self.rate_hz, first_s)
    }

    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("rate_hz", self.rate_hz, 0.0..=90.0)
    }
}

/// A flat spectrum whose frequency f comes `0.092 f^−0.4356` s early (recalled: Elberling 2007).
fn chirp() -> Vec<f64> {
    const STEP_HZ: f64 = 40.0;
    const POWER: f64 = 1.0 - 0.4356;
    let [lowest_hz, highest_hz] = CHIRP_HZ;
    let [lead_s, tail_s] = CHIRP_S;
    let least_lead_s = 0.092 * highest_hz.powf(POWER - 1.0);
    let mut samples = vec![0.0; ((lead_s + tail_s) * SYNTHESIS_RATE_HZ) as usize];
    for step in 0..=((highest_hz - lowest_hz) / STEP_HZ) as usize {
        let frequency_hz = lowest_hz + step as f64 * STEP_HZ;
        // The phase is the integral of the lead over frequency.
        let turns = 0.092 / POWER * frequency_hz.powf(POWER) - least_lead_s * frequency_hz;
        for (index, sample) in samples.iter_mut().enumerate() {
            let time_s = index as f64 / SYNTHESIS_RATE_HZ - lead_s;
            let fade = ramp((time_s + lead_s) / 0.002) * ramp((tail_s - time_s) / 0.0005);
            *sample += fade * (TAU * (frequency_hz * time_s + turns)).cos();
        }
    }
    samples
}

impl Bursts {
    pub(super) fn samples(&self) -> impl Iterator<Item = f64> + use<> {
        let burst_s = self.burst_ms / 1000.0;
        let ramp_s = self
            .ramp_ms
            .map_or(burst_s / 2.0, |ramp_ms| ramp_ms / 1000.0)
            .max(1e-9);
        let burst = (0..(burst_s * SYNTHESIS_RATE_HZ).round() as usize).map(|index| {
            let time_s = (index as f64 + 0.5) / SYNTHESIS_RATE_HZ;
            let risen = (time_s.min(burst_s - time_s) / ramp_s).min(1.0);
            pulse(risen / 2.0) * (TAU * self.carrier_hz * time_s).sin()
        });
        train(burst.collect(), self.rate_hz, 0.0)
    }

    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("carrier_hz", self.carrier_hz, 20.0..=20_000.0)?;
        Invalid::unless_within("rate_hz", self.rate_hz, RATES_HZ)?;
        let longest_ms = (1000.0 / self.rate_hz.abs()).min(1000.0);
        Invalid::unless_within("burst_ms", self.burst_ms, 0.5..=longest_ms)?;
        Invalid::unless_within(
            "ramp_ms",
            self.ramp_ms.unwrap_or(0.0),
            0.0..=self.burst_ms / 2.0,
        )
    }
}

/// `shape` at `first_s` and then `rate_hz` times a second, each on the nearest sample, without end.
fn train(shape: Vec<f64>, rate_hz: f64, first_s: f64) -> impl Iterator<Item = f64> {
    let start_of = move |number: u64| match number {
        0 => (first_s * SYNTHESIS_RATE_HZ).round() as usize,
        _ => ((first_s + number as f64 / rate_hz.abs()) * SYNTHESIS_RATE_HZ).round() as usize,
    };
    let mut number = 0;
    let mut start = start_of(0);
    (0..).map(move |index: usize| {
        if index >= start.saturating_add(shape.len()) {
            number += 1;
            start = start_of(number);
        }
        index
            .checked_sub(start)
            .and_then(|place| shape.get(place))
            .map_or(0.0, |&value| value)
    })
}
