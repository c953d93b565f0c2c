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
    /// Muscle noise: a steady tone, and bursts.
    Parameters {
        /// Root mean square over a muscle at rest.
        tone_uv: Size(0.0..=10_000.0),
        /// The rate of bursts.
        bursts_per_min: Size(0.0..=60.0),
    } per_trial {
        /// The root mean square that a burst adds at its height; drawn anew for each.
        burst_uv: Size(0.0..=10_000.0),
        /// The length of a burst; drawn anew for each.
        burst_s: Size(0.05..=30.0),
    }
}

/// The right one of each pair, and its band in hertz; assumed, after Goncharova et al. 2003.
const MUSCLES: [([f64; 3], [f64; 2]); 3] = [
    ([0.97, 0.2, -0.1], [35.0, 150.0]),
    ([0.35, 0.93, 0.1], [20.0, 100.0]),
    ([0.3, -0.85, -0.43], [30.0, 190.0]),
];
/// A muscle's signal halves at this distance, in radii of the head; assumed.
const REACH: f64 = 0.35;

/// The source of muscle noise.
pub(crate) struct Muscle {
    parameters: Parameters,
    noise: Rng,
    bursts: Rng,
    /// The present or the next one.
    burst: Burst,
    pairs: Vec<MusclePair>,
}

struct Burst {
    start_s: f64,
    length_s: f64,
    peak_uv: f64,
}

/// A muscle on the left and on the right.
struct MusclePair {
    filter: StreamFilter,
    /// Gives the filtered noise a variance of 1.
    gain: f64,
    maps: [Vec<f64>; 2],
}

impl Parameters {
    pub(crate) fn is_active(&self) -> bool {
        self.tone_uv.value > 0.0 || self.bursts_per_min.value > 0.0
    }
}

impl Muscle {
    /// Plans each pair of muscles' band and maps.
    pub fn new(simulation: &Simulation) -> Self {
        let pair = |([x, y, z], [low_hz, high_hz]): ([f64; 3], [f64; 2])| {
            let band = butterworth(2, Band::Between(low_hz, high_hz), SLOW_RATE_HZ);
            let map = |side: f64| {
                let muscle = Vector3::new(side * x, y, z);
                simulation
                    .scalp
                    .wiring
                    .derive(|electrode| electrode.coupling(muscle, REACH))
            };
            MusclePair {
                filter: StreamFilter::at_rest(&band, 2),
                gain: band.noise_gain().recip(),
                maps: SIDES.map(map),
            }
        };
        let [noise, bursts] =
            ["muscle", "muscle/bursts"].map(|name| simulation.streams.named(name));
        Self {
            parameters: simulation.listener.muscle.clone(),
            noise,
            bursts,
            burst: Burst {
                start_s: -1.0,
                length_s: 0.0,
                peak_uv: 0.0,
            },
            pairs: MUSCLES.map(pair).into(),
        }
    }
}

impl FrameSource for Muscle {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        let Self {
            parameters,
            bursts: rng,
            burst,
            ..
        } = self;
        while burst.start_s + burst.length_s <= time_s {
            burst.start_s =
                burst.start_s + burst.length_s + wait_s(rng, parameters.bursts_per_min.value);
            burst.length_s = parameters.burst_s().draw(rng);
            burst.peak_uv = parameters.burst_uv().draw(rng);
        }
        let size_uv = parameters.tone_uv.value
            + burst.peak_uv * pulse((time_s - burst.start_s) / burst.length_s);
        for MusclePair { filter, gain, maps } in &mut self.pairs {
            let mut sides: [f64; 2] = std::array::from_fn(|_| normal(&mut self.noise));
            filter.process(&mut sides);
            sides
                .iter()
                .zip(maps)
                .for_each(|(value, map)| add_scaled(frame_uv, *gain * size_uv * value, map));
        }
    }
}
