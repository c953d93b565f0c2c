//! Electrodes that pop or are dead, and earphones that leak into the leads.

use std::f64::consts::TAU;

use aurabench_dsp::add_scaled;
use aurabench_support::{Checked, Invalid};
use nalgebra::Vector3;
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::stage::Stage;
use crate::Simulation;
use crate::head::Wiring;
use crate::listener::Hearing;
use crate::random::{Rng, factor, wait_s};
use crate::schedule::{Schedule, Span};
use crate::source::{FrameSource, SLOW_RATE_HZ};

/// Faults of the electrodes and their leads.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The rate of electrode pops, over all electrodes together.
    pub pops_per_min: f64,
    /// The mean size of a pop's step.
    pub pop_uv: f64,
    /// The time in which a pop falls to 1/e.
    pub pop_s: f64,
    /// The labels of channels whose inputs are shorted.
    pub dead_channels: Vec<String>,
    /// The earphones' leak into the leads: its peak at the modulation rate beside the ear, for a
    /// fully modulated tone at 65 dB SPL.
    pub pickup_uv: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("pops_per_min", self.pops_per_min, 0.0..=6000.0)?;
        Invalid::unless_within("pop_uv", self.pop_uv, 0.0..=1e5)?;
        Invalid::unless_within("pop_s", self.pop_s, 0.01..=60.0)?;
        Invalid::unless_within("pickup_uv", self.pickup_uv, 0.0..=1e4)
    }

    pub(crate) fn dead(&self, wiring: &Wiring) -> Checked<DeadChannels> {
        let labels = || wiring.channels.iter().map(|channel| channel.label.as_str());
        let find = |(number, name): (usize, &String)| {
            let unknown = || {
                Invalid::new(
                    "",
                    aurabench_support::unknown_name("channel", name, labels()),
                )
                .in_item("dead_channels", number)
            };
            labels()
                .position(|label| label.eq_ignore_ascii_case(name))
                .ok_or_else(unknown)
        };
        Ok(DeadChannels {
            dead: (1..)
                .zip(&self.dead_channels)
                .map(find)
                .collect::<Checked<_>>()?,
            channels: wiring.channels.len(),
        })
    }
}

/// The stage that sets the dead channels to zero.
pub(crate) struct DeadChannels {
    dead: Vec<usize>,
    channels: usize,
}

impl Stage for DeadChannels {
    fn process(&mut self, frames_uv: &mut [f64]) {
        for &channel in &self.dead {
            frames_uv[channel..]
                .iter_mut()
                .step_by(self.channels)
                .for_each(|value| *value = 0.0);
        }
    }
}

/// Steps of either sign at one electrode at a time, which decay.
pub(crate) struct Pops {
    settings: Settings,
    rng: Rng,
    wiring: Wiring,
    next_s: f64,
    kept_per_frame: f64,
    at_electrodes_uv: Vec<f64>,
}

impl Pops {
    /// Plans the pops of a simulation's electrodes.
    pub fn new(simulation: &Simulation) -> Self {
        let settings = simulation.setup.hardware.faults.clone();
        let wiring = simulation.scalp.wiring.clone();
        let mut rng = simulation.streams.named("pops");
        let next_s = wait_s(&mut rng, settings.pops_per_min);
        let kept_per_frame = (-1.0 / (settings.pop_s * SLOW_RATE_HZ)).exp();
        Self {
            at_electrodes_uv: vec![0.0; wiring.electrodes.len()],
            settings,
            rng,
            wiring,
            next_s,
            kept_per_frame,
        }
    }
}

impl FrameSource for Pops {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        // Left to decay for ever, the values would become slow to compute with.
        for value in &mut self.at_electrodes_uv {
            *value = if value.abs() > 1e-9 {
                *value * self.kept_per_frame
            } else {
                0.0
            };
        }
        while self.next_s <= time_s {
            let electrode = self.rng.random_range(0..self.at_electrodes_uv.len());
            let sign = if self.rng.random() { 1.0 } else { -1.0 };
            self.at_electrodes_uv[electrode] +=
                sign * self.settings.pop_uv * factor(&mut self.rng, 0.6);
            self.next_s += wait_s(&mut self.rng, self.settings.pops_per_min);
        }
        self.wiring.add_derived(&self.at_electrodes_uv, frame_uv);
    }
}

/// The earphone's field, rectified at the electrodes: the tone's envelope, with no latency and no
/// build-up, in proportion to the sound pressure, and strongest beside the ear.
pub(crate) struct Pickup {
    tones: Schedule<LeakingTone>,
    /// Each channel's share of the left and of the right earphone's leak.
    maps: [Vec<f64>; 2],
}

struct LeakingTone {
    modulation_hz: f64,
    /// The time at which the modulation's phase is 0.
    origin_s: f64,
    /// From the left and the right earphone.
    peaks_uv: [f64; 2],
}

impl Pickup {
    /// The coupling halves at this distance from the ear, in radii of the head; assumed.
    const REACH: f64 = 0.5;

    /// Plans the leak of each modulated note that the simulation plays.
    pub fn new(simulation: &Simulation) -> Self {
        let delay_s = simulation.setup.playback.delay_ms / 1000.0;
        let tones = simulation.notes.iter().filter_map(|note| {
            let modulation = note.modulation?;
            let peak_uv = |level_db: f64| {
                simulation.setup.hardware.faults.pickup_uv
                    * modulation.depth
                    * 10f64.powf((level_db - Hearing::REFERENCE_DB_SPL) / 20.0)
            };
            // The current flows before the sound has left the tube.
            let item = LeakingTone {
                modulation_hz: modulation.rate_hz,
                origin_s: note.origin_s - delay_s,
                peaks_uv: note.played_db_spl.map(peak_uv),
            };
            Some(Span {
                start_s: note.start_s - delay_s,
                end_s: note.end_s - delay_s,
                item,
            })
        });
        let map = |side: f64| {
            let ear = Vector3::new(0.93 * side, 0.0, -0.37);
            simulation
                .scalp
                .wiring
                .derive(|electrode| electrode.coupling(ear, Self::REACH))
        };
        Self {
            tones: Schedule::new(tones.collect()),
            maps: crate::head::SIDES.map(map),
        }
    }
}

impl FrameSource for Pickup {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        for Span { item: tone, .. } in self.tones.at(time_s) {
            let envelope = (TAU * (tone.modulation_hz * (time_s - tone.origin_s)).fract()).sin();
            for (peak_uv, map) in tone.peaks_uv.iter().zip(&self.maps) {
                add_scaled(frame_uv, peak_uv * envelope, map);
            }
        }
    }
}
