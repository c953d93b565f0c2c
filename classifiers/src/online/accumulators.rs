//! Features of one window, summed as its frames arrive.

use std::f64::consts::TAU;
use std::sync::Arc;

use aurabench_dsp::{Sos, StreamFilter, add_products, add_scaled, levinson};

use super::decoder::MAX_CHUNK_FRAMES;
use crate::features::detrend;

pub(super) trait Accumulator: Send {
    fn reset(&mut self);

    /// The frames lie in one part of the window, from its frame `offset` on.
    fn push(&mut self, frames_uv: &[f64], part: usize, offset: usize);

    /// Appends the features. The window began `shift_s` after the sounds did.
    fn finish(&mut self, shift_s: f64, features: &mut Vec<f64>);
}

/// Energies or covariances behind filters that start with the window.
pub(super) struct Bands {
    filters: Vec<StreamFilter>,
    channels: usize,
    is_covariance: bool,
    /// By part, then band.
    sums: Vec<f64>,
    frames: Vec<usize>,
    filtered_uv: Vec<f64>,
}

impl Bands {
    pub fn new(bands: &[Sos], parts: usize, channels: usize, is_covariance: bool) -> Self {
        Self {
            filters: bands.iter().map(|sos| StreamFilter::settled(sos, channels)).collect(),
            channels,
            is_covariance,
            sums: vec![0.0; parts * bands.len() * if is_covariance { channels * channels } else { channels }],
            frames: vec![0; parts],
            filtered_uv: Vec::with_capacity(MAX_CHUNK_FRAMES * channels),
        }
    }
}

impl Accumulator for Bands {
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
                    sums.iter_mut().zip(frame_uv).for_each(|(sum, value)| *sum += value * value);
                }
            }
        }
        self.frames[part] += frames_uv.len() / self.channels;
    }

    fn finish(&mut self, _: f64, features: &mut Vec<f64>) {
        for (sums, &frames) in self.sums.chunks_exact(self.sums.len() / self.frames.len()).zip(&self.frames) {
            features.extend(sums.iter().map(|sum| if self.is_covariance { sum / frames as f64 } else { *sum }));
        }
    }
}

/// Fourier coefficients of each part less its straight line.
#[derive(Clone)]
pub(super) struct Lines {
    lines_hz: Vec<f64>,
    /// For each frame, the weights of each line's real and imaginary part.
    weights: Arc<[f64]>,
    channels: usize,
    /// Gives each line's power summed over channels, in place of the coefficients.
    as_power: bool,
    /// By part, line, real or imaginary, and channel.
    sums: Vec<f64>,
}

impl Lines {
    pub fn new(lines_hz: Vec<f64>, rate_hz: f64, [parts, length]: [usize; 2], channels: usize, as_power: bool) -> Self {
        // Taking the straight line out of the weights is the same as taking it out of the signal.
        let wave = |(hz, quarter): (f64, f64)| {
            detrend((0..length).map(|n| (TAU * (hz * n as f64 / rate_hz + quarter)).cos() / length as f64).collect())
        };
        let waves: Vec<Vec<f64>> = lines_hz.iter().flat_map(|&hz| [(hz, 0.0), (hz, 0.25)]).map(wave).collect();
        let weights = (0..length).flat_map(|n| waves.iter().map(move |wave| wave[n])).collect();
        Self { sums: vec![0.0; parts * waves.len() * channels], lines_hz, weights, channels, as_power }
    }
}

impl Accumulator for Lines {
    fn reset(&mut self) {
        self.sums.fill(0.0);
    }

    fn push(&mut self, frames_uv: &[f64], part: usize, offset: usize) {
        let waves = 2 * self.lines_hz.len();
        let sums = &mut self.sums[part * waves * self.channels..][..waves * self.channels];
        // A part may be one frame longer than the weights.
        add_products(sums, self.weights.get(offset * waves..).unwrap_or_default(), frames_uv, self.channels);
    }

    fn finish(&mut self, shift_s: f64, features: &mut Vec<f64>) {
        for (line, hz) in self.sums.chunks_exact(2 * self.channels).zip(self.lines_hz.iter().cycle()) {
            if self.as_power {
                features.push(aurabench_dsp::dot(line, line));
                continue;
            }
            let ((re, im), (sin, cos)) = (line.split_at(self.channels), (-TAU * hz * shift_s).sin_cos());
            features.extend(re.iter().zip(im).map(|(re, im)| re * cos - im * sin));
            features.extend(re.iter().zip(im).map(|(re, im)| re * sin + im * cos));
        }
    }
}

/// Yule-Walker coefficients, from lagged products that lose their mean at the end.
pub(super) struct Lags {
    channels: usize,
    parts: Vec<LaggedPart>,
    correlation: Vec<f64>,
}

/// The lists hold one frame for each lag. All values are less the part's first frame.
#[derive(Clone)]
struct LaggedPart {
    frames: usize,
    levels: Vec<f64>,
    totals: Vec<f64>,
    products: Vec<f64>,
    earliest: Vec<f64>,
    /// Newest first.
    latest: Vec<f64>,
}

impl Lags {
    pub fn new(order: usize, parts: usize, channels: usize) -> Self {
        let ([levels, totals], [products, earliest, latest]) =
            ([(); 2].map(|()| vec![0.0; channels]), [(); 3].map(|()| vec![0.0; (order + 1) * channels]));
        let part = LaggedPart { frames: 0, levels, totals, products, earliest, latest };
        Self { channels, parts: vec![part; parts], correlation: vec![0.0; order + 1] }
    }
}

impl Accumulator for Lags {
    fn reset(&mut self) {
        for part in &mut self.parts {
            [&mut part.totals, &mut part.products, &mut part.latest].into_iter().for_each(|values| values.fill(0.0));
        }
    }

    fn push(&mut self, frames_uv: &[f64], part: usize, offset: usize) {
        let (channels, part) = (self.channels, &mut self.parts[part]);
        if offset == 0 {
            part.levels.copy_from_slice(&frames_uv[..channels]);
        }
        for (index, frame_uv) in (offset..).zip(frames_uv.chunks_exact(channels)) {
            let kept = part.latest.len() - channels;
            part.latest.copy_within(..kept, channels);
            part.latest
                .iter_mut()
                .zip(frame_uv.iter().zip(&part.levels))
                .for_each(|(slot, (value, level))| *slot = value - level);
            let newest = &part.latest[..channels];
            add_scaled(&mut part.totals, 1.0, newest);
            part.earliest.chunks_exact_mut(channels).skip(index).take(1).for_each(|slot| slot.copy_from_slice(newest));
            for (sums, past) in part.products.chunks_exact_mut(channels).zip(part.latest.chunks_exact(channels)) {
                sums.iter_mut().zip(past.iter().zip(newest)).for_each(|(sum, (past, now))| *sum += past * now);
            }
            part.frames = index + 1;
        }
    }

    fn finish(&mut self, _: f64, features: &mut Vec<f64>) {
        for (part, channel) in self.parts.iter().flat_map(|part| (0..self.channels).map(move |channel| (part, channel)))
        {
            let level = part.totals[channel] / part.frames as f64;
            // Of both factors of the products at a lag.
            let mut sum = 2.0 * part.totals[channel];
            for (lag, correlation) in self.correlation.iter_mut().enumerate() {
                let at = lag * self.channels + channel;
                *correlation = part.products[at] - level * sum + part.frames.saturating_sub(lag) as f64 * level * level;
                sum -= part.earliest[at] + part.latest[at];
            }
            let start = features.len();
            features.resize(start + self.correlation.len() - 1, 0.0);
            levinson(&self.correlation, &mut features[start..]);
        }
    }
}
