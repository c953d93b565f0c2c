//! Widespread activity: eight broad, overlapping patches, within which the cortex acts as one.

use nalgebra::Vector3;

use super::envelopes::Waxing;
use crate::Simulation;
use crate::head::{Field, SIDES};
use crate::random::factor;
use crate::varied::parameters;

parameters! {
    /// What the background and all rhythms have in common.
    Cortex {
        /// The SD of a patch's Gaussian profile, in radii of the head.
        patch_radius: Size(0.1..=3.0),
        /// How much a listener's patches differ in strength by chance: SD over mean.
        unevenness: Size(0.0..=3.0),
        /// SD of the logarithm of each activity's amplitude over minutes.
        wander_depth: Size(0.0..=1.5),
        /// The time scale of that wandering.
        wander_s: Size(1.0..=3600.0),
    }
}

parameters! {
    /// The widespread part of an activity, from pairs of broad patches.
    Widespread {
        /// Its amplitude at Cz, as a multiple of the activity's `amplitude_uv`; for the background,
        /// as a multiple of the local part's.
        gain: Size(0.0..=100.0),
        /// The strength of the frontal patches over that of the central ones.
        frontal: Size(0.0..=100.0),
        /// The strength of the posterior patches over that of the central ones.
        posterior: Size(0.0..=100.0),
        /// The strength of the temporal patches over that of the central ones.
        temporal: Size(0.0..=100.0),
        /// The correlation between a left patch and its right twin.
        bilateral: Size(0.0..=1.0),
    }
}

/// The directions of the right central, frontal, posterior and temporal patches; assumed.
const PATCHES: [[f64; 3]; 4] = [
    [0.35, 0.0, 0.9],
    [0.35, 0.9, 0.2],
    [0.35, -0.9, 0.2],
    [1.0, 0.0, -0.1],
];

impl Cortex {
    pub(super) fn wander(&self) -> Waxing {
        Waxing {
            depth: self.wander_depth.value,
            time_scale_s: self.wander_s.value,
        }
    }
}

/// A source and its mirror image.
pub(super) struct Pair {
    /// Left and right.
    pub fields: [Field; 2],
    /// The correlation between their signals.
    pub correlation: f64,
}

impl Pair {
    /// Scales pairs whose signals have a variance of 1, so that together they give this root mean
    /// square at a gauge site.
    pub fn scale_to(pairs: &mut [Self], rms: f64, site: &str) {
        let power = |pair: &Self| {
            let [left, right] = pair.fields.each_ref().map(|field| field.gauge(site));
            left * left + right * right + 2.0 * pair.correlation * left * right
        };
        let factor = rms / pairs.iter().map(power).sum::<f64>().sqrt();
        for field in pairs.iter_mut().flat_map(|pair| &mut pair.fields) {
            *field = field.scaled(factor);
        }
    }

    /// The weights of a side's own independent signal and of the other side's: `cos θ` and `sin θ`,
    /// where `sin 2θ` is the correlation.
    pub fn blend(&self) -> [f64; 2] {
        let (other, own) = (self.correlation.asin() / 2.0).sin_cos();
        [own, other]
    }

    /// The fields of the two independent signals that make the pair's.
    pub fn independent_fields(&self) -> [Field; 2] {
        let [own, other] = self.blend();
        let [left, right] = &self.fields;
        [
            Field::sum([(own, left), (other, right)]),
            Field::sum([(other, left), (own, right)]),
        ]
    }
}

impl Widespread {
    /// This listener's patches of the activity `name`, which give a root mean square of `gain` at
    /// Cz. There are none if that is 0.
    pub(super) fn pairs(&self, simulation: &Simulation, name: &str) -> Vec<Pair> {
        if self.gain.value == 0.0 {
            return Vec::new();
        }
        let cortex = &simulation.listener.cortex;
        let mut rng = simulation
            .streams
            .of_listener(&format!("anatomy/patches/{name}"));
        let strengths = [
            1.0,
            self.frontal.value,
            self.posterior.value,
            self.temporal.value,
        ];
        let mut patch = |centre: Vector3<f64>, strength: f64| {
            let strength = strength * factor(&mut rng, cortex.unevenness.value);
            Field::sum(simulation.scalp.cortex().iter().map(|dipole| {
                let distance = (dipole.outwards - centre).norm() / cortex.patch_radius.value;
                (strength * (-distance * distance / 2.0).exp(), &dipole.field)
            }))
        };
        let pair = |([x, y, z], strength): ([f64; 3], f64)| Pair {
            fields: SIDES.map(|side| patch(Vector3::new(side * x, y, z).normalize(), strength)),
            correlation: self.bilateral.value,
        };
        let mut pairs: Vec<Pair> = PATCHES.into_iter().zip(strengths).map(pair).collect();
        Pair::scale_to(&mut pairs, self.gain.value, "Cz");
        pairs
    }
}
