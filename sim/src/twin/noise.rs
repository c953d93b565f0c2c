//! One band of a twin's ongoing EEG.

use std::ops::Range;

use aurabench_dsp::{Synthesiser, add_scaled};
use nalgebra::Complex;

use super::model::Twin;
use crate::Streams;
use crate::drift::Drift;
use crate::random::{Rng, normal};
use crate::source::{FrameSource, SLOW_RATE_HZ};

/// 8 s: twice the window of the fit, so that peaks are not widened much further.
const BLOCK_FRAMES: usize = 4096;

/// Gaussian noise with a twin's spectrum and correlation in one band, under a slow envelope.
pub(crate) struct BandNoise {
    synthesiser: Synthesiser,
    rng: Rng,
    bins: Range<usize>,
    /// For each channel, the SD of each bin.
    sizes_uv: Vec<Vec<f64>>,
    /// For each channel, the weights of the common sources and, last, of its own.
    weights: Vec<Vec<f64>>,
    sources: Vec<Complex<f64>>,
    waxing: Drift,
    waxing_depth: f64,
}

impl BandNoise {
    /// Plans the noise of the twin's band with this index.
    pub fn new(twin: &Twin, index: usize, streams: &Streams) -> Self {
        let band = &twin.bands[index];
        let channels = twin.channels.len();
        let bin_hz = SLOW_RATE_HZ / BLOCK_FRAMES as f64;
        let [first, end] = band
            .range_hz
            .map(|edge_hz| (edge_hz / bin_hz).ceil() as usize);
        let sizes_uv = |channel| {
            (first..end)
                .map(|bin| (twin.density(channel, bin as f64 * bin_hz) * bin_hz).sqrt())
                .collect()
        };
        let weights = |channel: usize| {
            let common: f64 = band
                .loadings
                .iter()
                .map(|loadings| loadings[channel].powi(2))
                .sum();
            let scaled = band
                .loadings
                .iter()
                .map(|loadings| loadings[channel] / common.max(1.0).sqrt());
            scaled.chain([(1.0 - common).max(0.0).sqrt()]).collect()
        };
        Self {
            synthesiser: Synthesiser::new(channels, BLOCK_FRAMES),
            rng: streams.named(&format!("twin/band/{index}")),
            bins: first..end,
            sizes_uv: (0..channels).map(sizes_uv).collect(),
            weights: (0..channels).map(weights).collect(),
            sources: vec![Complex::ZERO; band.loadings.len() + 1],
            waxing: Drift::new(
                streams.named(&format!("twin/waxing/{index}")),
                band.waxing_s,
            ),
            waxing_depth: band.waxing_depth,
        }
    }
}

impl FrameSource for BandNoise {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        let Self {
            synthesiser,
            rng,
            bins,
            sizes_uv,
            weights,
            sources,
            waxing,
            waxing_depth: depth,
        } = self;
        let mut draw = || Complex::new(normal(rng), normal(rng));
        let noise_uv = synthesiser.next_frame(|spectra| {
            for (place, bin) in bins.clone().enumerate() {
                sources.fill_with(&mut draw);
                for (channel, weights) in weights.iter().enumerate() {
                    sources[weights.len() - 1] = draw();
                    let mixed: Complex<f64> = sources
                        .iter()
                        .zip(weights)
                        .map(|(source, weight)| source * weight)
                        .sum();
                    spectra[channel * BLOCK_FRAMES + bin] = mixed * sizes_uv[channel][place];
                }
            }
        });
        // The envelope's mean square is 1.
        add_scaled(
            frame_uv,
            (*depth * (waxing.at(time_s) - *depth)).exp(),
            noise_uv,
        );
    }
}
