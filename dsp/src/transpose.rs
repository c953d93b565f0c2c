//! Between frames and whole channels, eight by eight.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::kernel;

/// Three perfect shuffles turn rows into columns.
#[inline(always)]
pub(crate) fn transposed<S: Simd>(mut rows: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    for _ in 0..3 {
        let [a, b, c, d, e, f, g, h] = rows;
        rows = [
            a.zip_low(e),
            a.zip_high(e),
            b.zip_low(f),
            b.zip_high(f),
            c.zip_low(g),
            c.zip_high(g),
            d.zip_low(h),
            d.zip_high(h),
        ];
    }
    rows
}

kernel! {
    /// Writes `frames` into `signals`, which holds one channel after another, from sample `start`
    /// on.
    pub fn scatter[simd](frames: &[f32], channels: usize, signals: &mut [f32], start: usize) {
        let length = signals.len() / channels;
        let count = frames.len() / channels;
        for first in (0..channels / 8 * 8).step_by(8) {
            for frame in (0..count / 8 * 8).step_by(8) {
                let mut square = [f32x8::splat(simd, 0.0); 8];
                for (row, values) in square.iter_mut().enumerate() {
                    *values =
                        f32x8::from_slice(simd, &frames[(frame + row) * channels + first..][..8]);
                }
                for (row, values) in transposed(square).iter().enumerate() {
                    values.store_slice(&mut signals[(first + row) * length + start + frame..][..8]);
                }
            }
        }
        // What the whole squares of eight by eight left out.
        for (channel, signal) in signals.chunks_exact_mut(length).enumerate() {
            let done = if channel < channels / 8 * 8 {
                count / 8 * 8
            } else {
                0
            };
            for (slot, frame) in signal[start + done..]
                .iter_mut()
                .zip(frames[done * channels..].chunks_exact(channels))
            {
                *slot = frame[channel];
            }
        }
    }
}

kernel! {
    /// Rounds values from double to single precision.
    pub fn narrow(singles: &mut [f32], doubles: &[f64]) {
        singles
            .iter_mut()
            .zip(doubles)
            .for_each(|(single, &double)| *single = double as f32);
    }
}
