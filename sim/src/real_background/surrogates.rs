//! Endless Gaussian noise with a recording's cross-spectra.
//!
//! A cross-spectrum from few windows has directions that are quiet by chance, and a decoder would
//! find them. So the total power is kept for each bin, but the pattern between channels is averaged
//! over neighbouring bins until it rests on enough windows.

use std::ops::Range;
use std::sync::Arc;

use aurabench_dsp::{Periodogram, Synthesiser, add_scaled};
use nalgebra::Complex;

use crate::random::{Rng, normal};
use crate::source::{FrameSource, SLOW_RATE_HZ};

/// 4 s, for measuring and for making.
const BLOCK_FRAMES: usize = 2048;
const BIN_HZ: f64 = SLOW_RATE_HZ / BLOCK_FRAMES as f64;
const BINS: usize = BLOCK_FRAMES / 2;
/// A pattern rests on so many windows and bins for each channel.
const VALUES_PER_CHANNEL: usize = 16;
const LEAST_S: f64 = 20.0;
/// Patterns that are averaged over more than this blur the rhythms into each other.
const WIDE_BAND_HZ: f64 = 4.0;

/// A recording's cross-spectra, in the form that makes noise.
pub(super) struct CrossSpectra {
    channels: usize,
    /// For each bin, the root of the power summed over channels.
    sizes_uv: Vec<f64>,
    /// Bands of bins, each with the lower Cholesky factor of its pattern, row after row.
    patterns: Vec<(Range<usize>, Vec<Complex<f64>>)>,
    /// That the recording is short for so many channels.
    pub warning: Option<String>,
}

impl CrossSpectra {
    /// Welch's estimate from frames at [`SLOW_RATE_HZ`]. An error says what the file lacks.
    pub fn measure(frames_uv: &[f32], channels: usize) -> Result<Self, String> {
        let frames = frames_uv.len() / channels;
        if (frames as f64) < LEAST_S * SLOW_RATE_HZ {
            return Err(format!(
                "is too short for surrogates; use {LEAST_S} s or more"
            ));
        }
        let periodogram = Periodogram::hann(BLOCK_FRAMES, SLOW_RATE_HZ);
        let starts = (0..frames - BLOCK_FRAMES + 1).step_by(BLOCK_FRAMES / 2);
        let windows = starts.len();
        let triangle = channels * (channels + 1) / 2;
        let mut products = vec![Complex::ZERO; BINS * triangle];
        for start in starts {
            let spectrum = |channel: usize| {
                let values = frames_uv[start * channels + channel..]
                    .iter()
                    .step_by(channels);
                let signal_uv: Vec<f64> = values.take(BLOCK_FRAMES).map(|&v| v.into()).collect();
                periodogram.spectrum(&signal_uv)
            };
            let spectra: Vec<Vec<Complex<f64>>> = (0..channels).map(spectrum).collect();
            for (bin, sums) in products.chunks_exact_mut(triangle).enumerate() {
                let values: Vec<Complex<f64>> = spectra.iter().map(|of| of[bin]).collect();
                for (row, value) in values.iter().enumerate() {
                    for (sum, other) in sums[row_of(row)].iter_mut().zip(&values) {
                        *sum += value * other.conj();
                    }
                }
            }
        }
        let trace = |sums: &[Complex<f64>]| {
            let diagonal = (0..channels).map(|row| sums[row_of(row).end - 1].re);
            diagonal.sum::<f64>().max(f64::MIN_POSITIVE)
        };
        let traces: Vec<f64> = products.chunks_exact(triangle).map(trace).collect();
        let band_bins = (VALUES_PER_CHANNEL * channels).div_ceil(windows);
        let pattern = |first: usize| {
            let bins = first..(first + band_bins).min(BINS);
            let mut mean = vec![Complex::ZERO; triangle];
            for bin in bins.clone() {
                for (mean, sum) in mean.iter_mut().zip(&products[bin * triangle..]) {
                    *mean += sum / (traces[bin] * bins.len() as f64);
                }
            }
            factorise(&mut mean, channels);
            (bins, mean)
        };
        let band_hz = band_bins as f64 * BIN_HZ;
        let size_uv = |trace: &f64| (trace / windows as f64 * BIN_HZ).sqrt();
        Ok(Self {
            channels,
            sizes_uv: traces.iter().map(size_uv).collect(),
            patterns: (1..BINS).step_by(band_bins).map(pattern).collect(),
            warning: (band_hz > WIDE_BAND_HZ).then(|| {
                format!(
                    "it is short for {channels} channels, so the surrogates' scalp patterns are \
                     averaged over {band_hz} Hz; use a longer recording or fewer channels"
                )
            }),
        })
    }
}

/// Where a row lies in a lower triangle that is stored row after row.
fn row_of(row: usize) -> Range<usize> {
    row * (row + 1) / 2..(row + 1) * (row + 2) / 2
}

/// Cholesky's factorisation of a Hermitian matrix with a trace of 1, in place. A channel that the
/// earlier ones determine, as under an average reference, gets a column of zeros.
fn factorise(triangle: &mut [Complex<f64>], size: usize) {
    const NEGLIGIBLE: f64 = 1e-12;
    for row in 0..size {
        for column in 0..=row {
            let upper = &triangle[row_of(column)];
            let lower = &triangle[row_of(row)];
            let known = lower[..column].iter().zip(upper);
            let rest = lower[column] - known.map(|(a, b)| a * b.conj()).sum::<Complex<f64>>();
            let pivot = upper[column].re;
            triangle[row_of(row).start + column] = match column == row {
                true if rest.re > NEGLIGIBLE => rest.re.sqrt().into(),
                false if pivot > 0.0 => rest / pivot,
                _ => Complex::ZERO,
            };
        }
    }
}

/// The source of a surrogate recording.
pub(super) struct Surrogate {
    spectra: Arc<CrossSpectra>,
    synthesiser: Synthesiser,
    rng: Rng,
    white: Vec<Complex<f64>>,
}

impl Surrogate {
    pub fn new(spectra: Arc<CrossSpectra>, rng: Rng) -> Self {
        Self {
            synthesiser: Synthesiser::new(spectra.channels, BLOCK_FRAMES),
            white: vec![Complex::ZERO; spectra.channels],
            spectra,
            rng,
        }
    }
}

impl FrameSource for Surrogate {
    fn add_frame(&mut self, _: f64, frame_uv: &mut [f64]) {
        let Self {
            spectra,
            synthesiser,
            rng,
            white,
        } = self;
        let noise_uv = synthesiser.next_frame(|block| {
            for (bins, factor) in &spectra.patterns {
                for bin in bins.clone() {
                    white.fill_with(|| Complex::new(normal(rng), normal(rng)));
                    for channel in 0..spectra.channels {
                        let terms = factor[row_of(channel)].iter().zip(&*white);
                        let mixed: Complex<f64> = terms.map(|(a, b)| a * b).sum();
                        block[channel * BLOCK_FRAMES + bin] = mixed * spectra.sizes_uv[bin];
                    }
                }
            }
        });
        add_scaled(frame_uv, 1.0, noise_uv);
    }
}
