//! The symmetric eigenproblem, with every inner loop along a row of whole vectors.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::kernel;

const MAX_SWEEPS: usize = 60;

type Block = [f64; 8];

/// The eigenvalues in no order, and their vectors one after another, by Householder's reduction and
/// the implicit QL method. `None` for zeros, or if it does not converge.
pub fn symmetric_eigen(matrix: &[f64], size: usize) -> Option<(Vec<f64>, Vec<f64>)> {
    let (width, scale) = (size.div_ceil(8), matrix.iter().fold(0.0, |most, value| value.abs().max(most)));
    let (mut rows, mut vectors) = (vec![[0.0; 8]; size * width], vec![[0.0; 8]; size * width]);
    for (own, row) in rows.chunks_exact_mut(width).zip(matrix.chunks_exact(size)) {
        own.as_flattened_mut().iter_mut().zip(row).for_each(|(own, value)| *own = value / scale);
    }
    let (mut diagonal, mut beside) = (vec![0.0; size], vec![0.0; size]);
    reduce(&mut rows, &mut vectors, &mut diagonal, &mut beside);
    (scale.is_normal() && diagonalise(&mut diagonal, &mut beside, &mut vectors)).then(|| {
        let unpadded: Vec<&[f64]> = vectors.chunks_exact(width).map(|row| &row.as_flattened()[..size]).collect();
        (diagonal.iter().map(|value| value * scale).collect(), unpadded.concat())
    })
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[Block], b: &[Block]) -> f64 {
    let mut sums = f64x8::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sums += f64x8::from_slice(simd, a) * f64x8::from_slice(simd, b);
    }
    let [a, b, c, d, e, f, g, h] = sums.to_array();
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
fn add_scaled<S: Simd>(simd: S, sum: &mut [Block], scale: f64, values: &[Block]) {
    for (sum, values) in sum.iter_mut().zip(values) {
        (f64x8::from_slice(simd, sum) + f64x8::from_slice(simd, values) * scale).store_slice(sum);
    }
}

kernel! {
    /// To tridiagonal form. Row k is left holding `v` of its reflection `I − v vᵀ`, and the rows of
    /// `basis` become the new axes.
    fn reduce[simd](rows: &mut [Block], basis: &mut [Block], diagonal: &mut [f64], beside: &mut [f64]) {
        let (size, width) = (diagonal.len(), diagonal.len().div_ceil(8));
        let mut image = vec![[0.0; 8]; width];
        for k in 0..size {
            let ((own, later), first) = (rows[k * width..].split_at_mut(width), (k + 1) / 8);
            diagonal[k] = own.as_flattened()[k];
            own.as_flattened_mut()[..=k].fill(0.0);
            let length = dot(simd, own, own).sqrt();
            if length < 1e-100 {
                own.fill([0.0; 8]);
                continue;
            }
            let flat = own.as_flattened_mut();
            beside[k] = -length.copysign(flat[k + 1]);
            flat[k + 1] -= beside[k];
            let scale = (length * flat[k + 1].abs()).sqrt().recip();
            flat.iter_mut().for_each(|value| *value *= scale);
            image.fill([0.0; 8]);
            for (row, &weight) in later.chunks_exact(width).zip(&own.as_flattened()[k + 1..]) {
                add_scaled(simd, &mut image[first..], weight, &row[first..]);
            }
            let overlap = dot(simd, &image, own);
            add_scaled(simd, &mut image, -overlap / 2.0, own);
            for (index, row) in (k + 1..).zip(later.chunks_exact_mut(width)) {
                add_scaled(simd, &mut row[first..], -own.as_flattened()[index], &image[first..]);
                add_scaled(simd, &mut row[first..], -image.as_flattened()[index], &own[first..]);
            }
        }
        for k in (0..size).rev() {
            basis[k * width..].as_flattened_mut()[k] = 1.0;
            let (first, own) = ((k + 1) / 8, &rows[k * width..][..width]);
            for row in basis[(k + 1) * width..].chunks_exact_mut(width) {
                let overlap = dot(simd, &row[first..], &own[first..]);
                add_scaled(simd, &mut row[first..], -overlap, &own[first..]);
            }
        }
    }
}

kernel! {
    fn diagonalise[simd](diagonal: &mut [f64], beside: &mut [f64], basis: &mut [Block]) -> bool {
        let (size, width) = (diagonal.len(), diagonal.len().div_ceil(8));
        for low in 0..size {
            for sweep in 0.. {
                let is_split = |at: usize| beside[at].abs() <= f64::EPSILON * (diagonal[at].abs() + diagonal[at + 1].abs() + 1e-3);
                let high = (low..size - 1).find(|&at| is_split(at)).unwrap_or(size - 1);
                if high == low {
                    break;
                } else if sweep == MAX_SWEEPS {
                    return false;
                }
                // Wilkinson's shift.
                let ratio = (diagonal[low + 1] - diagonal[low]) / (2.0 * beside[low]);
                let mut lead = diagonal[high] - diagonal[low] + beside[low] / (ratio + (ratio * ratio + 1.0).sqrt().copysign(ratio));
                let (mut sin, mut cos, mut moved) = (1.0, 1.0, 0.0);
                for at in (low..high).rev() {
                    let (bulge, kept) = (sin * beside[at], cos * beside[at]);
                    let radius = (bulge * bulge + lead * lead).sqrt();
                    (beside[at + 1], sin, cos) = (radius, bulge / radius, lead / radius);
                    let rest = diagonal[at + 1] - moved;
                    let turned = (diagonal[at] - rest) * sin + 2.0 * cos * kept;
                    moved = sin * turned;
                    (diagonal[at + 1], lead) = (rest + moved, cos * turned - kept);
                    let (upper, lower) = basis[at * width..].split_at_mut(width);
                    for (upper, lower) in upper.iter_mut().zip(lower) {
                        let (a, b) = (f64x8::from_slice(simd, upper), f64x8::from_slice(simd, lower));
                        (a * cos - b * sin).store_slice(upper);
                        (a * sin + b * cos).store_slice(lower);
                    }
                }
                (diagonal[low], beside[low], beside[high]) = (diagonal[low] - moved, lead, 0.0);
            }
        }
        diagonal.iter().all(|value| value.is_finite())
    }
}
