//! What keeps a twin's file short: few digits, and few components.

use nalgebra::{DMatrix, DVector};

/// More digits would only be noise, and make the file long.
pub(super) fn rounded(values: impl IntoIterator<Item = f64>, decimals: i32) -> Vec<f64> {
    values
        .into_iter()
        .map(|value| round(value, decimals))
        .collect()
}

pub(super) fn round(value: f64, decimals: i32) -> f64 {
    // Adding zero takes the sign from a negative zero.
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

/// Up to `most` of a symmetric matrix's largest eigenvalues, falling, with their vectors.
pub(super) fn components(mut matrix: DMatrix<f64>, most: usize) -> Vec<(f64, DVector<f64>)> {
    matrix.fill_upper_triangle_with_lower_triangle();
    let size = matrix.nrows();
    let (values, vectors) = aurabench_dsp::symmetric_eigen(matrix.as_slice(), size);
    let vectors = vectors.chunks_exact(size).map(DVector::from_column_slice);
    let mut pairs: Vec<_> = values
        .into_iter()
        .zip(vectors)
        .filter(|pair| pair.0 > 1e-6)
        .collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs.truncate(most);
    pairs
}
