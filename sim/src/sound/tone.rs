//! Amplitude-modulated tones: `sin(2π fc t) (1 + depth sin(2π fm t))`.

use std::f64::consts::TAU;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::schedule::ramp;

/// Fade at both ends, against clicks.
pub(super) const FADE_S: f64 = 0.005;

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

pub(super) fn full_depth() -> f64 {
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

impl Modulation {
    /// `None` if the rate or the depth is 0.
    pub(super) fn of(rate_hz: f64, depth: f64) -> Option<Self> {
        (rate_hz > 0.0 && depth > 0.0).then_some(Self { rate_hz, depth })
    }

    /// The factor on the amplitude at a time from the sound's start.
    pub(super) fn at(self, time_s: f64) -> f64 {
        1.0 + self.depth * (TAU * self.rate_hz * time_s).sin()
    }

    pub(super) fn check(rate_hz: f64, depth: f64) -> Checked {
        Invalid::unless_within("modulation_hz", rate_hz, 0.0..=1000.0)?;
        Invalid::unless_within("depth", depth, 0.0..=1.0)
    }
}

/// The factor that fades a sound in and out.
pub(super) fn fade(time_s: f64, duration_s: f64) -> f64 {
    ramp(time_s / FADE_S) * ramp((duration_s - time_s) / FADE_S)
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
    pub(super) fn carriers_hz(&self) -> &[f64] {
        match &self.carrier_hz {
            Carriers::One(carrier_hz) => std::slice::from_ref(carrier_hz),
            Carriers::Sequence(carriers_hz) => carriers_hz,
        }
    }

    pub(super) fn modulation(&self) -> Option<Modulation> {
        Modulation::of(self.modulation_hz, self.depth)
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
    pub(super) fn samples(
        &self,
        duration_s: f64,
        rate_hz: f64,
        rms_at: &dyn Fn(f64) -> f64,
    ) -> impl Iterator<Item = f64> + use<> {
        let modulation = self.modulation();
        let depth = modulation.map_or(0.0, |modulation| modulation.depth);
        let unit_carrier_rms = (0.5 + 0.25 * depth * depth).sqrt();
        let steps = self.steps(duration_s);
        let amplitudes: Vec<f64> = steps
            .iter()
            .map(|step| rms_at(step.carrier_hz) / unit_carrier_rms)
            .collect();
        let mut cycles_so_far = 0.0;
        steps
            .into_iter()
            .zip(amplitudes)
            .flat_map(move |(step, amplitude)| {
                let cycles_before = cycles_so_far;
                cycles_so_far =
                    (cycles_before + step.carrier_hz * (step.end_s - step.start_s)).fract();
                let [first, end] =
                    [step.start_s, step.end_s].map(|time_s| (time_s * rate_hz).round() as usize);
                (first..end).map(move |index| {
                    let time_s = index as f64 / rate_hz;
                    let carrier =
                        (TAU * (cycles_before + step.carrier_hz * (time_s - step.start_s))).sin();
                    amplitude
                        * fade(time_s, duration_s)
                        * carrier
                        * modulation.map_or(1.0, |modulation| modulation.at(time_s))
                })
            })
    }

    pub(super) fn check(&self, audio_rate_hz: f64) -> Checked {
        Modulation::check(self.modulation_hz, self.depth)?;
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
