//! Class means and covariances, for the models that are built on them.

use nalgebra::{DMatrix, DVector};

use crate::input::Input;
use crate::linear::{centred, columns, lower_factor, row_means};
use crate::refusal::Refusal;
use crate::training::TrainingSet;

/// The matrices here are features by features.
const MAX_FEATURES: usize = 3000;

pub(crate) struct ClassMoments {
    pub class: usize,
    pub mean: DVector<f64>,
    /// Divided by the class's number of trials.
    pub covariance: DMatrix<f64>,
}

pub(crate) fn class_moments(training: TrainingSet) -> Vec<ClassMoments> {
    let moments = |(class, trials): (usize, Vec<usize>)| {
        let vectors = columns(training.features.vectors(), &trials);
        let mean = row_means(&vectors);
        let deviations = centred(&vectors, &mean);
        ClassMoments {
            class,
            mean,
            covariance: &deviations * deviations.transpose() / trials.len() as f64,
        }
    };
    training.by_class().into_iter().map(moments).collect()
}

pub(crate) fn default_ridge() -> f64 {
    1e-9
}

/// Refuses a bad ridge or too many features, and gives the number of features.
pub(crate) fn check_scatter(input: &Input, ridge: f64) -> Result<usize, Refusal> {
    let features = input.need_vectors()?;
    Refusal::unless_within("ridge", ridge, 1e-11..=1000.0)?;
    if features > MAX_FEATURES {
        return Err(Refusal::new(
            "step",
            format!(
                "this step takes at most {MAX_FEATURES} features, not {features}; put pca before it"
            ),
        ));
    }
    Ok(features)
}

/// The lower Cholesky factor of a covariance, with `ridge` times each feature's total variance
/// added, which makes a singular one usable and does not depend on the features' units.
pub(crate) fn regularised_factor(
    mut covariance: DMatrix<f64>,
    ridge: f64,
    training: TrainingSet,
) -> DMatrix<f64> {
    let vectors = training.features.vectors();
    let means = row_means(vectors);
    let mut variances = vec![0.0; vectors.nrows()];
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
        covariance[(feature, feature)] += if is_constant {
            1.0 + mean * mean
        } else {
            ridge * variance
        };
    }
    lower_factor(covariance)
}

/// The factor of the within-class scatter: the sum of the classes' covariances.
pub(crate) fn within_factor(
    moments: &[ClassMoments],
    ridge: f64,
    training: TrainingSet,
) -> DMatrix<f64> {
    regularised_factor(
        moments.iter().map(|of_class| &of_class.covariance).sum(),
        ridge,
        training,
    )
}

/// `factor⁻¹ × vectors`: their squared lengths are Mahalanobis distances.
pub(crate) fn whiten(factor: &DMatrix<f64>, mut vectors: DMatrix<f64>) -> DMatrix<f64> {
    factor.solve_lower_triangular_unchecked_mut(&mut vectors);
    vectors
}
