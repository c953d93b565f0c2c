//! The alpha rhythm: narrow-band noise from six dipoles, under a common slow envelope.

use aurabench_dsp::{Band, Noise, Sos, StreamFilter, butterworth, mix_frames};

use rand::RngExt;

use super::attention::Attention;
use super::fatigue::fatigue_factor;
use crate::Simulation;
use crate::drift::Drift;
use crate::head::{SIDES, Site};
use crate::paradigm::Eyes;
use crate::source::{SLOW_RATE_HZ, Source};
use crate::varied::parameters;

parameters! {
    /// The alpha rhythm.
    Parameters {
        /// The frequency of the spectral peak.
        frequency_hz: Size(4.0..=30.0),
        /// The width between the peak's −3 dB points.
        bandwidth_hz: Size(0.1..=6.0),
        /// Root mean square at Oz with closed eyes.
        amplitude_uv: Size(0.0..=10_000.0),
        /// The amplitude with closed eyes over that with open eyes.
        closed_open_ratio: Gain(0.1..=100.0),
        /// SD of the logarithm of the slow envelope.
        waxing_depth: Size(0.0..=1.5),
        /// The time scale of the slow envelope.
        waxing_s: Size(0.1..=600.0),
    }
}

/// Pairs of stand-ins for a spread-out source, each with its assumed strength.
const SITES: [(Site, f64); 3] = [
    (
        Site {
            name: "occipital-alpha",
            position: [0.24, -0.63, 0.15],
            direction: [0.2, -0.95, 0.25],
        },
        1.0,
    ),
    (
        Site {
            name: "parietal-alpha",
            position: [0.30, -0.45, 0.42],
            direction: [0.35, -0.6, 0.7],
        },
        0.6,
    ),
    (
        Site {
            name: "temporal-alpha",
            position: [0.55, -0.12, 0.28],
            direction: [0.7, 0.0, 0.7],
        },
        0.35,
    ),
];
const WARM_UP_S: f64 = 30.0;
const BATCH_FRAMES: usize = 32;
const SOURCES: usize = 2 * SITES.len();

/// The source of the alpha rhythm.
pub(crate) struct Alpha {
    noise: Noise,
    band: StreamFilter,
    envelope: Drift,
    waxing_depth: f64,
    scale_uv: f64,
    gain_per_hour: f64,
    attention: Attention,
    /// The scalp maps: left and right of each site in turn.
    pub maps: Vec<f64>,
}

impl Parameters {
    /// Makes alpha of white noise, and keeps its variance.
    pub(crate) fn band(&self) -> Sos {
        let peak_hz = self.frequency_hz.value;
        let width_hz = self.bandwidth_hz.value;
        // The response peaks at the geometric mean of its edges.
        let middle_hz = peak_hz.hypot(width_hz / 2.0);
        let band = butterworth(
            2,
            Band::Between(middle_hz - width_hz / 2.0, middle_hz + width_hz / 2.0),
            SLOW_RATE_HZ,
        );
        let gain = band.noise_gain();
        band.divided_by(gain)
    }
}

impl Alpha {
    /// Places the listener's alpha dipoles, and runs their filter until it has rung up.
    pub fn new(simulation: &Simulation, attention: Attention) -> Self {
        let Simulation {
            listener,
            scalp,
            streams,
            setup,
            ..
        } = simulation;
        let parameters = &listener.alpha;
        let band = parameters.band();
        let eyes_ratio = if setup.paradigm.eyes == Eyes::Open {
            parameters.closed_open_ratio.value
        } else {
            1.0
        };
        let dipoles = SITES.map(|(site, strength)| {
            SIDES.map(|side| {
                let mut dipole = scalp.dipole(site, side);
                dipole.moment *= strength;
                dipole
            })
        });
        let mut rng = streams.named("alpha");
        let mut alpha = Self {
            noise: Noise::new((0..SOURCES).map(|_| (rng.random(), 1.0))),
            band: StreamFilter::at_rest(&band, SOURCES),
            envelope: Drift::new(streams.named("alpha/envelope"), parameters.waxing_s.value),
            waxing_depth: parameters.waxing_depth.value,
            scale_uv: parameters.amplitude_uv.value / eyes_ratio,
            gain_per_hour: listener.fatigue.alpha_per_hour.value,
            attention,
            maps: scalp.unit_power_maps(dipoles.as_flattened(), "Oz"),
        };
        // Run until the filter has rung up, for as long whatever its width.
        for _ in 0..(WARM_UP_S * SLOW_RATE_HZ) as usize / BATCH_FRAMES {
            alpha.next_sources(BATCH_FRAMES);
        }
        alpha
    }

    /// The amplitudes of the left and of the right sources. Times must not decrease from call to
    /// call.
    pub fn sizes_uv(&mut self, time_s: f64) -> [f64; 2] {
        // Less its variance, the log-normal envelope has a mean square of 1.
        let waxing = (self.waxing_depth * (self.envelope.at(time_s) - self.waxing_depth)).exp();
        let size_uv = self.scale_uv
            * fatigue_factor(self.gain_per_hour, time_s)
            * waxing
            * (1.0
                + self
                    .attention
                    .effect(time_s, |focus| focus.alpha_gain - 1.0));
        let rightward = self.attention.effect(time_s, |focus| focus.alpha_rightward);
        SIDES.map(|side| size_uv * (1.0 + side * rightward).sqrt())
    }

    fn next_sources(&mut self, frames: usize) -> [[f64; SOURCES]; BATCH_FRAMES] {
        let mut sources = [[0.0; SOURCES]; BATCH_FRAMES];
        self.noise.add_to(sources[..frames].as_flattened_mut());
        self.band.process(sources[..frames].as_flattened_mut());
        sources
    }
}

impl Source for Alpha {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let channels = self.maps.len() / SOURCES;
        for (times_s, frames_uv) in times_s
            .chunks(BATCH_FRAMES)
            .zip(frames_uv.chunks_mut(BATCH_FRAMES * channels))
        {
            let mut sources_uv = self.next_sources(times_s.len());
            for (instant_uv, &time_s) in sources_uv.iter_mut().zip(times_s) {
                let sizes_uv = self.sizes_uv(time_s);
                instant_uv
                    .iter_mut()
                    .enumerate()
                    .for_each(|(source, value)| *value *= sizes_uv[source % 2]);
            }
            mix_frames(frames_uv, sources_uv.as_flattened(), &self.maps, channels);
        }
    }
}
