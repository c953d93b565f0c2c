//! Linear algebra that the steps share.

use nalgebra::{ComplexField, DMatrix, DVector, Dyn, SymmetricEigen};

use crate::Features;
use crate::models::Transform;
use crate::online::Op;

/// Of the lower triangle. nalgebra is as fast for small matrices, and takes what the kernel leaves.
fn eigen(mut symmetric: DMatrix<f64>) -> SymmetricEigen<f64, Dyn> {
    symmetric.fill_upper_triangle_with_lower_triangle();
    let size = symmetric.nrows();
    match (size > 8).then(|| aurabench_dsp::symmetric_eigen(symmetric.as_slice(), size)).flatten() {
        Some((values, vectors)) => {
            SymmetricEigen { eigenvalues: values.into(), eigenvectors: DMatrix::from_vec(size, size, vectors) }
        }
        None => symmetric.symmetric_eigen(),
    }
}

/// Eigenvalues of a symmetric matrix, falling, with their vectors as columns.
pub fn eigen_falling(symmetric: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let eigen = eigen(symmetric);
    let mut order: Vec<usize> = (0..eigen.eigenvalues.len()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    (order.iter().map(|&index| eigen.eigenvalues[index]).collect(), columns(&eigen.eigenvectors, &order))
}

/// How many of the falling eigenvalues exceed a share of the largest; the rest are rounding.
pub(crate) fn numerical_rank(eigenvalues: &[f64], share: f64) -> usize {
    eigenvalues.iter().take_while(|&&value| value > share * eigenvalues[0]).count()
}

/// A symmetric matrix with a function applied to its eigenvalues, such as its logarithm or root.
pub fn map_eigenvalues(symmetric: DMatrix<f64>, function: impl Fn(f64) -> f64) -> DMatrix<f64> {
    let mut eigen = eigen(symmetric);
    eigen.eigenvalues.apply(|value| *value = function(*value));
    eigen.recompose()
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
        rank => DMatrix::from_fn(axes.nrows(), rank, |channel, axis| axes[(channel, axis)] / variances[axis].sqrt()),
    }
}

/// The lower Cholesky factor of a matrix that has been made positive definite.
pub(crate) fn lower_factor(mut matrix: DMatrix<f64>) -> DMatrix<f64> {
    let size = matrix.nrows();
    assert!(aurabench_dsp::cholesky(matrix.as_mut_slice(), size), "a ridge makes it positive definite");
    matrix
}

/// As nalgebra's `select_columns`, but a column at a time.
pub(crate) fn columns(matrix: &DMatrix<f64>, chosen: &[usize]) -> DMatrix<f64> {
    let (rows, mut values) = (matrix.nrows(), Vec::with_capacity(matrix.nrows() * chosen.len()));
    chosen.iter().for_each(|&column| values.extend_from_slice(&matrix.as_slice()[column * rows..][..rows]));
    DMatrix::from_vec(rows, chosen.len(), values)
}

/// The mean of the columns.
pub(crate) fn row_means(matrix: &DMatrix<f64>) -> DVector<f64> {
    let mut sums = DVector::zeros(matrix.nrows());
    aurabench_dsp::mix(sums.as_mut_slice(), &vec![1.0; matrix.ncols()], matrix.as_slice());
    sums / matrix.ncols() as f64
}

/// The columns less a vector.
pub(crate) fn centred<T: ComplexField>(vectors: &DMatrix<T>, centre: &DVector<T>) -> DMatrix<T> {
    let mut centred = vectors.clone();
    for vector in centred.as_mut_slice().chunks_exact_mut(centre.len()) {
        vector.iter_mut().zip(centre.as_slice()).for_each(|(value, level)| *value -= level.clone());
    }
    centred
}

/// `directions × (x − centre)`
pub(crate) struct Projection {
    pub centre: DVector<f64>,
    /// One direction in each row.
    pub directions: DMatrix<f64>,
}

impl Transform for Projection {
    fn op(&self) -> Op {
        Op::linear(&self.directions, self.centre.as_slice())
    }

    fn apply(&self, features: &Features) -> Features {
        Features::Vectors(&self.directions * centred(features.vectors(), &self.centre))
    }
}
