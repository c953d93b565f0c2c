//! The amplifier: input noise, high-pass, gain up to its rails, low-pass.

use aurabench_dsp::{AnalogueLowpass, Band, Noise, StreamFilter, butterworth, kernel};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::stage::{Fidelity, Stage, check_optional_hz};
use crate::Simulation;
use crate::random::noise;

/// The differential amplifier.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Output over input, as a ratio of voltages.
    pub gain: f64,
    /// The density of its white noise, referred to the input.
    pub noise_nv_per_root_hz: f64,
    /// The common-mode rejection ratio.
    pub cmrr_db: f64,
    /// The impedance of each input, in megohms. The lower it is, the more hum unequal electrodes
    /// let in.
    pub input_impedance_mohm: f64,
    /// The −3 dB point of a Butterworth high-pass; 0 for none.
    pub highpass_hz: f64,
    /// The high-pass's number of poles.
    pub highpass_order: usize,
    /// The −3 dB point of a Butterworth low-pass; 0 for none.
    pub lowpass_hz: f64,
    /// The low-pass's number of poles.
    pub lowpass_order: usize,
    /// The output swings from minus to plus this.
    pub saturation_v: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("gain", self.gain, 0.01..=1e7)?;
        Invalid::unless_within("noise_nv_per_root_hz", self.noise_nv_per_root_hz, 0.0..=1e6)?;
        Invalid::unless_within("cmrr_db", self.cmrr_db, 0.0..=400.0)?;
        Invalid::unless_within("input_impedance_mohm", self.input_impedance_mohm, 0.1..=1e9)?;
        check_optional_hz("highpass_hz", self.highpass_hz, 0.005..=200.0)?;
        check_optional_hz(
            "lowpass_hz",
            self.lowpass_hz,
            self.highpass_hz.max(5.0)..=20_000.0,
        )?;
        Invalid::unless_within("highpass_order", self.highpass_order, 1..=8)?;
        Invalid::unless_within("lowpass_order", self.lowpass_order, 1..=8)?;
        Invalid::unless_within("saturation_v", self.saturation_v, 1e-6..=1000.0)
    }

    pub(super) fn stages(
        &self,
        simulation: &Simulation,
        fidelity: Fidelity,
    ) -> Vec<Box<dyn Stage>> {
        let channels = &simulation.scalp.wiring.channels;
        let rate_hz = simulation.analogue_rate_hz();
        let mut stages: Vec<Box<dyn Stage>> = Vec::new();
        if fidelity == Fidelity::Real && self.noise_nv_per_root_hz > 0.0 {
            let rngs = channels.iter().map(|channel| {
                simulation
                    .streams
                    .named(&format!("amplifier/{}", channel.label))
            });
            let sd_uv = self.noise_nv_per_root_hz / 1000.0 * (rate_hz / 2.0).sqrt();
            stages.push(Box::new(noise(rngs.map(|rng| (rng, sd_uv)))));
        }
        // The filters start settled, as if the amplifier had been on with its offsets for long.
        if self.highpass_hz > 0.0 {
            let highpass = butterworth(self.highpass_order, Band::Above(self.highpass_hz), rate_hz);
            stages.push(Box::new(StreamFilter::settled(&highpass, channels.len())));
        }
        if fidelity == Fidelity::Real {
            stages.push(Box::new(Saturation {
                limit_uv: self.saturation_v * 1e6 / self.gain,
                clipped: 0,
            }));
        }
        if self.lowpass_hz > 0.0 {
            let lowpass = AnalogueLowpass {
                order: self.lowpass_order,
                cutoff_hz: self.lowpass_hz,
            }
            .at_rate(rate_hz);
            stages.push(Box::new(StreamFilter::settled(&lowpass, channels.len())));
        }
        stages
    }
}

impl Stage for Noise {
    fn process(&mut self, frames_uv: &mut [f64]) {
        self.add_to(frames_uv);
    }
}

kernel! {
    /// Holds the values within ±`limit`, and returns how many lay beyond it.
    fn clip(values: &mut [f64], limit: f64) -> u64 {
        let mut clipped = 0u64;
        for value in values {
            let is_over = value.abs() > limit;
            clipped = clipped.wrapping_add(is_over.into());
            *value = if is_over {
                limit.copysign(*value)
            } else {
                *value
            };
        }
        clipped
    }
}

struct Saturation {
    limit_uv: f64,
    clipped: u64,
}

impl Stage for Saturation {
    fn process(&mut self, frames_uv: &mut [f64]) {
        self.clipped += clip(frames_uv, self.limit_uv);
    }

    fn clipped(&self) -> u64 {
        self.clipped
    }
}
