//! Class means and covariances, for the models that are built on them.

use aurabench_support::{Checked, Invalid};
use nalgebra::{DMatrix, DVector};

use super::Labelled;
use crate::linear::{centred, columns, lower_factor, row_means};
use crate::shape::Shape;

/// The matrices here are features by features.
const MAX_FEATURES: usize = 3000;

pub(super) struct ClassMoments {
    pub class: usize,
    pub mean: DVector<f64>,
    /// Divided by the class's number of trials.
    pub covariance: DMatrix<f64>,
}

pub(super) fn class_moments(training: Labelled) -> Vec<ClassMoments> {
    let moments = |(class, trials): (usize, Vec<usize>)| {
        let vectors = columns(training.features.vectors(), &trials);
        let mean = row_means(&vectors);
        let deviations = centred(&vectors, &mean);
        ClassMoments { class, mean, covariance: &deviations * deviations.transpose() / trials.len() as f64 }
    };
    training.by_class().into_iter().map(moments).collect()
}

pub(super) fn default_ridge() -> f64 {
    1e-9
}

/// Gives the number of features.
pub(super) fn check(shape: &Shape, ridge: f64) -> Checked<usize> {
    let features = shape.need_vectors()?;
    Invalid::unless_within("ridge", ridge, 1e-11..=1000.0)?;
    if features > MAX_FEATURES {
        return Err(Invalid::new(
            "step",
            format!("this step takes at most {MAX_FEATURES} features, not {features}; put pca before it"),
        ));
    }
    Ok(features)
}

/// The lower Cholesky factor of a covariance, with `ridge` times each feature's total variance
/// added, which makes a singular one usable and does not depend on the features' units.
pub(super) fn regularised_factor(mut covariance: DMatrix<f64>, ridge: f64, training: Labelled) -> DMatrix<f64> {
    let vectors = training.features.vectors();
    let (means, mut variances) = (row_means(vectors), vec![0.0; vectors.nrows()]);
    for vector in vectors.as_slice().chunks_exact(vectors.nrows()) {
        variances
            .iter_mut()
            .zip(vector.iter().zip(means.as_slice()))
            .for_each(|(sum, (value, mean))| *sum += (value - mean).powi(2));
    }
    for (feature, (mean, sum)) in means.iter().zip(variances).enumerate() {
        let variance = sum / vectors.ncols() as f64;
        // A feature that varies by rounding alone gets a scale at which it cannot matter.
        let is_constant = variance <= 1e-26 * mean * mean + f64::MIN_POSITIVE.sqrt();
        covariance[(feature, feature)] += if is_constant { 1.0 + mean * mean } else { ridge * variance };
    }
    lower_factor(covariance)
}

/// The factor of the within-class scatter: the sum of the classes' covariances.
pub(super) fn within_factor(moments: &[ClassMoments], ridge: f64, training: Labelled) -> DMatrix<f64> {
    regularised_factor(moments.iter().map(|of_class| &of_class.covariance).sum(), ridge, training)
}

/// `factor⁻¹ × vectors`: their squared lengths are Mahalanobis distances.
pub(super) fn whiten(factor: &DMatrix<f64>, mut vectors: DMatrix<f64>) -> DMatrix<f64> {
    factor.solve_lower_triangular_unchecked_mut(&mut vectors);
    vectors
}
