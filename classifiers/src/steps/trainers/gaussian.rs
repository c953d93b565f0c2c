//! One Gaussian for each class, with equal priors (Yoshimoto et al., equation 7).

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::centred;
use crate::numerics::scatter::{
    check_scatter, class_moments, default_ridge, regularised_factor, whiten,
};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Gaussian {
    /// Share of each feature's variance that is added to each covariance's diagonal.
    #[serde(default = "default_ridge")]
    ridge: f64,
}

impl Settings for Gaussian {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["ridge = 0.01"]
    }
}

impl Trainer for Gaussian {
    type Trained = TrainedGaussian;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_scatter(input, self.ridge).map(|_| Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedGaussian, Failure> {
        let classes = class_moments(training).into_iter();
        Ok(TrainedGaussian(
            classes
                .map(|moments| {
                    (
                        moments.class,
                        moments.mean,
                        regularised_factor(moments.covariance, self.ridge, training),
                    )
                })
                .collect(),
        ))
    }
}

/// Each class with its mean and the Cholesky factor of its covariance.
pub(crate) struct TrainedGaussian(Vec<(usize, DVector<f64>, DMatrix<f64>)>);

impl Classifier for TrainedGaussian {
    fn op(&self) -> Option<Op> {
        let of_class = |(_, mean, factor): &(usize, DVector<f64>, DMatrix<f64>)| {
            let rows = whiten(factor, DMatrix::identity(mean.len(), mean.len()))
                * std::f64::consts::FRAC_1_SQRT_2;
            (
                Op::linear(&rows, mean.as_slice()),
                -factor.diagonal().map(f64::ln).sum(),
            )
        };
        Some(Op::Distances {
            classes: self.0.iter().map(of_class).collect(),
        })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let log_densities = self.0.iter().map(|(class, mean, factor)| {
            let log_volume = factor.diagonal().map(f64::ln).sum();
            let whitened = whiten(factor, centred(features.vectors(), mean));
            (
                *class,
                whitened
                    .column_iter()
                    .map(|vector| -0.5 * vector.norm_squared() - log_volume)
                    .collect(),
            )
        });
        let log_densities: Vec<(usize, Vec<f64>)> = log_densities.collect();
        let likeliest = |trial: usize| {
            Decision::among(
                log_densities
                    .iter()
                    .map(|(class, of_trials)| (*class, of_trials[trial])),
            )
        };
        (0..features.vectors().ncols()).map(likeliest).collect()
    }
}
