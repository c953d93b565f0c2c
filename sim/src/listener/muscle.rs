//! Muscle noise: a tone with bursts, from the temples, the forehead and the neck.

use aurabench_dsp::{Band, Sos, butterworth, mix_frames};
use nalgebra::Vector3;

use super::envelopes::Waxing;
use super::generators::{BATCH_FRAMES, Generators, batches, with_unit_variance};
use crate::Simulation;
use crate::head::{Electrode, SIDES, Wiring};
use crate::random::{Rng, factor, wait_s};
use crate::schedule::pulse;
use crate::source::{SLOW_RATE_HZ, Source};
use crate::varied::parameters;

parameters! {
    /// Muscle noise: a tone, and bursts.
    Parameters {
        /// Root mean square over a temple at rest, of the part that the whole muscle shares.
        tone_uv: Size(0.0..=10_000.0),
        /// The strength of the forehead's muscles over the temples'.
        forehead_gain: Size(0.0..=100.0),
        /// The strength of the neck's muscles over the temples'.
        neck_gain: Size(0.0..=100.0),
        /// The part from the fibres under one electrode, which no other shares, over the shared one.
        local_gain: Size(0.0..=100.0),
        /// How much a listener's muscles differ in strength by chance: SD over mean.
        unevenness: Size(0.0..=3.0),
        /// SD of the logarithm of each muscle's slow envelope.
        waxing_depth: Size(0.0..=1.5),
        /// The time scale of that envelope.
        waxing_s: Size(0.1..=600.0),
        /// The rate of bursts.
        bursts_per_min: Size(0.0..=60.0),
    } per_trial {
        /// The root mean square that a burst adds at its height; drawn anew for each.
        burst_uv: Size(0.0..=10_000.0),
        /// The length of a burst; drawn anew for each.
        burst_s: Size(0.05..=30.0),
    }
}

/// A muscle on the right, whose mirror image is on the left.
#[derive(Clone, Copy)]
pub(super) struct MuscleSite {
    /// The name of its random streams.
    pub name: &'static str,
    /// Its direction from the head's centre.
    pub position: [f64; 3],
    /// The band of its signal.
    pub band_hz: [f64; 2],
    /// The distance at which its signal halves, in radii of the head.
    pub reach: f64,
}

/// This and the others are assumed, after Goncharova et al. 2003.
pub(super) const TEMPLE: MuscleSite = MuscleSite {
    name: "temple",
    position: [0.97, 0.2, -0.1],
    band_hz: [35.0, 150.0],
    reach: 0.35,
};
const FOREHEAD: MuscleSite = MuscleSite {
    name: "forehead",
    position: [0.35, 0.93, 0.1],
    band_hz: [20.0, 100.0],
    reach: 0.35,
};
const NECK: MuscleSite = MuscleSite {
    name: "neck",
    position: [0.3, -0.85, -0.43],
    band_hz: [30.0, 190.0],
    reach: 0.35,
};
const LOCAL_BAND_HZ: [f64; 2] = [20.0, 120.0];
const WARM_UP_FRAMES: usize = 64;

impl MuscleSite {
    fn coupling(&self, electrode: &Electrode, side: f64) -> f64 {
        let [x, y, z] = self.position;
        electrode.coupling(Vector3::new(side * x, y, z), self.reach)
    }
}

fn band(order: usize, [low_hz, high_hz]: [f64; 2]) -> Sos {
    let edges = Band::Between(low_hz, high_hz);
    with_unit_variance(butterworth(order, edges, SLOW_RATE_HZ))
}

/// A muscle on the left and on the right.
pub(super) struct MusclePair {
    signals: Generators,
    maps: Vec<f64>,
}

impl MusclePair {
    /// Plans the signals, whose streams are named after `family`, for a left and a right strength.
    pub fn new(
        simulation: &Simulation,
        family: &str,
        site: MuscleSite,
        strengths: [f64; 2],
    ) -> Self {
        let wiring = &simulation.scalp.wiring;
        let map = |(side, strength): (f64, f64)| {
            wiring.derive(|electrode| strength * site.coupling(electrode, side))
        };
        Self {
            signals: Generators::new(
                &simulation.streams,
                (&format!("{family}/{}", site.name), &Generators::numbered(2)),
                &band(2, site.band_hz),
                WARM_UP_FRAMES,
                simulation.listener.muscle.waxing(),
            ),
            maps: SIDES.into_iter().zip(strengths).flat_map(map).collect(),
        }
    }

    /// Adds one batch of frames, with the left and the right size at each of its instants.
    pub fn add_batch(&mut self, times_s: &[f64], sizes: &[[f64; 2]], frames_uv: &mut [f64]) {
        let signals = self.signals.next(times_s);
        for (signal, size) in signals.iter_mut().zip(sizes.as_flattened()) {
            *signal *= size;
        }
        mix_frames(frames_uv, signals, &self.maps, self.maps.len() / 2);
    }
}

/// The fibres under each electrode.
struct LocalFibres {
    signals: Generators,
    gains: Vec<f64>,
    wiring: Wiring,
}

/// The source of muscle noise.
pub(crate) struct Muscle {
    parameters: Parameters,
    bursts: Rng,
    /// The present or the next one.
    burst: Burst,
    pairs: [MusclePair; 3],
    local: Option<LocalFibres>,
}

struct Burst {
    start_s: f64,
    length_s: f64,
    peak_uv: f64,
}

impl Parameters {
    pub(crate) fn is_active(&self) -> bool {
        self.tone_uv.value > 0.0 || self.bursts_per_min.value > 0.0
    }

    fn waxing(&self) -> Waxing {
        Waxing {
            depth: self.waxing_depth.value,
            time_scale_s: self.waxing_s.value,
        }
    }
}

impl Muscle {
    /// Draws the strength of each of the listener's muscles, and plans their signals and maps.
    pub fn new(simulation: &Simulation) -> Self {
        let parameters = simulation.listener.muscle.clone();
        let wiring = &simulation.scalp.wiring;
        let mut rng = simulation.streams.of_listener("anatomy/muscles");
        let muscles = [
            (TEMPLE, 1.0),
            (FOREHEAD, parameters.forehead_gain.value),
            (NECK, parameters.neck_gain.value),
        ];
        let muscles = muscles.map(|(site, gain)| {
            let strengths = SIDES.map(|_| gain * factor(&mut rng, parameters.unevenness.value));
            (site, strengths)
        });
        // The fibres are as active as the muscles around them.
        let local_gain = |electrode: &Electrode| {
            let power = muscles.iter().flat_map(|(site, strengths)| {
                [0, 1].map(|side| (strengths[side] * site.coupling(electrode, SIDES[side])).powi(2))
            });
            parameters.local_gain.value * power.sum::<f64>().sqrt()
        };
        let local = (parameters.local_gain.value > 0.0).then(|| LocalFibres {
            signals: Generators::new(
                &simulation.streams,
                ("muscle/local", &wiring.addresses()),
                &band(1, LOCAL_BAND_HZ),
                WARM_UP_FRAMES,
                parameters.waxing(),
            ),
            gains: wiring.electrodes.iter().map(local_gain).collect(),
            wiring: wiring.clone(),
        });
        Self {
            parameters,
            bursts: simulation.streams.named("muscle/bursts"),
            burst: Burst {
                start_s: -1.0,
                length_s: 0.0,
                peak_uv: 0.0,
            },
            pairs: muscles
                .map(|(site, strengths)| MusclePair::new(simulation, "muscle", site, strengths)),
            local,
        }
    }

    /// The tone with any burst. Times must not decrease from call to call.
    fn size_uv(&mut self, time_s: f64) -> f64 {
        let Self {
            parameters,
            bursts: rng,
            burst,
            ..
        } = self;
        while burst.start_s + burst.length_s <= time_s {
            burst.start_s += burst.length_s + wait_s(rng, parameters.bursts_per_min.value);
            burst.length_s = parameters.burst_s().draw(rng);
            burst.peak_uv = parameters.burst_uv().draw(rng);
        }
        parameters.tone_uv.value + burst.peak_uv * pulse((time_s - burst.start_s) / burst.length_s)
    }
}

impl Source for Muscle {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let mut sizes_uv = [[0.0; 2]; BATCH_FRAMES];
        for (times_s, frames_uv) in batches(times_s, frames_uv) {
            for (sizes_uv, &time_s) in sizes_uv.iter_mut().zip(times_s) {
                *sizes_uv = [self.size_uv(time_s); 2];
            }
            for pair in &mut self.pairs {
                pair.add_batch(times_s, &sizes_uv, frames_uv);
            }
            let Some(local) = &mut self.local else {
                continue;
            };
            let signals = local.signals.next(times_s);
            for (frame, [size_uv, _]) in signals.chunks_exact_mut(local.gains.len()).zip(sizes_uv) {
                for (signal, gain) in frame.iter_mut().zip(&local.gains) {
                    *signal *= size_uv * gain;
                }
            }
            local.wiring.add_derived_frames(signals, frames_uv);
        }
    }
}
