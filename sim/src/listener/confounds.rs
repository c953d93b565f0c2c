//! Signals from outside the brain that a decoder can mistake for attention.

use aurabench_dsp::{Band, butterworth};

use super::attention::Attention;
use super::envelopes::Waxing;
use super::eyes::eye_maps;
use super::generators::{BATCH_FRAMES, Generators, batches, with_unit_variance};
use super::muscle::{MusclePair, MuscleSite, TEMPLE};
use crate::Simulation;
use crate::drift::Drift;
use crate::head::{SIDES, Wiring};
use crate::source::{RHYTHM_RATE_HZ, Source, add_mapped};
use crate::varied::parameters;

parameters! {
    /// Signals that give the class away without the brain. All are off by default.
    Confounds {
        /// How far the gaze moves towards an attended sound that lies fully to one side.
        gaze_deg: Size(-45.0..=45.0),
        /// Root mean square over the muscles behind the ear on the attended side.
        ear_muscle_uv: Size(0.0..=10_000.0),
        /// Root mean square over the temple on the attended side.
        temple_muscle_uv: Size(0.0..=10_000.0),
        /// SD of each electrode's slowly wandering potential.
        drift_uv: Size(0.0..=100_000.0),
        /// Root mean square of each electrode's noise from 1 to 40 Hz, whose level wanders too.
        drift_noise_uv: Size(0.0..=10_000.0),
        /// The time scale of both kinds of drift.
        drift_s: Size(1.0..=3600.0),
    }
}

/// The postauricular muscle, which stirs on the attended side (Strauss et al. 2020); assumed.
const BEHIND_EAR: MuscleSite = MuscleSite {
    name: "ear",
    position: [0.87, -0.33, -0.36],
    band_hz: [20.0, 180.0],
    reach: 0.2,
};
const DRIFT_BAND_HZ: [f64; 2] = [1.0, 40.0];
/// SD of the logarithm of an electrode's noise level; assumed.
const DRIFT_DEPTH: f64 = 0.7;

impl Confounds {
    pub(crate) fn has_muscle(&self) -> bool {
        self.ear_muscle_uv.value + self.temple_muscle_uv.value > 0.0
    }

    pub(crate) fn has_drift(&self) -> bool {
        self.drift_uv.value + self.drift_noise_uv.value > 0.0
    }
}

/// The eyes' potential as the gaze follows attention.
pub(crate) struct Gaze {
    attention: Attention,
    /// For a sound fully to the right.
    map_uv: Vec<f64>,
}

impl Gaze {
    pub fn new(simulation: &Simulation) -> Self {
        let listener = &simulation.listener;
        let size_uv = listener.confounds.gaze_deg.value * listener.eyes.uv_per_deg.value;
        let [_, _, rightward] = eye_maps(&simulation.scalp.wiring);
        Self {
            attention: Attention::plan(simulation),
            map_uv: rightward.iter().map(|gain| size_uv * gain).collect(),
        }
    }
}

impl Source for Gaze {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        add_mapped(times_s, frames_uv, &self.map_uv, |time_s| {
            [self.attention.effect(time_s, |focus| focus.rightward)]
        });
    }
}

/// Muscles that tense on the attended side. A sound in the middle tenses both sides by half.
pub(crate) struct AttentionMuscle {
    attention: Attention,
    pairs: [MusclePair; 2],
}

impl AttentionMuscle {
    pub fn new(simulation: &Simulation) -> Self {
        let confounds = &simulation.listener.confounds;
        let muscles = [
            (BEHIND_EAR, confounds.ear_muscle_uv.value),
            (TEMPLE, confounds.temple_muscle_uv.value),
        ];
        Self {
            attention: Attention::plan(simulation),
            pairs: muscles.map(|(site, size_uv)| {
                MusclePair::new(simulation, "attention-emg", site, [size_uv; 2])
            }),
        }
    }
}

impl Source for AttentionMuscle {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let mut shares = [[0.0; 2]; BATCH_FRAMES];
        for (times_s, frames_uv) in batches(times_s, frames_uv) {
            for (shares, &time_s) in shares.iter_mut().zip(times_s) {
                *shares = SIDES.map(|side| {
                    self.attention
                        .effect(time_s, |focus| (1.0 + side * focus.rightward) / 2.0)
                });
            }
            for pair in &mut self.pairs {
                pair.add_batch(times_s, &shares, frames_uv);
            }
        }
    }
}

/// Each electrode's wandering potential and noise level, which mark a trial's place in time. It runs
/// at [`RHYTHM_RATE_HZ`].
pub(crate) struct ElectrodeDrift {
    potentials: Vec<Drift>,
    noises: Generators,
    potential_uv: f64,
    noise_uv: f64,
    wiring: Wiring,
}

impl ElectrodeDrift {
    pub fn new(simulation: &Simulation) -> Self {
        let confounds = &simulation.listener.confounds;
        let wiring = simulation.scalp.wiring.clone();
        let time_scale_s = confounds.drift_s.value;
        let addresses = wiring.addresses();
        let potential = |address: &String| {
            let name = format!("electrode-drift/{address}/potential");
            Drift::new(simulation.streams.named(&name), time_scale_s)
        };
        let band = Band::Between(DRIFT_BAND_HZ[0], DRIFT_BAND_HZ[1]);
        Self {
            potentials: addresses.iter().map(potential).collect(),
            noises: Generators::new(
                &simulation.streams,
                ("electrode-drift", &addresses),
                &with_unit_variance(butterworth(1, band, RHYTHM_RATE_HZ)),
                RHYTHM_RATE_HZ as usize,
                Waxing {
                    depth: DRIFT_DEPTH,
                    time_scale_s,
                },
            ),
            potential_uv: confounds.drift_uv.value,
            noise_uv: confounds.drift_noise_uv.value,
            wiring,
        }
    }
}

impl Source for ElectrodeDrift {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        for (times_s, frames_uv) in batches(times_s, frames_uv) {
            let values = self.noises.next(times_s);
            for (frame, &time_s) in values.chunks_exact_mut(self.potentials.len()).zip(times_s) {
                for (value, potential) in frame.iter_mut().zip(&mut self.potentials) {
                    *value = self.noise_uv * *value + self.potential_uv * potential.at(time_s);
                }
            }
            self.wiring.add_derived_frames(values, frames_uv);
        }
    }
}
