//! What a converter does before it rounds: decimation filter, averaging, and the multiplexer's
//! skew.

use aurabench_dsp::{kernel, mix};

use super::adc::Settings;
use super::stage::Stage;

/// Points of the Lagrange interpolation that delays a channel by part of a step.
const SKEW_TAPS: usize = 6;
/// Values that are worked on at a time, and that fit the first cache.
const BATCH_VALUES: usize = 2048;

/// A filter for each channel, worked out only for the frames that the converter takes.
pub(super) struct Sampler {
    channels: usize,
    oversampling: usize,
    /// The number of taps of the longest filter.
    length: usize,
    /// Frames of weights, oldest first; one weight a frame where all channels have the same.
    weights: Vec<f64>,
    /// The frames before a batch, and then the batch.
    history: Vec<f64>,
    frames_done: usize,
}

impl Sampler {
    /// `None` for a converter that takes all channels at one instant.
    pub fn new(settings: &Settings, channels: usize, oversampling: usize) -> Option<Self> {
        let decimation = decimation_taps(settings, oversampling);
        // The last channel is taken at the nominal instant, and each other one that much before.
        let skew_steps = settings.skew_us * 1e-6 * settings.rate_hz * oversampling as f64;
        let filters: Vec<Vec<f64>> = (0..if skew_steps > 0.0 { channels } else { 1 })
            .map(|channel| {
                convolve(
                    &decimation,
                    &delay_taps(skew_steps * (channels - 1 - channel) as f64),
                )
            })
            .collect();
        let length = filters
            .iter()
            .map(Vec::len)
            .max()
            .filter(|&length| length > 1)?;
        let weights = (0..length)
            .rev()
            .flat_map(|age| {
                filters
                    .iter()
                    .map(move |taps| taps.get(age).copied().unwrap_or(0.0))
            })
            .collect();
        Some(Self {
            channels,
            oversampling,
            length,
            weights,
            history: vec![0.0; (length - 1 + BATCH_VALUES.div_ceil(channels)) * channels],
            frames_done: 0,
        })
    }
}

/// A sincᵏ filter is k boxes of one conversion's length in a row, which is a B-spline. Its samples
/// have the gain and the delay of the real filter even with few steps to a conversion.
fn decimation_taps(settings: &Settings, oversampling: usize) -> Vec<f64> {
    let order = settings.sinc_order;
    let averaged = settings.averaged_samples;
    if order == 0 {
        return vec![1.0];
    }
    let conversions_per_step = averaged as f64 / oversampling as f64;
    let steps = 0..=((order + averaged - 1) as f64 / conversions_per_step) as usize;
    let taps: Vec<f64> = steps
        .map(|step| {
            (0..averaged)
                .map(|back| b_spline(order, step as f64 * conversions_per_step - back as f64))
                .sum()
        })
        .collect();
    let sum: f64 = taps.iter().sum();
    taps.into_iter().map(|tap| tap / sum).collect()
}

fn b_spline(order: usize, x: f64) -> f64 {
    if order == 1 {
        return f64::from((0.0..1.0).contains(&x));
    }
    (x * b_spline(order - 1, x) + (order as f64 - x) * b_spline(order - 1, x - 1.0))
        / (order - 1) as f64
}

/// The FIR filter that delays by a fractional number of steps.
fn delay_taps(steps: f64) -> Vec<f64> {
    if steps == 0.0 {
        return vec![1.0];
    }
    let first = (steps as usize).saturating_sub(SKEW_TAPS / 2 - 1);
    let points = first..first + SKEW_TAPS;
    let lagrange = |tap: usize| {
        points
            .clone()
            .filter(|&other| other != tap)
            .map(|other| (steps - other as f64) / (tap as f64 - other as f64))
            .product()
    };
    (0..points.end)
        .map(|tap| if tap < first { 0.0 } else { lagrange(tap) })
        .collect()
}

fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; a.len() + b.len() - 1];
    a.iter()
        .enumerate()
        .for_each(|(shift, &weight)| aurabench_dsp::add_scaled(&mut sum[shift..], weight, b));
    sum
}

kernel! {
    /// `frame[c] += Σ weights[n][c] * past[n][c]`: an FIR filter with taps of its own for each
    /// channel c.
    fn weigh(frame: &mut [f64], weights: &[f64], past: &[f64]) {
        for (weights, past) in weights
            .chunks_exact(frame.len())
            .zip(past.chunks_exact(frame.len()))
        {
            for (sum, (weight, value)) in frame.iter_mut().zip(weights.iter().zip(past)) {
                *sum += weight * value;
            }
        }
    }
}

impl Stage for Sampler {
    fn process(&mut self, frames_uv: &mut [f64]) {
        let channels = self.channels;
        let before = (self.length - 1) * self.channels;
        for batch_uv in frames_uv.chunks_mut(self.history.len() - before) {
            if self.frames_done == 0 {
                // Settled, like the analogue filters.
                self.history
                    .chunks_exact_mut(channels)
                    .for_each(|slot| slot.copy_from_slice(&batch_uv[..channels]));
            }
            self.history[before..][..batch_uv.len()].copy_from_slice(batch_uv);
            let first = self.frames_done.next_multiple_of(self.oversampling) - self.frames_done;
            for (frame, frame_uv) in batch_uv
                .chunks_exact_mut(channels)
                .enumerate()
                .skip(first)
                .step_by(self.oversampling)
            {
                let apply = if self.weights.len() == self.length {
                    mix
                } else {
                    weigh
                };
                frame_uv.fill(0.0);
                apply(frame_uv, &self.weights, &self.history[frame * channels..]);
            }
            self.history
                .copy_within(batch_uv.len()..batch_uv.len() + before, 0);
            self.frames_done += batch_uv.len() / channels;
        }
    }
}
