//! Mains hum: a common-mode voltage on the body, of which a little becomes differential.

use aurabench_dsp::sin_cos_of_turns;
use aurabench_support::{Checked, Invalid};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Simulation;
use crate::drift::Drift;
use crate::source::{Source, add_mapped};

/// Time scale of the wandering; assumed.
const WANDER_S: f64 = 30.0;

/// Mains hum, as a common-mode voltage on the body.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The fundamental, usually 50 or 60.
    pub frequency_hz: f64,
    /// SD of the frequency's slow wandering.
    pub wander_hz: f64,
    /// Peak of the fundamental on the body.
    pub common_mode_mv: f64,
    /// Amplitudes of the second, third and further harmonics, relative to the fundamental.
    pub harmonics: Vec<f64>,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("frequency_hz", self.frequency_hz, 1.0..=20_000.0)?;
        Invalid::unless_within("wander_hz", self.wander_hz, 0.0..=1.0)?;
        Invalid::unless_within("common_mode_mv", self.common_mode_mv, 0.0..=1e5)?;
        if self.harmonics.len() > 50 || self.highest_hz() > 20_000.0 {
            return Err(Invalid::new(
                "harmonics",
                "list at most 50 harmonics, the last at 20 kHz or below",
            ));
        }
        self.harmonics
            .iter()
            .try_for_each(|&share| Invalid::unless_within("harmonics", share, 0.0..=10.0))
    }

    pub(super) fn highest_hz(&self) -> f64 {
        self.frequency_hz * (1 + self.harmonics.len()) as f64
    }
}

/// The source of mains hum in the channels.
pub(crate) struct Mains {
    frequency_hz: f64,
    /// The phase at the start, plus what the wandering has added since.
    extra_cycles: f64,
    wander: Drift,
    wander_cycles_per_step: f64,
    /// The amplitude of the fundamental and of each harmonic, over the fundamental's.
    shares: Vec<f64>,
    /// The fundamental's peak in each channel.
    peaks_uv: Vec<f64>,
}

impl Mains {
    /// A channel's share is `10^(−CMRR/20) + (Z₊ − Z₋) / Z_in`: the amplifier's own fault, and the
    /// dividers that unequal electrodes form with its inputs.
    pub fn new(simulation: &Simulation) -> Self {
        let hardware = &simulation.setup.hardware;
        let streams = &simulation.streams;
        let mismatches_kohm = simulation
            .scalp
            .wiring
            .derive(|electrode| hardware.electrodes.impedance_kohm(electrode, streams));
        let leak = 10f64.powf(-hardware.amplifier.cmrr_db / 20.0);
        let share = |mismatch_kohm: &f64| {
            leak + mismatch_kohm / (1000.0 * hardware.amplifier.input_impedance_mohm)
        };
        Self {
            frequency_hz: hardware.mains.frequency_hz,
            extra_cycles: streams.named("mains").random(),
            wander: Drift::new(streams.named("mains/wander"), WANDER_S),
            wander_cycles_per_step: hardware.mains.wander_hz / simulation.analogue_rate_hz(),
            shares: [&[1.0], &hardware.mains.harmonics[..]].concat(),
            peaks_uv: mismatches_kohm
                .iter()
                .map(|mismatch| 1000.0 * hardware.mains.common_mode_mv * share(mismatch))
                .collect(),
        }
    }
}

impl Source for Mains {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        add_mapped(times_s, frames_uv, &self.peaks_uv, |time_s| {
            if self.wander_cycles_per_step > 0.0 {
                self.extra_cycles += self.wander_cycles_per_step * self.wander.at(time_s);
            }
            let (sin, cos) = sin_cos_of_turns(self.frequency_hz * time_s + self.extra_cycles);
            // sin((k + 1)x) = 2 cos(x) sin(kx) − sin((k − 1)x)
            let mut wave = 0.0;
            let mut before = 0.0;
            let mut harmonic = sin;
            for share in &self.shares {
                wave += share * harmonic;
                let next = 2.0 * cos * harmonic - before;
                before = harmonic;
                harmonic = next;
            }
            [wave]
        });
    }
}
