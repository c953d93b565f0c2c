//! The electro-oculogram: blinks and saccades with open eyes, slow rolling with closed ones.

use nalgebra::Vector3;

use crate::drift::Drift;
use crate::head::{SIDES, Wiring};
use crate::paradigm::Eyes;
use crate::random::{Rng, normal, wait_s};
use crate::schedule::{pulse, ramp};
use crate::source::{Source, add_mapped};
use crate::varied::parameters;
use crate::{Dipole, Simulation, Sphere, Twin};

parameters! {
    /// Blinks and saccades of open eyes, and the slow movement of closed ones.
    Parameters {
        /// The rate of blinks.
        blinks_per_min: Size(0.0..=120.0),
        /// The rate of saccades.
        saccades_per_min: Size(0.0..=240.0),
        /// SD of the points that the gaze jumps to, along each axis.
        gaze_deg: Size(0.0..=45.0),
        /// SD of the slow movement of closed eyes.
        slow_movement_deg: Size(0.0..=45.0),
        /// The time scale of that slow movement.
        slow_movement_s: Size(0.2..=600.0),
        /// What a degree of gaze gives in the bipolar VEOG and HEOG.
        uv_per_deg: Size(0.0..=1000.0),
    } per_trial {
        /// Peak in the bipolar VEOG. What varies by trial is drawn anew for each blink.
        blink_uv: Size(0.0..=100_000.0),
        /// The length of a blink.
        blink_ms: Size(50.0..=2000.0),
    }
}

/// Direction of the right eye from the head's centre; assumed.
const EYE: [f64; 3] = [0.371, 0.830, -0.417];
/// Fitted by hand, so that 9.3 % of a blink and 13.9 % of a vertical movement in VEOG reach Cz.
const BLINK_ECCENTRICITY: f64 = 0.83;
const GAZE_ECCENTRICITY: f64 = 0.755;
/// The lid slides over the cornea, so a blink's dipole points forwards as well as up; assumed.
const BLINK_DIRECTION: [f64; 3] = [0.0, 0.643, 0.766];
/// Share of a blink in which the lid closes; it opens more slowly.
const CLOSING_SHARE: f64 = 0.35;

/// The source of the electro-oculogram.
pub(crate) struct EyeMovements {
    behaviour: Behaviour,
    uv_per_deg: f64,
    /// Blink, upward gaze, rightward gaze: each for 1 µV in its EOG channel.
    maps: Vec<f64>,
}

enum Behaviour {
    Open {
        blinks: Box<Blinks>,
        saccades: Saccades,
    },
    Closed {
        up_and_right: [Drift; 2],
        sd_deg: f64,
    },
}

impl EyeMovements {
    /// Plans the behaviour of open or closed eyes, and their maps on the scalp.
    pub fn new(simulation: &Simulation) -> Self {
        let Simulation {
            listener,
            scalp,
            streams,
            setup,
            ..
        } = simulation;
        let parameters = &listener.eyes;
        let behaviour = match setup.paradigm.eyes {
            Eyes::Open => Behaviour::Open {
                blinks: Box::new(Blinks::new(parameters, streams.named("blinks"))),
                saccades: Saccades::new(parameters, streams.named("saccades")),
            },
            Eyes::Closed => Behaviour::Closed {
                up_and_right: ["eyes/up", "eyes/right"]
                    .map(|name| Drift::new(streams.named(name), parameters.slow_movement_s.value)),
                sd_deg: parameters.slow_movement_deg.value,
            },
        };
        // A twin's eye movements are part of its spectrum.
        let of_twin =
            |twin: &Twin| [twin.blink_map.clone(), vec![0.0; 2 * twin.blink_map.len()]].concat();
        Self {
            behaviour,
            uv_per_deg: parameters.uv_per_deg.value,
            maps: setup
                .twin
                .as_ref()
                .map_or_else(|| eye_maps(&scalp.wiring).concat(), of_twin),
        }
    }
}

/// The maps of a blink, an upward gaze and a rightward gaze, each for 1 µV in its EOG channel.
pub(super) fn eye_maps(wiring: &Wiring) -> [Vec<f64>; 3] {
    // The eyes lie outside the skull, so their head has none.
    let sphere = Sphere::new(&[1.0], &[1.0]);
    let [vertical, horizontal] = Wiring::eog_pairs();
    let kinds = [
        (BLINK_ECCENTRICITY, BLINK_DIRECTION, &vertical),
        (GAZE_ECCENTRICITY, [0.0, 0.0, 1.0], &vertical),
        (GAZE_ECCENTRICITY, [1.0, 0.0, 0.0], &horizontal),
    ];
    kinds.map(|(eccentricity, direction, [plus, minus])| {
        let eyes = SIDES.map(|side| Dipole {
            position: Vector3::new(side * EYE[0], EYE[1], EYE[2]) * eccentricity,
            moment: direction.into(),
        });
        let potential = |at: &Vector3<f64>| {
            eyes.iter()
                .map(|eye| sphere.potential(eye, at))
                .sum::<f64>()
        };
        let in_eog = potential(&plus.position) - potential(&minus.position);
        wiring.derive(|electrode| potential(&electrode.position) / in_eog)
    })
}

impl Source for EyeMovements {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        add_mapped(times_s, frames_uv, &self.maps, |time_s| {
            let (blink_uv, [up_deg, right_deg]) = match &mut self.behaviour {
                Behaviour::Open { blinks, saccades } => (blinks.at(time_s), saccades.at(time_s)),
                Behaviour::Closed {
                    up_and_right,
                    sd_deg,
                } => (
                    0.0,
                    up_and_right
                        .each_mut()
                        .map(|drift| *sd_deg * drift.at(time_s)),
                ),
            };
            [
                blink_uv,
                self.uv_per_deg * up_deg,
                self.uv_per_deg * right_deg,
            ]
        });
    }
}

/// The wait after an event of `duration_s` that keeps the events at their rate.
fn gap_s(rng: &mut Rng, per_min: f64, duration_s: f64) -> f64 {
    wait_s(rng, per_min) * (1.0 - per_min * duration_s / 60.0).max(0.01)
}

struct Blinks {
    parameters: Parameters,
    rng: Rng,
    start_s: f64,
    duration_s: f64,
    peak_uv: f64,
}

impl Blinks {
    fn new(parameters: &Parameters, rng: Rng) -> Self {
        Self {
            parameters: parameters.clone(),
            rng,
            start_s: -1.0,
            duration_s: 0.0,
            peak_uv: 0.0,
        }
    }

    fn at(&mut self, time_s: f64) -> f64 {
        while self.start_s + self.duration_s <= time_s {
            self.start_s += self.duration_s
                + gap_s(
                    &mut self.rng,
                    self.parameters.blinks_per_min.value,
                    self.duration_s,
                );
            self.duration_s = self.parameters.blink_ms().draw(&mut self.rng) / 1000.0;
            self.peak_uv = self.parameters.blink_uv().draw(&mut self.rng);
        }
        self.peak_uv * blink_shape((time_s - self.start_s) / self.duration_s - CLOSING_SHARE)
    }
}

/// A blink's height, from 0 to 1, against the time from its peak in lengths of the blink.
pub(crate) fn blink_shape(from_peak: f64) -> f64 {
    pulse(
        0.5 + 0.5 * from_peak
            / if from_peak < 0.0 {
                CLOSING_SHARE
            } else {
                1.0 - CLOSING_SHARE
            },
    )
}

struct Saccades {
    per_min: f64,
    sd_deg: f64,
    rng: Rng,
    start_s: f64,
    duration_s: f64,
    from_deg: [f64; 2],
    to_deg: [f64; 2],
}

impl Saccades {
    fn new(parameters: &Parameters, rng: Rng) -> Self {
        let per_min = parameters.saccades_per_min.value;
        let sd_deg = parameters.gaze_deg.value;
        Self {
            per_min,
            sd_deg,
            rng,
            start_s: -1.0,
            duration_s: 0.0,
            from_deg: [0.0; 2],
            to_deg: [0.0; 2],
        }
    }

    fn at(&mut self, time_s: f64) -> [f64; 2] {
        while self.start_s + self.duration_s <= time_s {
            self.start_s += self.duration_s + gap_s(&mut self.rng, self.per_min, self.duration_s);
            self.from_deg = self.to_deg;
            self.to_deg = std::array::from_fn(|_| self.sd_deg * normal(&mut self.rng));
            // The main sequence: 21 ms, and 2.2 ms more for each degree.
            self.duration_s = 0.021
                + 0.0022
                    * (self.to_deg[0] - self.from_deg[0]).hypot(self.to_deg[1] - self.from_deg[1]);
        }
        let share = ramp((time_s - self.start_s) / self.duration_s);
        [0, 1].map(|axis| self.from_deg[axis] + share * (self.to_deg[axis] - self.from_deg[axis]))
    }
}
