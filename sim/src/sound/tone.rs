//! Amplitude-modulated tones: `sin(2π fc t) (1 + depth sin(2π fm t))`.

use std::f64::consts::TAU;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::schedule::ramp;

/// Fade at both ends, against clicks.
const FADE_S: f64 = 0.005;

/// A tone whose amplitude may be modulated by a sine.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tone {
    /// The carrier's frequency, or several that take turns.
    pub carrier_hz: Carriers,
    /// How long each of several carriers lasts before the next, round and round.
    pub carrier_step_s: Option<f64>,
    /// The modulation rate; 0 gives a pure tone.
    #[serde(default)]
    pub modulation_hz: f64,
    /// The modulation depth, from 0 to 1.
    #[serde(default = "full_depth")]
    pub depth: f64,
}

fn full_depth() -> f64 {
    1.0
}

/// The carrier frequencies of a tone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "use a frequency or a list of frequencies")]
pub enum Carriers {
    /// One carrier throughout.
    One(f64),
    /// Carriers that take turns.
    Sequence(Vec<f64>),
}

/// The sinusoidal modulation of a tone's amplitude.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Modulation {
    /// The modulation rate.
    pub rate_hz: f64,
    /// The modulation depth, above 0 and up to 1.
    pub depth: f64,
}

/// A stretch with one carrier, timed from the tone's start.
pub(super) struct Step {
    /// When the carrier begins.
    pub start_s: f64,
    /// When the carrier ends.
    pub end_s: f64,
    /// The carrier's frequency.
    pub carrier_hz: f64,
}

impl Tone {
    fn carriers_hz(&self) -> &[f64] {
        match &self.carrier_hz {
            Carriers::One(carrier_hz) => std::slice::from_ref(carrier_hz),
            Carriers::Sequence(carriers_hz) => carriers_hz,
        }
    }

    pub(super) fn modulation(&self) -> Option<Modulation> {
        (self.modulation_hz > 0.0 && self.depth > 0.0).then_some(Modulation {
            rate_hz: self.modulation_hz,
            depth: self.depth,
        })
    }

    /// Steps that repeat a carrier are joined: nothing changes there.
    pub(super) fn steps(&self, duration_s: f64) -> Vec<Step> {
        let step_s = self.carrier_step_s.unwrap_or(duration_s);
        let count = (duration_s / step_s - 1e-9).ceil() as usize;
        let mut steps: Vec<Step> = Vec::new();
        for (index, &carrier_hz) in self.carriers_hz().iter().cycle().take(count).enumerate() {
            let end_s = ((index + 1) as f64 * step_s).min(duration_s);
            match steps.last_mut() {
                Some(last) if last.carrier_hz == carrier_hz => last.end_s = end_s,
                _ => steps.push(Step {
                    start_s: index as f64 * step_s,
                    end_s,
                    carrier_hz,
                }),
            }
        }
        steps
    }

    /// `rms_at` gives the root mean square wanted for a carrier.
    pub(super) fn render(
        &self,
        duration_s: f64,
        rate_hz: f64,
        rms_at: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let depth = self.modulation().map_or(0.0, |modulation| modulation.depth);
        let unit_carrier_rms = (0.5 + 0.25 * depth * depth).sqrt();
        let mut samples = Vec::new();
        let mut cycles_before = 0.0;
        for step in self.steps(duration_s) {
            let amplitude = rms_at(step.carrier_hz) / unit_carrier_rms;
            for index in samples.len()..(step.end_s * rate_hz).round() as usize {
                let time_s = index as f64 / rate_hz;
                let carrier =
                    (TAU * (cycles_before + step.carrier_hz * (time_s - step.start_s))).sin();
                let fade = ramp(time_s / FADE_S) * ramp((duration_s - time_s) / FADE_S);
                samples.push(
                    amplitude
                        * fade
                        * carrier
                        * (1.0 + depth * (TAU * self.modulation_hz * time_s).sin()),
                );
            }
            cycles_before = (cycles_before + step.carrier_hz * (step.end_s - step.start_s)).fract();
        }
        samples
    }

    pub(super) fn check(&self, audio_rate_hz: f64) -> Checked {
        Invalid::unless_within("modulation_hz", self.modulation_hz, 0.0..=1000.0)?;
        Invalid::unless_within("depth", self.depth, 0.0..=1.0)?;
        match (self.carriers_hz().len(), self.carrier_step_s) {
            (0, _) => return Err(Invalid::new("carrier_hz", "list at least one carrier")),
            (_, Some(step_s)) => Invalid::unless_within("carrier_step_s", step_s, 0.02..=3600.0)?,
            (1, None) => {}
            (_, None) => {
                return Err(Invalid::new(
                    "carrier_hz",
                    "several carriers need carrier_step_s",
                ));
            }
        }
        for &carrier_hz in self.carriers_hz() {
            Invalid::unless_within(
                "carrier_hz",
                carrier_hz,
                self.modulation_hz.max(20.0)..=20_000.0,
            )?;
            if carrier_hz + self.modulation_hz >= audio_rate_hz / 2.0 {
                let limit = format!(
                    "the audio's Nyquist frequency of {} Hz",
                    audio_rate_hz / 2.0
                );
                return Err(Invalid::new(
                    "carrier_hz",
                    format!(
                        "{carrier_hz} Hz with its side band reaches {limit}; raise playback.rate_hz"
                    ),
                ));
            }
        }
        Ok(())
    }
}
