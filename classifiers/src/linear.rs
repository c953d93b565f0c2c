//! Linear algebra that the steps share.

use nalgebra::{ComplexField, DMatrix, DVector};

use crate::Features;
use crate::models::Transform;
use crate::online::Op;

/// Eigenvalues of a symmetric matrix, falling, with their vectors as columns.
pub fn eigen_falling(symmetric: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let eigen = symmetric.symmetric_eigen();
    let mut order: Vec<usize> = (0..eigen.eigenvalues.len()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    (order.iter().map(|&index| eigen.eigenvalues[index]).collect(), eigen.eigenvectors.select_columns(&order))
}

/// How many of the falling eigenvalues exceed a share of the largest; the rest are rounding.
pub(crate) fn numerical_rank(eigenvalues: &[f64], share: f64) -> usize {
    eigenvalues.iter().take_while(|&&value| value > share * eigenvalues[0]).count()
}

/// A symmetric matrix with a function applied to its eigenvalues, such as its logarithm or root.
pub fn map_eigenvalues(symmetric: DMatrix<f64>, function: impl Fn(f64) -> f64) -> DMatrix<f64> {
    let mut eigen = symmetric.symmetric_eigen();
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

/// The columns less a vector.
pub(crate) fn centred<T: ComplexField>(vectors: &DMatrix<T>, centre: &DVector<T>) -> DMatrix<T> {
    let mut centred = vectors.clone();
    centred.column_iter_mut().for_each(|mut vector| vector -= centre);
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
