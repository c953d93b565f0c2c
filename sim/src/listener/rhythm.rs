//! Theta, alpha, mu and beta: noise in a band, from a few focal dipoles and from broad patches.

use std::f64::consts::SQRT_2;

use aurabench_dsp::{Band, Sos, butterworth, mix_frames};

use super::attention::Attention;
use super::cortex::{Pair, Widespread};
use super::envelopes::{SharedEnvelope, Waxing};
use super::fatigue::fatigue_factor;
use super::generators::{Generators, batches, with_unit_variance};
use super::noise_model::ShapedNoise;
use crate::head::{SIDES, Site};
use crate::paradigm::Eyes;
use crate::source::{RHYTHM_RATE_HZ, Source};
use crate::varied::parameters;
use crate::{Listener, Simulation};

parameters! {
    /// A rhythm of the ongoing EEG.
    Parameters {
        /// The frequency of the spectral peak.
        frequency_hz: Size(4.0..=30.0),
        /// The width between the peak's −3 dB points.
        bandwidth_hz: Size(0.1..=16.0),
        /// The size with closed eyes, of which the focal and the widespread part are multiples.
        amplitude_uv: Size(0.0..=10_000.0),
        /// The focal part's root mean square over `amplitude_uv`: at Fz for theta, at Oz for alpha,
        /// and at C3 for mu and beta.
        focal_gain: Size(0.0..=100.0),
        /// The correlation between a left focal dipole and its right twin.
        focal_bilateral: Size(0.0..=1.0),
        /// The amplitude with closed eyes over that with open eyes.
        closed_open_ratio: Gain(0.1..=100.0),
        /// Makes the waves arches: a signal x of variance 1 gains this times `(x² − 1) / √2`.
        harmonic: Size(0.0..=1.0),
        /// SD of the logarithm of the slow envelope that all generators share.
        waxing_depth: Size(0.0..=1.5),
        /// The time scale of the shared envelope.
        waxing_s: Size(0.1..=600.0),
        /// SD of the logarithm of each generator's own envelope.
        local_waxing_depth: Size(0.0..=1.5),
        /// The time scale of a generator's own envelope. A short one gives bursts.
        local_waxing_s: Size(0.05..=600.0),
    } tables {
        /// The part that comes from broad patches of cortex.
        widespread: Widespread,
    }
}

/// Which rhythm it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Theta,
    Alpha,
    Mu,
    Beta,
}

const FRONTAL_MIDLINE: Site = Site {
    name: "frontal-theta",
    position: [0.1, 0.36, 0.46],
    direction: [0.0, 0.6, 0.8],
};
const SENSORIMOTOR: Site = Site {
    name: "sensorimotor",
    position: [0.44, -0.05, 0.5],
    direction: [0.66, 0.0, 0.75],
};
const OCCIPITAL: Site = Site {
    name: "occipital-alpha",
    position: [0.24, -0.63, 0.15],
    direction: [0.2, -0.95, 0.25],
};
const PARIETAL: Site = Site {
    name: "parietal-alpha",
    position: [0.30, -0.45, 0.42],
    direction: [0.35, -0.6, 0.7],
};
const TEMPORAL: Site = Site {
    name: "temporal-alpha",
    position: [0.55, -0.12, 0.28],
    direction: [0.7, 0.0, 0.7],
};
/// Long enough for the narrowest band to ring up.
const WARM_UP_S: f64 = 30.0;

impl Kind {
    pub fn parameters(self, listener: &Listener) -> &Parameters {
        match self {
            Self::Theta => &listener.theta,
            Self::Alpha => &listener.alpha,
            Self::Mu => &listener.mu,
            Self::Beta => &listener.beta,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Theta => "theta",
            Self::Alpha => "alpha",
            Self::Mu => "mu",
            Self::Beta => "beta",
        }
    }

    /// The focal pairs with their assumed strengths, and the site at which their size is stated.
    fn focus(self) -> (&'static [(Site, f64)], &'static str) {
        match self {
            Self::Theta => (&[(FRONTAL_MIDLINE, 1.0)], "Fz"),
            Self::Alpha => (&[(OCCIPITAL, 1.0), (PARIETAL, 0.6), (TEMPORAL, 0.35)], "Oz"),
            Self::Mu | Self::Beta => (&[(SENSORIMOTOR, 1.0)], "C3"),
        }
    }

    /// This listener's focal and widespread sources, for an `amplitude_uv` of 1.
    fn pairs(self, simulation: &Simulation) -> Vec<Pair> {
        let parameters = self.parameters(&simulation.listener);
        let (sites, gauge_site) = self.focus();
        let pair = |&(site, strength): &(Site, f64)| Pair {
            fields: SIDES.map(|side| simulation.scalp.field_at(site, side).scaled(strength)),
            correlation: parameters.focal_bilateral.value,
        };
        let mut pairs: Vec<Pair> = sites.iter().map(pair).collect();
        Pair::scale_to(&mut pairs, parameters.focal_gain.value, gauge_site);
        pairs.extend(parameters.widespread.pairs(simulation, self.name()));
        pairs
    }

    /// The rhythm as steady noise, at the level that counts for an observer who knows its envelopes.
    pub fn as_noise(self, simulation: &Simulation) -> ShapedNoise {
        let parameters = self.parameters(&simulation.listener);
        let waxings = [
            parameters.waxing(),
            parameters.local_waxing(),
            simulation.listener.cortex.wander(),
        ];
        let size_uv = parameters.size_uv(simulation.setup.paradigm.eyes);
        let pairs = self.pairs(simulation);
        let fields = pairs.iter().flat_map(Pair::independent_fields);
        let maps = fields.flat_map(|field| simulation.scalp.map(&field.scaled(size_uv)));
        ShapedNoise::of_maps(
            simulation,
            maps.collect(),
            parameters.band(),
            RHYTHM_RATE_HZ,
        )
        .under(&waxings)
    }
}

impl Parameters {
    /// Makes the rhythm of white noise at [`RHYTHM_RATE_HZ`], and keeps its variance.
    pub(crate) fn band(&self) -> Sos {
        let half_width_hz = self.bandwidth_hz.value / 2.0;
        // The response peaks at the geometric mean of its edges.
        let middle_hz = self.frequency_hz.value.hypot(half_width_hz);
        let edges = Band::Between(middle_hz - half_width_hz, middle_hz + half_width_hz);
        with_unit_variance(butterworth(2, edges, RHYTHM_RATE_HZ))
    }

    fn size_uv(&self, eyes: Eyes) -> f64 {
        match eyes {
            Eyes::Closed => self.amplitude_uv.value,
            Eyes::Open => self.amplitude_uv.value / self.closed_open_ratio.value,
        }
    }

    fn waxing(&self) -> Waxing {
        Waxing {
            depth: self.waxing_depth.value,
            time_scale_s: self.waxing_s.value,
        }
    }

    fn local_waxing(&self) -> Waxing {
        Waxing {
            depth: self.local_waxing_depth.value,
            time_scale_s: self.local_waxing_s.value,
        }
    }
}

/// A rhythm's size on the left and on the right, over time.
pub(crate) struct Sizes {
    size_uv: f64,
    envelope: SharedEnvelope,
    /// Attention, and the factor that each hour brings. Only alpha follows them.
    state: Option<(Attention, f64)>,
}

impl Sizes {
    /// The amplitudes of the left and of the right sources. Times must not decrease from call to
    /// call.
    pub fn at(&mut self, time_s: f64) -> [f64; 2] {
        let size_uv = self.size_uv * self.envelope.at(time_s);
        let Some((attention, gain_per_hour)) = &mut self.state else {
            return [size_uv; 2];
        };
        let engaged = 1.0 + attention.effect(time_s, |focus| focus.alpha_gain - 1.0);
        let size_uv = size_uv * engaged * fatigue_factor(*gain_per_hour, time_s);
        let rightward = attention.effect(time_s, |focus| focus.alpha_rightward);
        SIDES.map(|side| size_uv * (1.0 + side * rightward).sqrt())
    }
}

/// The source of one rhythm. It runs at [`RHYTHM_RATE_HZ`].
pub(crate) struct Rhythm {
    generators: Generators,
    harmonic: f64,
    /// Each pair's [`Pair::blend`].
    blends: Vec<[f64; 2]>,
    /// The size on each side.
    pub sizes: Sizes,
    /// The scalp maps: left and right of each pair in turn.
    pub maps: Vec<f64>,
}

impl Rhythm {
    /// Places the listener's sources of a rhythm, and runs their filter until it has rung up.
    pub fn new(simulation: &Simulation, kind: Kind) -> Self {
        let Simulation {
            listener, streams, ..
        } = simulation;
        let parameters = kind.parameters(listener);
        let pairs = kind.pairs(simulation);
        let fields = pairs.iter().flat_map(|pair| &pair.fields);
        let waxings = [parameters.waxing(), listener.cortex.wander()];
        let gain_per_hour = listener.fatigue.alpha_per_hour.value;
        Self {
            generators: Generators::new(
                streams,
                (kind.name(), &Generators::numbered(2 * pairs.len())),
                &parameters.band(),
                (WARM_UP_S * RHYTHM_RATE_HZ) as usize,
                parameters.local_waxing(),
            ),
            harmonic: parameters.harmonic.value,
            blends: pairs.iter().map(Pair::blend).collect(),
            sizes: Sizes {
                size_uv: parameters.size_uv(simulation.setup.paradigm.eyes),
                envelope: SharedEnvelope::new(streams, kind.name(), waxings),
                state: (kind == Kind::Alpha).then(|| (Attention::plan(simulation), gain_per_hour)),
            },
            maps: fields
                .flat_map(|field| simulation.scalp.map(field))
                .collect(),
        }
    }

    /// For each pair of [`Self::maps`], the correlation between its two signals.
    pub fn correlations(&self) -> Vec<f64> {
        let correlation = |[own, other]: &[f64; 2]| 2.0 * own * other;
        self.blends.iter().map(correlation).collect()
    }
}

impl Source for Rhythm {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let count = 2 * self.blends.len();
        let arch = self.harmonic / SQRT_2;
        for (times_s, frames_uv) in batches(times_s, frames_uv) {
            let signals = self.generators.next(times_s);
            for (frame, &time_s) in signals.chunks_exact_mut(count).zip(times_s) {
                let sizes_uv = self.sizes.at(time_s);
                for (pair, [own, other]) in frame.as_chunks_mut().0.iter_mut().zip(&self.blends) {
                    let [left, right] = pair.map(|x: f64| x + arch * (x * x - 1.0));
                    *pair = [
                        sizes_uv[0] * (own * left + other * right),
                        sizes_uv[1] * (other * left + own * right),
                    ];
                }
            }
            mix_frames(frames_uv, signals, &self.maps, self.maps.len() / count);
        }
    }
}
