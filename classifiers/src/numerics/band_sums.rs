//! Energies or covariances in bands, summed as the frames of a window arrive.

use aurabench_dsp::{Band, Sos, StreamFilter, add_products, butterworth};

use crate::streams::MAX_CHUNK_FRAMES;
use crate::streams::feature::PartAccumulator;

/// Energies or covariances behind filters that start with the window.
pub(crate) struct BandSums {
    filters: Vec<StreamFilter>,
    channels: usize,
    is_covariance: bool,
    /// By part, then band.
    sums: Vec<f64>,
    frames: Vec<usize>,
    filtered_uv: Vec<f64>,
}

impl BandSums {
    pub fn new(bands: &[Sos], parts: usize, channels: usize, is_covariance: bool) -> Self {
        Self {
            filters: bands
                .iter()
                .map(|sos| StreamFilter::settled(sos, channels))
                .collect(),
            channels,
            is_covariance,
            sums: vec![
                0.0;
                parts
                    * bands.len()
                    * if is_covariance {
                        channels * channels
                    } else {
                        channels
                    }
            ],
            frames: vec![0; parts],
            filtered_uv: Vec::with_capacity(MAX_CHUNK_FRAMES * channels),
        }
    }
}

impl PartAccumulator for BandSums {
    fn reset(&mut self) {
        self.filters.iter_mut().for_each(StreamFilter::settle_again);
        self.sums.fill(0.0);
        self.frames.fill(0);
    }

    fn push(&mut self, frames_uv: &[f64], part: usize, _: usize) {
        let of_part = self.sums.len() / self.frames.len();
        let of_bands = self.sums[part * of_part..].chunks_exact_mut(of_part / self.filters.len());
        for (filter, sums) in self.filters.iter_mut().zip(of_bands) {
            self.filtered_uv.clear();
            self.filtered_uv.extend_from_slice(frames_uv);
            filter.process(&mut self.filtered_uv);
            if self.is_covariance {
                add_products(sums, &self.filtered_uv, &self.filtered_uv, self.channels);
            } else {
                for frame_uv in self.filtered_uv.chunks_exact(self.channels) {
                    sums.iter_mut()
                        .zip(frame_uv)
                        .for_each(|(sum, value)| *sum += value * value);
                }
            }
        }
        self.frames[part] += frames_uv.len() / self.channels;
    }

    fn finish(&mut self, _: f64, features: &mut Vec<f64>) {
        for (sums, &frames) in self
            .sums
            .chunks_exact(self.sums.len() / self.frames.len())
            .zip(&self.frames)
        {
            features.extend(sums.iter().map(|sum| {
                if self.is_covariance {
                    sum / frames as f64
                } else {
                    *sum
                }
            }));
        }
    }
}

/// A Butterworth filter for each band, and the group delay of the slowest at its own centre.
pub(crate) fn band_filters(
    order: usize,
    bands_hz: impl Iterator<Item = [f64; 2]>,
    rate_hz: f64,
) -> (Vec<Sos>, f64) {
    let mut filters = Vec::new();
    let mut delay_s: f64 = 0.0;
    for [low_hz, high_hz] in bands_hz {
        let sos = butterworth(order, Band::Between(low_hz, high_hz), rate_hz);
        delay_s = delay_s.max(sos.delay_s((low_hz * high_hz).sqrt(), rate_hz));
        filters.push(sos);
    }
    (filters, delay_s)
}
