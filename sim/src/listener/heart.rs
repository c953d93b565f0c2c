//! The electrocardiogram, as the far field of the heart across the head.

use nalgebra::Vector3;

use crate::Simulation;
use crate::random::Rng;
use crate::schedule::pulse;
use crate::source::{Source, add_mapped};
use crate::varied::parameters;

parameters! {
    /// The heartbeat, as the scalp shows it.
    Parameters {
        /// The R wave at the left earlobe against the right.
        amplitude_uv: Size(0.0..=10_000.0),
    } per_trial {
        /// The heart rate. What varies by trial is drawn anew for each beat.
        beats_per_min: Size(30.0..=100.0),
    }
}

/// Q, R, S and T: start and length in seconds, and height; assumed.
const WAVES: [[f64; 3]; 4] = [
    [0.0, 0.03, -0.12],
    [0.02, 0.05, 1.0],
    [0.06, 0.035, -0.25],
    [0.2, 0.2, 0.25],
];
/// The potential rises towards the left, the back and downwards; assumed.
const AXIS: [f64; 3] = [-1.0, -0.4, -0.6];
const BETWEEN_EARLOBES: f64 = 1.63;

/// The source of the electrocardiogram.
pub(crate) struct Heart {
    parameters: Parameters,
    rng: Rng,
    beat_s: f64,
    next_s: f64,
    map: Vec<f64>,
}

impl Heart {
    /// Plans the heart's field across the listener's electrodes.
    pub fn new(simulation: &Simulation) -> Self {
        let parameters = simulation.listener.heart.clone();
        let map = simulation.scalp.wiring.derive(|electrode| {
            parameters.amplitude_uv.value * electrode.position.dot(&Vector3::from(AXIS))
                / BETWEEN_EARLOBES
        });
        Self {
            parameters,
            rng: simulation.streams.named("heart"),
            beat_s: -1.0,
            next_s: -0.5,
            map,
        }
    }
}

impl Source for Heart {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        add_mapped(times_s, frames_uv, &self.map, |time_s| {
            while self.next_s <= time_s {
                self.beat_s = self.next_s;
                self.next_s += 60.0 / self.parameters.beats_per_min().draw(&mut self.rng);
            }
            let since_beat_s = time_s - self.beat_s;
            let waves = WAVES.iter().map(|[start_s, length_s, height]| {
                height * pulse((since_beat_s - start_s) / length_s)
            });
            [waves.sum()]
        });
    }
}
