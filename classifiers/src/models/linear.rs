//! Linear algebra that the models share.

use nalgebra::{DMatrix, DVector};

use super::Transform;
use crate::Features;

/// Eigenvalues of a symmetric matrix, falling, with their vectors as columns.
pub(super) fn eigen_falling(symmetric: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let eigen = symmetric.symmetric_eigen();
    let mut order: Vec<usize> = (0..eigen.eigenvalues.len()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    (order.iter().map(|&index| eigen.eigenvalues[index]).collect(), eigen.eigenvectors.select_columns(&order))
}

/// How many of the falling eigenvalues exceed a share of the largest; the rest are rounding.
pub(super) fn numerical_rank(eigenvalues: &[f64], share: f64) -> usize {
    eigenvalues.iter().take_while(|&&value| value > share * eigenvalues[0]).count()
}

/// The columns less a vector.
pub(super) fn centred(vectors: &DMatrix<f64>, centre: &DVector<f64>) -> DMatrix<f64> {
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
    fn apply(&self, features: &Features) -> Features {
        Features::Vectors(&self.directions * centred(features.vectors(), &self.centre))
    }
}
