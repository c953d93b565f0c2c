//! The linear algebra that cross-validation repeats for every fold.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::kernel;
use crate::kernels::mix_strided;

const MAX_ITERATIONS: usize = 60;
/// Closer values, relative to their size, have no well-defined vectors.
const LEAST_GAP: f64 = 1e-9;

kernel! {
    /// Replaces a symmetric matrix, stored column after column, by its lower Cholesky factor. False
    /// if it is not positive definite.
    pub fn cholesky(matrix: &mut [f64], size: usize) -> bool {
        let mut weights = Vec::with_capacity(size);
        for index in 0..size {
            let (done, rest) = matrix.split_at_mut(index * size);
            let column = &mut rest[..size];
            weights.clear();
            weights.extend(done.chunks_exact(size).map(|earlier| -earlier[index]));
            // A few rows too many make whole vectors.
            let first = size.saturating_sub((size - index).next_multiple_of(16));
            mix_strided(&mut column[first..], weights.iter(), done, (size, first));
            let pivot = column[index].sqrt();
            if pivot.is_nan() || pivot <= 0.0 {
                return false;
            }
            let inverse = pivot.recip();
            column[..index].fill(0.0);
            column[index..].iter_mut().for_each(|value| *value *= inverse);
        }
        true
    }
}

/// The first `count` eigenvalues of `diag(values) − z zᵀ`, with their vectors one after another,
/// by the secular equation (Bunch, Nielsen and Sorensen 1978). `values` fall.
///
/// `None` where values tie or a part of `z` vanishes; a general solver must serve then.
pub fn downdated_eigen(values: &[f64], z: &[f64], count: usize) -> Option<(Vec<f64>, Vec<f64>)> {
    let squares: Vec<f64> = z.iter().map(|value| value * value).collect();
    let is_apart = values.windows(2).all(|pair| pair[0] - pair[1] > LEAST_GAP * pair[0]);
    if !is_apart || squares.iter().zip(values).any(|(square, value)| *square <= 1e-24 * value) {
        return None;
    }
    let (mut roots, mut vectors) = (vec![0.0; count], vec![0.0; count * values.len()]);
    solve_secular(values, z, &squares, &mut roots, &mut vectors).then_some((roots, vectors))
}

/// `Σ weight / (pole − x)` and its slope.
#[inline(always)]
fn pole_sum<S: Simd>(simd: S, poles: &[f64], weights: &[f64], x: f64) -> (f64, f64) {
    let ((poles, last_poles), (weights, last_weights)) = (poles.as_chunks::<8>(), weights.as_chunks::<8>());
    let (mut sums, mut slopes) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
    for (poles, weights) in poles.iter().zip(weights) {
        let inverses = f64x8::splat(simd, 1.0) / (f64x8::from_slice(simd, poles) - x);
        let terms = f64x8::from_slice(simd, weights) * inverses;
        sums += terms;
        slopes += terms * inverses;
    }
    let total = |[a, b, c, d, e, f, g, h]: [f64; 8]| ((a + e) + (c + g)) + ((b + f) + (d + h));
    let (mut sum, mut slope) = (total(sums.to_array()), total(slopes.to_array()));
    for (pole, weight) in last_poles.iter().zip(last_weights) {
        let inverse = 1.0 / (pole - x);
        sum += weight * inverse;
        slope += weight * inverse * inverse;
    }
    (sum, slope)
}

kernel! {
    /// Root k lies between the values k and k + 1. It is found as an offset from the nearer of the
    /// two, which keeps the small differences that its vector is made of.
    fn solve_secular[simd](values: &[f64], z: &[f64], squares: &[f64], roots: &mut [f64], vectors: &mut [f64]) -> bool {
        let (size, length): (_, f64) = (values.len(), squares.iter().sum());
        for (k, (root, poles)) in roots.iter_mut().zip(vectors.chunks_exact_mut(size)).enumerate() {
            let gap = values.get(k + 1).map_or(2.0 * length, |next| values[k] - next);
            let (mut origin, mut offset, mut bounds) = (values[k], -gap / 2.0, [-gap, 0.0]);
            poles.iter_mut().zip(values).for_each(|(pole, value)| *pole = value - origin);
            for iteration in 0.. {
                let (above, above_slope) = pole_sum(simd, &poles[..=k], &squares[..=k], offset);
                let (below, below_slope) = pole_sum(simd, &poles[k + 1..], &squares[k + 1..], offset);
                let excess = above + below - 1.0;
                if excess.abs() <= 1e-13 * (1.0 + above - below) {
                    break;
                } else if iteration == MAX_ITERATIONS {
                    return false;
                } else if iteration == 0 && excess > 0.0 && k + 1 < size {
                    (origin, offset, bounds) = (values[k + 1], gap / 2.0, [0.0, gap]);
                    poles.iter_mut().zip(values).for_each(|(pole, value)| *pole = value - origin);
                }
                bounds[usize::from(excess > 0.0)] = offset;
                // Each side is taken for one pole and a constant, which leaves a quadratic.
                let (up, down) = (poles[k] - offset, poles.get(k + 1).unwrap_or(&-gap) - offset);
                let c = excess - above_slope * up - below_slope * down;
                let (a, b) = (c * (up + down) + above_slope * up * up + below_slope * down * down, up * down * excess);
                let radical = (a * a - 4.0 * b * c).abs().sqrt();
                let next = offset + if a <= 0.0 { (a - radical) / (2.0 * c) } else { 2.0 * b / (a + radical) };
                offset = if bounds[0] < next && next < bounds[1] { next } else { bounds[0].midpoint(bounds[1]) };
            }
            *root = origin + offset;
            poles.iter_mut().zip(z).for_each(|(pole, z)| *pole = z / (*pole - offset));
            let scale = crate::dot(poles, poles).sqrt().recip();
            poles.iter_mut().for_each(|value| *value *= scale);
        }
        true
    }
}
