//! Muscle noise: a steady tone with bursts, from the temples, the forehead and the neck.

use aurabench_dsp::{Band, StreamFilter, add_scaled, butterworth};
use nalgebra::Vector3;

use crate::Simulation;
use crate::head::SIDES;
use crate::random::{Rng, normal, wait_s};
use crate::schedule::pulse;
use crate::source::{FrameSource, SLOW_RATE_HZ};
use crate::varied::parameters;

parameters! {
    Parameters {
        /// Root mean square over a muscle at rest.
        tone_uv: Size(0.0..=10_000.0),
        bursts_per_min: Size(0.0..=60.0),
    } per_trial {
        /// What a burst adds at its height, and how long it lasts; drawn anew for each.
        burst_uv: Size(0.0..=10_000.0),
        burst_s: Size(0.05..=30.0),
    }
}

/// The right one of each pair, and its band in hertz; assumed, after Goncharova et al. 2003.
const MUSCLES: [([f64; 3], [f64; 2]); 3] =
    [([0.97, 0.2, -0.1], [35.0, 150.0]), ([0.35, 0.93, 0.1], [20.0, 100.0]), ([0.3, -0.85, -0.43], [30.0, 190.0])];
/// A muscle's signal halves at this distance, in radii of the head; assumed.
const REACH: f64 = 0.35;

pub(crate) struct Muscle {
    parameters: Parameters,
    noise: Rng,
    bursts: Rng,
    /// Start, length and height of the present or the next burst.
    burst: [f64; 3],
    /// For each pair: its filter, the gain that gives it a variance of 1, and its two maps.
    pairs: Vec<(StreamFilter, f64, [Vec<f64>; 2])>,
}

impl Parameters {
    pub(crate) fn is_active(&self) -> bool {
        self.tone_uv.value > 0.0 || self.bursts_per_min.value > 0.0
    }
}

impl Muscle {
    pub fn new(simulation: &Simulation) -> Self {
        let pair = |([x, y, z], [low_hz, high_hz]): ([f64; 3], [f64; 2])| {
            let band = butterworth(2, Band::Between(low_hz, high_hz), SLOW_RATE_HZ);
            let map = |side: f64| {
                simulation
                    .scalp
                    .wiring
                    .derive(|it| 1.0 / (1.0 + ((it.position - Vector3::new(side * x, y, z)).norm() / REACH).powi(2)))
            };
            (StreamFilter::at_rest(&band, 2), band.noise_gain().recip(), SIDES.map(map))
        };
        let [noise, bursts] = ["muscle", "muscle/bursts"].map(|name| simulation.streams.named(name));
        Self {
            parameters: simulation.listener.muscle.clone(),
            noise,
            bursts,
            burst: [-1.0, 0.0, 0.0],
            pairs: MUSCLES.map(pair).into(),
        }
    }
}

impl FrameSource for Muscle {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        let (parameters, rng) = (&self.parameters, &mut self.bursts);
        while self.burst[0] + self.burst[1] <= time_s {
            let start_s = self.burst[0] + self.burst[1] + wait_s(rng, parameters.bursts_per_min.value);
            self.burst = [start_s, parameters.burst_s().draw(rng), parameters.burst_uv().draw(rng)];
        }
        let size_uv = parameters.tone_uv.value + self.burst[2] * pulse((time_s - self.burst[0]) / self.burst[1]);
        for (filter, gain, maps) in &mut self.pairs {
            let mut sides = [(); 2].map(|()| normal(&mut self.noise));
            filter.process(&mut sides);
            sides.iter().zip(maps).for_each(|(value, map)| add_scaled(frame_uv, *gain * size_uv * value, map));
        }
    }
}
