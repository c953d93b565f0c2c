//! How the eigenvalues and vectors of a scatter matrix change when one trial is left out.
//!
//! For n features this takes n² operations, where solving each fold afresh would take n³.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::kernel;
use crate::kernels::sum_of_lanes;

const MAX_ITERATIONS: usize = 60;
/// Closer values, relative to their size, have no well-defined vectors.
const LEAST_GAP: f64 = 1e-9;

/// The `count` largest eigenvalues of `diag(values) − z zᵀ`, with their vectors one after another.
/// `values` must be in falling order.
///
/// They are the roots λ of the secular equation `Σ z[i]² / (values[i] − λ) = 1` (Bunch, Nielsen and
/// Sorensen 1978). `None` where values tie or a part of `z` vanishes; the caller must then use
/// [`symmetric_eigen`](crate::symmetric_eigen).
pub fn downdated_eigen(values: &[f64], z: &[f64], count: usize) -> Option<(Vec<f64>, Vec<f64>)> {
    let squares: Vec<f64> = z.iter().map(|value| value * value).collect();
    let is_apart = values
        .windows(2)
        .all(|pair| pair[0] - pair[1] > LEAST_GAP * pair[0]);
    if !is_apart
        || squares
            .iter()
            .zip(values)
            .any(|(square, value)| *square <= 1e-24 * value)
    {
        return None;
    }
    let mut roots = vec![0.0; count];
    let mut vectors = vec![0.0; count * values.len()];
    solve_secular(values, z, &squares, &mut roots, &mut vectors).then_some((roots, vectors))
}

/// `Σ weight / (pole − x)` and its slope.
#[inline(always)]
fn pole_sum<S: Simd>(simd: S, poles: &[f64], weights: &[f64], x: f64) -> (f64, f64) {
    let (poles, last_poles) = poles.as_chunks::<8>();
    let (weights, last_weights) = weights.as_chunks::<8>();
    let mut sums = f64x8::splat(simd, 0.0);
    let mut slopes = f64x8::splat(simd, 0.0);
    for (poles, weights) in poles.iter().zip(weights) {
        let inverses = f64x8::splat(simd, 1.0) / (f64x8::from_slice(simd, poles) - x);
        let terms = f64x8::from_slice(simd, weights) * inverses;
        sums += terms;
        slopes += terms * inverses;
    }
    let mut sum = sum_of_lanes(sums.to_array());
    let mut slope = sum_of_lanes(slopes.to_array());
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
    fn solve_secular[simd](
        values: &[f64],
        z: &[f64],
        squares: &[f64],
        roots: &mut [f64],
        vectors: &mut [f64],
    ) -> bool {
        let size = values.len();
        let squared_length: f64 = squares.iter().sum();
        for (k, (root, poles)) in roots
            .iter_mut()
            .zip(vectors.chunks_exact_mut(size))
            .enumerate()
        {
            let gap = values
                .get(k + 1)
                .map_or(2.0 * squared_length, |next| values[k] - next);
            // The root is `origin + offset`, with the offset between the bounds. The poles, the
            // values less the origin, are kept where the root's vector will be.
            let mut origin = values[k];
            let mut offset = -gap / 2.0;
            let mut bounds = [-gap, 0.0];
            poles
                .iter_mut()
                .zip(values)
                .for_each(|(pole, value)| *pole = value - origin);
            for iteration in 0.. {
                let (above, above_slope) = pole_sum(simd, &poles[..=k], &squares[..=k], offset);
                let (below, below_slope) =
                    pole_sum(simd, &poles[k + 1..], &squares[k + 1..], offset);
                let excess = above + below - 1.0;
                if excess.abs() <= 1e-13 * (1.0 + above - below) {
                    break;
                } else if iteration == MAX_ITERATIONS {
                    return false;
                } else if iteration == 0 && excess > 0.0 && k + 1 < size {
                    // The root is nearer to the lower value.
                    origin = values[k + 1];
                    offset = gap / 2.0;
                    bounds = [0.0, gap];
                    poles
                        .iter_mut()
                        .zip(values)
                        .for_each(|(pole, value)| *pole = value - origin);
                }
                bounds[usize::from(excess > 0.0)] = offset;
                // Each side is taken for one pole and a constant, which leaves a quadratic.
                let up = poles[k] - offset;
                let down = poles.get(k + 1).unwrap_or(&-gap) - offset;
                let c = excess - above_slope * up - below_slope * down;
                let a = c * (up + down) + above_slope * up * up + below_slope * down * down;
                let b = up * down * excess;
                let radical = (a * a - 4.0 * b * c).abs().sqrt();
                let next = offset
                    + if a <= 0.0 {
                        (a - radical) / (2.0 * c)
                    } else {
                        2.0 * b / (a + radical)
                    };
                offset = if bounds[0] < next && next < bounds[1] {
                    next
                } else {
                    bounds[0].midpoint(bounds[1])
                };
            }
            *root = origin + offset;
            poles
                .iter_mut()
                .zip(z)
                .for_each(|(pole, z)| *pole = z / (*pole - offset));
            let scale = crate::dot(poles, poles).sqrt().recip();
            poles.iter_mut().for_each(|value| *value *= scale);
        }
        true
    }
}
