//! Inner loops, compiled for several SIMD levels and chosen at run time.
//!
//! Each adds in a fixed order and fuses no operations, so every level gives the same bits.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use std::ops::{AddAssign, Mul};

use crate::kernel;

kernel! {
    /// The sum of products of two slices, over the length of the shorter.
    pub fn dot(a: &[f64], b: &[f64]) -> f64 {
        let length = a.len().min(b.len());
        // Groups of 16 values, then groups of 4, then single values.
        let end_of_16s = length - length % 16;
        let end_of_4s = length - length % 4;
        let mut sum: f64 = a[end_of_4s..length]
            .iter()
            .zip(&b[end_of_4s..])
            .map(|(a, b)| a * b)
            .sum();
        let mut lanes = dot_lanes::<_, 4>(&a[end_of_16s..end_of_4s], &b[end_of_16s..end_of_4s]);
        if end_of_16s > 0 {
            for group in dot_lanes::<_, 16>(&a[..end_of_16s], &b[..end_of_16s])
                .as_chunks::<4>()
                .0
            {
                lanes = std::array::from_fn(|lane| lanes[lane] + group[lane]);
            }
        }
        sum += (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
        sum
    }
}

kernel! {
    /// `products[r] = rows[r] · vector`, with `rows` stored row after row.
    pub fn dot_rows[simd](products: &mut [f32], rows: &[f32], vector: &[f32]) {
        let whole = vector.len() - vector.len() % 32;
        for (index, product) in products.iter_mut().enumerate() {
            let row = &rows[index * vector.len()..][..vector.len()];
            let mut sums = [f32x8::splat(simd, 0.0); 4];
            for (a, b) in row.as_chunks::<32>().0.iter().zip(vector.as_chunks::<32>().0) {
                for (part, sum) in sums.iter_mut().enumerate() {
                    let lanes = 8 * part..8 * part + 8;
                    *sum += f32x8::from_slice(simd, &a[lanes.clone()]) * f32x8::from_slice(simd, &b[lanes]);
                }
            }
            let mut quarter = [0.0; 8];
            ((sums[0] + sums[2]) + (sums[1] + sums[3])).store_slice(&mut quarter);
            let rest: f32 = row[whole..]
                .iter()
                .zip(&vector[whole..])
                .map(|(a, b)| a * b)
                .sum();
            *product = quarter.iter().sum::<f32>() + rest;
        }
    }
}

/// Adds a vector's lanes in one order at every SIMD level.
#[inline(always)]
pub(crate) fn sum_of_lanes([a, b, c, d, e, f, g, h]: [f64; 8]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// One partial sum of products for each lane, so that no addition waits for another. Values past
/// the last whole group are left out.
#[inline(always)]
fn dot_lanes<T: Copy + Default + AddAssign + Mul<Output = T>, const LANES: usize>(
    a: &[T],
    b: &[T],
) -> [T; LANES] {
    let mut sums = [T::default(); LANES];
    for (a, b) in a
        .as_chunks::<LANES>()
        .0
        .iter()
        .zip(b.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums
}

kernel! {
    /// `sum += scale * values`
    pub fn add_scaled(sum: &mut [f64], scale: f64, values: &[f64]) {
        for (sum, value) in sum.iter_mut().zip(values) {
            *sum += scale * value;
        }
    }
}

kernel! {
    /// The arithmetic mean; NaN of no values.
    pub fn mean(values: &[f64]) -> f64 {
        let (whole, rest) = values.as_chunks::<16>();
        let mut sums = [0.0; 16];
        for group in whole {
            for lane in 0..16 {
                sums[lane] += group[lane];
            }
        }
        (sums.iter().sum::<f64>() + rest.iter().sum::<f64>()) / values.len() as f64
    }
}

kernel! {
    /// `frame[c] += Σ weights[r] * rows[r][c]`, with `rows` stored row after row.
    pub fn mix(frame: &mut [f64], weights: &[f64], rows: &[f64]) {
        mix_all(frame, weights.iter(), rows);
    }
}

kernel! {
    /// `sums[i][j] += Σ a[n][i] * b[n][j]`, for as many frames of `a` as of `b`, which has `width`
    /// channels.
    pub fn add_products(sums: &mut [f64], a: &[f64], b: &[f64], width: usize) {
        let height = sums.len() / width;
        for (row, sums) in sums.chunks_exact_mut(width).enumerate() {
            mix_all(sums, a.chunks_exact(height).map(|frame| &frame[row]), b);
        }
    }
}

kernel! {
    /// [`mix`] for each of the frames, with one frame of `weights` for each.
    pub fn mix_frames(frames: &mut [f64], weights: &[f64], rows: &[f64], channels: usize) {
        for (frame, weights) in frames
            .chunks_exact_mut(channels)
            .zip(weights.chunks_exact(rows.len() / channels))
        {
            if weights.iter().any(|&weight| weight != 0.0) {
                mix_all(frame, weights.iter(), rows);
            }
        }
    }
}

#[inline(always)]
fn mix_all<'a>(frame: &mut [f64], weights: impl Iterator<Item = &'a f64> + Clone, rows: &[f64]) {
    mix_strided(frame, weights, rows, (frame.len(), 0));
}

/// [`mix`] on some columns of `rows`. `layout` is the length of a row, and the column at which
/// `frame` starts.
#[inline(always)]
pub(crate) fn mix_strided<'a>(
    frame: &mut [f64],
    weights: impl Iterator<Item = &'a f64> + Clone,
    rows: &[f64],
    layout: (usize, usize),
) {
    let mut done = mix_columns::<32>(frame, 0, weights.clone(), rows, layout);
    done = mix_columns::<16>(frame, done, weights.clone(), rows, layout);
    done = mix_columns::<12>(frame, done, weights.clone(), rows, layout);
    done = mix_columns::<4>(frame, done, weights.clone(), rows, layout);
    done = mix_columns::<2>(frame, done, weights.clone(), rows, layout);
    mix_columns::<1>(frame, done, weights, rows, layout);
}

/// Mixes groups of `WIDTH` columns, whose sums stay in registers. Returns the first column left.
#[inline(always)]
fn mix_columns<'a, const WIDTH: usize>(
    frame: &mut [f64],
    mut first: usize,
    weights: impl Iterator<Item = &'a f64> + Clone,
    rows: &[f64],
    (stride, offset): (usize, usize),
) -> usize {
    while first + WIDTH <= frame.len() {
        let mut sums = [0.0; WIDTH];
        for (weight, row) in weights.clone().zip(rows.chunks_exact(stride)) {
            for (sum, value) in sums.iter_mut().zip(&row[offset + first..][..WIDTH]) {
                *sum += weight * value;
            }
        }
        for (out, sum) in frame[first..].iter_mut().zip(sums) {
            *out += sum;
        }
        first += WIDTH;
    }
    first
}
