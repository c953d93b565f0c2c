//! Linear algebra that the steps share.

use nalgebra::{Complex, ComplexField, DMatrix, DVector};

/// The eigenvalues in no order, with their vectors as columns. Only the lower triangle is read.
fn eigen(mut symmetric: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    symmetric.fill_upper_triangle_with_lower_triangle();
    let size = symmetric.nrows();
    let (values, vectors) = aurabench_dsp::symmetric_eigen(symmetric.as_slice(), size);
    (values, DMatrix::from_vec(size, size, vectors))
}

/// The eigenvalues of a symmetric matrix, in no order.
pub(crate) fn eigenvalues(mut symmetric: DMatrix<f64>) -> DVector<f64> {
    symmetric.fill_upper_triangle_with_lower_triangle();
    aurabench_dsp::symmetric_eigenvalues(symmetric.as_slice(), symmetric.nrows()).into()
}

/// The largest eigenvalue of a Hermitian matrix.
pub(crate) fn largest_hermitian_eigenvalue(hermitian: &DMatrix<Complex<f64>>) -> f64 {
    eigenvalues(real_form(hermitian)).max()
}

/// The unit eigenvector of a Hermitian matrix's largest eigenvalue. Its phase is arbitrary.
pub(crate) fn first_hermitian_eigenvector(
    hermitian: &DMatrix<Complex<f64>>,
) -> DVector<Complex<f64>> {
    let size = hermitian.nrows();
    let (values, vectors) = eigen(real_form(hermitian));
    let parts = vectors.column(aurabench_dsp::place_of_largest(values));
    DVector::from_fn(size, |row, _| Complex::new(parts[row], parts[size + row]))
}

/// The Hermitian `A + iB` as the symmetric `[A, −B; B, A]`. That has each eigenvalue twice, and its
/// eigenvector `[x; y]` stands for `x + iy`.
fn real_form(hermitian: &DMatrix<Complex<f64>>) -> DMatrix<f64> {
    let size = hermitian.nrows();
    DMatrix::from_fn(2 * size, 2 * size, |row, column| {
        match (row < size, column < size) {
            (true, true) => hermitian[(row, column)].re,
            (true, false) => -hermitian[(row, column - size)].im,
            (false, true) => hermitian[(row - size, column)].im,
            (false, false) => hermitian[(row - size, column - size)].re,
        }
    })
}

/// Eigenvalues of a symmetric matrix, falling, with their vectors as columns.
pub fn eigen_falling(symmetric: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let (values, vectors) = eigen(symmetric);
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    (
        order.iter().map(|&index| values[index]).collect(),
        columns(&vectors, &order),
    )
}

/// How many of the falling eigenvalues exceed a share of the largest; the rest are rounding.
pub(crate) fn numerical_rank(eigenvalues: &[f64], share: f64) -> usize {
    eigenvalues
        .iter()
        .take_while(|&&value| value > share * eigenvalues[0])
        .count()
}

/// A symmetric matrix with a function applied to its eigenvalues, such as its logarithm or root.
pub fn map_eigenvalues(symmetric: DMatrix<f64>, function: impl Fn(f64) -> f64) -> DMatrix<f64> {
    let (values, vectors) = eigen(symmetric);
    let mut scaled = vectors.clone();
    for (mut vector, value) in scaled.column_iter_mut().zip(values) {
        vector *= function(value);
    }
    vectors * scaled.transpose()
}

/// Filters, as columns, whose outputs have variance 1 and are uncorrelated; the strongest first.
///
/// They keep to the subspace that the data span, so an average reference or a dead channel is
/// fine. Where the data span nothing, there is one filter that passes nothing.
pub(crate) fn whitening(covariance: DMatrix<f64>) -> DMatrix<f64> {
    let (variances, axes) = eigen_falling(covariance);
    // Single-precision samples leave a trace in a direction that should be empty.
    match numerical_rank(&variances, 1e-10) {
        rank if rank == 0 || variances[0] < 1e-100 => DMatrix::zeros(axes.nrows(), 1),
        rank => DMatrix::from_fn(axes.nrows(), rank, |channel, axis| {
            axes[(channel, axis)] / variances[axis].sqrt()
        }),
    }
}

/// The lower Cholesky factor of a matrix that has been made positive definite.
pub(crate) fn lower_factor(mut matrix: DMatrix<f64>) -> DMatrix<f64> {
    let size = matrix.nrows();
    assert!(
        aurabench_dsp::cholesky(matrix.as_mut_slice(), size),
        "a ridge makes it positive definite"
    );
    matrix
}

/// The chosen columns of a matrix. Unlike nalgebra's `select_columns`, it copies each in one piece.
pub(crate) fn columns(matrix: &DMatrix<f64>, chosen: &[usize]) -> DMatrix<f64> {
    let rows = matrix.nrows();
    let mut values = Vec::with_capacity(rows * chosen.len());
    chosen
        .iter()
        .for_each(|&column| values.extend_from_slice(&matrix.as_slice()[column * rows..][..rows]));
    DMatrix::from_vec(rows, chosen.len(), values)
}

/// The mean of each row.
pub(crate) fn row_means(matrix: &DMatrix<f64>) -> DVector<f64> {
    let mut sums = DVector::zeros(matrix.nrows());
    aurabench_dsp::mix(
        sums.as_mut_slice(),
        &vec![1.0; matrix.ncols()],
        matrix.as_slice(),
    );
    sums / matrix.ncols() as f64
}

/// The columns of `vectors`, each less `centre`.
pub(crate) fn centred<T: ComplexField>(vectors: &DMatrix<T>, centre: &DVector<T>) -> DMatrix<T> {
    let mut centred = vectors.clone();
    for vector in centred.as_mut_slice().chunks_exact_mut(centre.len()) {
        vector
            .iter_mut()
            .zip(centre.as_slice())
            .for_each(|(value, level)| *value -= level.clone());
    }
    centred
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hermitian_matrix_gives_back_the_pattern_that_it_was_made_of() {
        let pattern = DVector::from_fn(5, |row, _| {
            Complex::from_polar(1.0 + row as f64, (row * row) as f64)
        })
        .normalize();
        let hermitian = (&pattern * pattern.adjoint()).scale(3.0) + DMatrix::identity(5, 5);
        assert!((largest_hermitian_eigenvalue(&hermitian) - 4.0).abs() < 1e-13);
        assert!(
            (first_hermitian_eigenvector(&hermitian)
                .dotc(&pattern)
                .norm_sqr()
                - 1.0)
                .abs()
                < 1e-13
        );
    }
}
