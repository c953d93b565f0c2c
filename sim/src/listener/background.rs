//! The 1/f background: independent dipoles all over the cortex, which correlate at the scalp.

use std::f64::consts::PI;

use aurabench_dsp::{Band, Mixer, Noise, Sos, StreamFilter, add_scaled, butterworth, power_law};
use nalgebra::Vector3;
use rand::RngExt;

use super::attention::Attention;
use crate::head::MAX_ECCENTRICITY;
use crate::random::{Rng, normal};
use crate::source::{SLOW_RATE_HZ, Source};
use crate::varied::parameters;
use crate::{Dipole, Simulation};

parameters! {
    /// The 1/f background of the cortex.
    Parameters {
        /// One-sided power density at Cz and 10 Hz.
        density_uv2_per_hz: Size(0.0..=1e6),
        /// Power goes as frequency to minus this.
        exponent: Size(0.0..=3.0),
        /// The spectrum is flat below this.
        knee_hz: Size(0.05..=5.0),
    }
}

const DENSITY_AT_HZ: f64 = 10.0;
/// Engagement changes the background above this; assumed.
const BROADBAND_CORNER_HZ: f64 = 20.0;
/// The cortex, assumed: a shell that ends a little below the ears.
const MIN_ECCENTRICITY: f64 = 0.55;
const LOWEST_Z: f64 = -0.35;
/// Time for the lowest knee's filter to fill.
const WARM_UP_S: f64 = 12.0;
const BATCH_FRAMES: usize = 32;

/// The source of the 1/f background.
pub(crate) struct Background {
    sources: Noise,
    mixer: Mixer,
    /// All sources share one spectrum, so the channels are filtered in their stead.
    spectrum: StreamFilter,
    broadband: StreamFilter,
    attention: Attention,
    channels: usize,
    channels_uv: Vec<f64>,
}

impl Background {
    /// The maps of white sources of variance 1, the filter that shapes them, and the filter that
    /// passes what engagement changes.
    pub fn model(simulation: &Simulation) -> (Vec<f64>, Sos, Sos) {
        let Simulation {
            listener,
            scalp,
            streams,
            setup,
            ..
        } = simulation;
        let parameters = &listener.background;
        let dipoles = cortex(
            setup.head.background_sources,
            &mut streams.of_listener("anatomy/background"),
        );
        let spectrum = power_law(
            parameters.exponent.value,
            parameters.knee_hz.value,
            SLOW_RATE_HZ,
        )
        .normalised_at(DENSITY_AT_HZ, SLOW_RATE_HZ);
        let white_sd_uv = (parameters.density_uv2_per_hz.value * SLOW_RATE_HZ / 2.0).sqrt();
        let maps = scalp
            .unit_power_maps(&dipoles, "Cz")
            .into_iter()
            .map(|gain| gain * white_sd_uv)
            .collect();
        (
            maps,
            spectrum,
            butterworth(1, Band::Above(BROADBAND_CORNER_HZ), SLOW_RATE_HZ),
        )
    }

    /// Places the listener's background dipoles, and runs their filter until it has filled.
    pub fn new(simulation: &Simulation, attention: Attention) -> Self {
        let channels = simulation.scalp.wiring.channels.len();
        let (maps, spectrum, broadband) = Self::model(simulation);
        let mut rng = simulation.streams.named("background");
        let mut background = Self {
            sources: Noise::new((0..maps.len() / channels).map(|_| (rng.random(), 1.0))),
            mixer: Mixer::new(&maps, channels),
            spectrum: StreamFilter::at_rest(&spectrum, channels),
            broadband: StreamFilter::at_rest(&broadband, channels),
            attention,
            channels,
            channels_uv: vec![0.0; BATCH_FRAMES * channels],
        };
        let mut frames_left = (WARM_UP_S * SLOW_RATE_HZ) as usize;
        while frames_left > 0 {
            frames_left -= background.advance(frames_left);
        }
        background
    }

    /// Makes some frames, up to `most`, and tells how many.
    fn advance(&mut self, most: usize) -> usize {
        let count = self.sources.lanes();
        let sources = self.sources.next_frames(most.min(BATCH_FRAMES));
        let frames_uv = &mut self.channels_uv[..sources.len() / count * self.channels];
        self.mixer.mix(sources, frames_uv);
        self.spectrum.process(frames_uv);
        sources.len() / count
    }
}

impl Source for Background {
    fn add_frames(&mut self, mut times_s: &[f64], mut frames_uv: &mut [f64]) {
        while !times_s.is_empty() {
            let frames = self.advance(times_s.len());
            let channels = self.channels;
            let background_uv = &mut self.channels_uv[..frames * channels];
            add_scaled(frames_uv, 1.0, background_uv);
            self.broadband.process(background_uv);
            for ((&time_s, frame_uv), broadband_uv) in times_s
                .iter()
                .zip(frames_uv.chunks_mut(channels))
                .zip(background_uv.chunks(channels))
            {
                let change = self
                    .attention
                    .effect(time_s, |focus| focus.broadband_gain - 1.0);
                if change != 0.0 {
                    add_scaled(frame_uv, change, broadband_uv);
                }
            }
            times_s = &times_s[frames..];
            frames_uv = &mut frames_uv[frames * channels..];
        }
    }
}

/// Dipoles spread evenly on a golden spiral, at random depths, pointing outwards on average.
fn cortex(count: usize, rng: &mut Rng) -> Vec<Dipole> {
    let dipole = |index: usize| {
        let z = 1.0 - (1.0 - LOWEST_Z) * (index as f64 + 0.5) / count as f64;
        let (sin, cos) = (index as f64 * PI * (3.0 - 5f64.sqrt())).sin_cos();
        let outwards = Vector3::new(cos * (1.0 - z * z).sqrt(), sin * (1.0 - z * z).sqrt(), z);
        let position = outwards * rng.random_range(MIN_ECCENTRICITY..MAX_ECCENTRICITY);
        Dipole {
            position,
            moment: (outwards + Vector3::from_fn(|_, _| 0.6 * normal(rng))).normalize(),
        }
    };
    (0..count).map(dipole).collect()
}
