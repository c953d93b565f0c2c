//! One Gaussian for each class, with equal priors (Yoshimoto et al., equation 7).

use aurabench_support::Checked;
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::scatter::{self, class_moments, default_ridge, regularised_factor, whiten};
use super::{Classifier, Decision, Labelled};
use crate::Features;
use crate::linear::centred;
use crate::online::Op;
use crate::shape::{Data, Shape};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gaussian {
    /// Share of each feature's variance that is added to each covariance's diagonal.
    #[serde(default = "default_ridge")]
    ridge: f64,
}

/// Each class with its mean and the Cholesky factor of its covariance.
pub(crate) struct TrainedGaussian(Vec<(usize, DVector<f64>, DMatrix<f64>)>);

impl Gaussian {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        scatter::check(shape, self.ridge).map(|_| Data::Decision)
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedGaussian {
        let classes = class_moments(training).into_iter();
        TrainedGaussian(
            classes.map(|it| (it.class, it.mean, regularised_factor(it.covariance, self.ridge, training))).collect(),
        )
    }
}

impl Classifier for TrainedGaussian {
    fn op(&self) -> Option<Op> {
        let of_class = |(_, mean, factor): &(usize, DVector<f64>, DMatrix<f64>)| {
            let rows = whiten(factor, DMatrix::identity(mean.len(), mean.len())) * std::f64::consts::FRAC_1_SQRT_2;
            (Op::linear(&rows, mean.as_slice()), -factor.diagonal().map(f64::ln).sum())
        };
        Some(Op::Distances { classes: self.0.iter().map(of_class).collect() })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let log_densities = self.0.iter().map(|(class, mean, factor)| {
            let log_volume = factor.diagonal().map(f64::ln).sum();
            let whitened = whiten(factor, centred(features.vectors(), mean));
            (*class, whitened.column_iter().map(|vector| -0.5 * vector.norm_squared() - log_volume).collect())
        });
        let log_densities: Vec<(usize, Vec<f64>)> = log_densities.collect();
        let likeliest =
            |trial: usize| Decision::among(log_densities.iter().map(|(class, of_trials)| (*class, of_trials[trial])));
        (0..features.vectors().ncols()).map(likeliest).collect()
    }
}
