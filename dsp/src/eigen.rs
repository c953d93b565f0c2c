//! The symmetric eigenproblem, by Householder's reduction and the implicit QL method.
//!
//! Matrices are square and flat, and both triangles must be filled. Eigenvalues come in no order,
//! and are exact to the rounding of the largest. A matrix that is not finite gives NaN for each.
//!
//! Rows are padded to whole SIMD vectors, and every inner loop runs along a row.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::kernel;
use crate::kernels::sum_of_lanes;

/// For one eigenvalue. Wilkinson's shift needs two or three.
const MAX_SWEEPS: usize = 60;
const LANES: usize = 8;

/// One SIMD vector of a padded row.
type Block = [f64; LANES];

/// The eigenvalues of a symmetric matrix of `size` rows, and their unit vectors one after another.
pub fn symmetric_eigen(matrix: &[f64], size: usize) -> (Vec<f64>, Vec<f64>) {
    let mut values = vec![0.0; size];
    let mut vectors = matrix.to_vec();
    symmetric_eigen_in_place(
        &mut vectors,
        &mut values,
        &mut vec![0.0; eigen_scratch_len(size)],
    );
    (values, vectors)
}

/// The eigenvalues of a symmetric matrix of `size` rows, without the work of finding its vectors.
pub fn symmetric_eigenvalues(matrix: &[f64], size: usize) -> Vec<f64> {
    let mut values = vec![0.0; size];
    solve(
        matrix,
        &mut values,
        &mut [],
        &mut vec![[0.0; LANES]; (size + 2) * size.div_ceil(LANES)],
    );
    values
}

/// The length of the scratch that [`symmetric_eigen_in_place`] needs for a matrix of `size` rows.
pub fn eigen_scratch_len(size: usize) -> usize {
    (2 * size + 2) * size.next_multiple_of(LANES)
}

/// Writes a symmetric matrix's eigenvalues to `values`, and replaces the matrix by their unit
/// vectors, one after another. It allocates nothing; `scratch` holds [`eigen_scratch_len`] values.
pub fn symmetric_eigen_in_place(matrix: &mut [f64], values: &mut [f64], scratch: &mut [f64]) {
    let size = values.len();
    let width = size.div_ceil(LANES);
    let scratch = &mut scratch[..eigen_scratch_len(size)];
    scratch.fill(0.0);
    let (basis, scratch) = scratch.as_chunks_mut().0.split_at_mut(size * width);
    solve(matrix, values, basis, scratch);
    for row in 0..size {
        matrix[row * size..][..size].copy_from_slice(&basis[row * width..].as_flattened()[..size]);
    }
}

/// `basis` takes the vectors as padded rows, or is empty if none are wanted. `scratch` has room for
/// two rows more than the matrix. Both start as zeros.
fn solve(matrix: &[f64], values: &mut [f64], basis: &mut [Block], scratch: &mut [Block]) {
    let size = values.len();
    let width = size.div_ceil(LANES);
    assert_eq!(matrix.len(), size * size, "a square matrix");
    let (rows, scratch) = scratch.split_at_mut(size * width);
    let (image, off_diagonal) = scratch.split_at_mut(width);
    let off_diagonal = &mut off_diagonal.as_flattened_mut()[..size];

    // With a largest entry of 1, no square overflows and the thresholds can be absolute.
    let scale = matrix
        .iter()
        .fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
    for row in 0..size {
        let padded = rows[row * width..].as_flattened_mut();
        for (scaled, value) in padded.iter_mut().zip(&matrix[row * size..][..size]) {
            *scaled = value / scale;
        }
    }
    tridiagonalise(rows, image, values, off_diagonal);
    if !basis.is_empty() {
        multiply_reflections(rows, basis, size);
    }
    if diagonalise(values, off_diagonal, basis) {
        values.iter_mut().for_each(|value| *value *= scale);
    } else {
        values.fill(f64::NAN);
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[Block], b: &[Block]) -> f64 {
    let mut sums = f64x8::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sums += f64x8::from_slice(simd, a) * f64x8::from_slice(simd, b);
    }
    sum_of_lanes(sums.to_array())
}

#[inline(always)]
fn add_scaled<S: Simd>(simd: S, sum: &mut [Block], scale: f64, values: &[Block]) {
    for (sum, values) in sum.iter_mut().zip(values) {
        (f64x8::from_slice(simd, sum) + f64x8::from_slice(simd, values) * scale).store_slice(sum);
    }
}

kernel! {
    /// Householder's reduction. Step k reflects the matrix A by `I − v vᵀ`, which clears row k
    /// beyond its off-diagonal entry, and leaves `v` in that row. `image` is scratch for one row.
    fn tridiagonalise[simd](
        rows: &mut [Block],
        image: &mut [Block],
        diagonal: &mut [f64],
        off_diagonal: &mut [f64],
    ) {
        let width = image.len();
        for k in 0..diagonal.len() {
            let (reflector, later_rows) = rows[k * width..].split_at_mut(width);
            diagonal[k] = reflector.as_flattened()[k];
            reflector.as_flattened_mut()[..=k].fill(0.0);
            let length = dot(simd, reflector, reflector).sqrt();
            if length < 1e-100 || later_rows.is_empty() {
                reflector.fill([0.0; LANES]);
                continue;
            }
            let v = reflector.as_flattened_mut();
            off_diagonal[k] = -length.copysign(v[k + 1]);
            v[k + 1] -= off_diagonal[k];
            let scale = (length * v[k + 1].abs()).sqrt().recip();
            v.iter_mut().for_each(|value| *value *= scale);

            // With the image w = A v − (vᵀ A v / 2) v, the reflected matrix is A − v wᵀ − w vᵀ.
            // Before block `first`, v is zero.
            let first = (k + 1) / LANES;
            image.fill([0.0; LANES]);
            for (row, &weight) in later_rows
                .chunks_exact(width)
                .zip(&reflector.as_flattened()[k + 1..])
            {
                add_scaled(simd, &mut image[first..], weight, &row[first..]);
            }
            let overlap = dot(simd, image, reflector);
            add_scaled(simd, image, -overlap / 2.0, reflector);
            for (index, row) in (k + 1..).zip(later_rows.chunks_exact_mut(width)) {
                let row = &mut row[first..];
                add_scaled(simd, row, -reflector.as_flattened()[index], &image[first..]);
                add_scaled(simd, row, -image.as_flattened()[index], &reflector[first..]);
            }
        }
    }
}

kernel! {
    /// Makes the rows of `basis` the axes in which the matrix is tridiagonal.
    fn multiply_reflections[simd](reflectors: &[Block], basis: &mut [Block], size: usize) {
        let width = size.div_ceil(LANES);
        for k in (0..size).rev() {
            basis[k * width..].as_flattened_mut()[k] = 1.0;
            let first = (k + 1) / LANES;
            let reflector = &reflectors[k * width..][first..width];
            for row in basis[(k + 1) * width..].chunks_exact_mut(width) {
                let overlap = dot(simd, &row[first..], reflector);
                add_scaled(simd, &mut row[first..], -overlap, reflector);
            }
        }
    }
}

kernel! {
    /// The implicit QL method. Each sweep chases a bulge from row `high` up to row `low` by plane
    /// rotations, which also turn the rows of `basis`. False if the values are not finite.
    fn diagonalise[simd](
        diagonal: &mut [f64],
        off_diagonal: &mut [f64],
        basis: &mut [Block],
    ) -> bool {
        let size = diagonal.len();
        let width = if basis.is_empty() {
            0
        } else {
            size.div_ceil(LANES)
        };
        for low in 0..size {
            for sweep in 0.. {
                let splits_after = |row: usize| {
                    let neighbours = diagonal[row].abs() + diagonal[row + 1].abs();
                    off_diagonal[row].abs() <= f64::EPSILON * (neighbours + 1e-3)
                };
                let high = (low..size - 1)
                    .find(|&row| splits_after(row))
                    .unwrap_or(size - 1);
                if high == low {
                    break;
                } else if sweep == MAX_SWEEPS {
                    return false;
                }
                // Wilkinson's shift: the eigenvalue of the top 2 × 2 block nearer to its corner.
                let ratio = (diagonal[low + 1] - diagonal[low]) / (2.0 * off_diagonal[low]);
                let root = (ratio * ratio + 1.0).sqrt().copysign(ratio);
                let mut pivot = diagonal[high] - diagonal[low] + off_diagonal[low] / (ratio + root);
                let mut sin = 1.0;
                let mut cos = 1.0;
                // What the last rotation moved from one diagonal entry to the next.
                let mut moved = 0.0;
                for row in (low..high).rev() {
                    let bulge = sin * off_diagonal[row];
                    let coupling = cos * off_diagonal[row];
                    let radius = (bulge * bulge + pivot * pivot).sqrt();
                    off_diagonal[row + 1] = radius;
                    sin = bulge / radius;
                    cos = pivot / radius;
                    let below = diagonal[row + 1] - moved;
                    let rotated = (diagonal[row] - below) * sin + 2.0 * cos * coupling;
                    moved = sin * rotated;
                    diagonal[row + 1] = below + moved;
                    pivot = cos * rotated - coupling;

                    let (upper, lower) = basis[row * width..].split_at_mut(width);
                    for (upper, lower) in upper.iter_mut().zip(lower) {
                        let a = f64x8::from_slice(simd, upper);
                        let b = f64x8::from_slice(simd, lower);
                        (a * cos - b * sin).store_slice(upper);
                        (a * sin + b * cos).store_slice(lower);
                    }
                }
                diagonal[low] -= moved;
                off_diagonal[low] = pivot;
                off_diagonal[high] = 0.0;
            }
        }
        diagonal.iter().all(|value| value.is_finite())
    }
}
