//! Common spatial patterns in each band, with log variance as the feature (Blankertz et al. 2008).

use aurabench_dsp::{add_scaled, dot};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{eigen_falling, whitening};
use crate::online::op::{Op, rows_of};
use crate::refusal::Refusal;
use crate::trained::{Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// Keeps the logarithm finite for a filter that passes nothing.
const LEAST_VARIANCE: f64 = 1e-30;

/// Solves `Σ₁ w = λ (Σ₁ + Σ₂) w`. Features run over bands, then over λ from high to low.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Csp {
    /// Filters kept from each end of the spectrum of λ.
    pairs: Grid,
    /// Lets the test trials and their labels into the fit, under the protocol `published`. This
    /// inflates accuracy; it is here to show by how much.
    #[serde(default)]
    fit_on_all_trials: bool,
}

impl Settings for Csp {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("pairs", &mut self.pairs)]
    }

    fn examples() -> &'static [&'static str] {
        &["pairs = [1, 2]"]
    }
}

impl Trainer for Csp {
    type Trained = TrainedCsp;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        let (bands, size) = input.need_covariances()?;
        if self.fit_on_all_trials && input.is_trained {
            return Err(Refusal::new(
                "fit_on_all_trials",
                "this needs csp to be the first trained step; move it there",
            ));
        }
        input.need_two_classes()?;
        self.pairs
            .check_whole("pairs", 1.0..=size.div_ceil(2) as f64)?;
        Ok(Shape::Vectors(bands * 2 * self.pairs.most() as usize))
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedCsp, Failure> {
        let trials = training.features.covariances();
        let classes = training.by_class();
        let filters = (0..trials[0].len()).map(|band| {
            let class_mean = |(_, members): &(usize, Vec<usize>)| {
                let mut sum = trials[0][band].clone() * 0.0;
                members.iter().for_each(|&trial| {
                    add_scaled(sum.as_mut_slice(), 1.0, trials[trial][band].as_slice())
                });
                sum / members.len() as f64
            };
            let means: Vec<DMatrix<f64>> = classes.iter().map(class_mean).collect();
            spatial_filters(&means[0], means.iter().sum(), self.pairs.count())
        });
        Ok(TrainedCsp(filters.collect()))
    }

    fn takes(&self) -> Takes {
        Takes::Covariances
    }

    fn fits_on_all_trials(&self) -> bool {
        self.fit_on_all_trials
    }
}

/// For each band, one filter in each column.
pub(crate) struct TrainedCsp(Vec<DMatrix<f64>>);

fn spatial_filters(first: &DMatrix<f64>, both: DMatrix<f64>, pairs: usize) -> DMatrix<f64> {
    let whitening = whitening(both);
    let rank = whitening.ncols();
    let (_, rotation) = eigen_falling(whitening.transpose() * first * &whitening);
    let ends: Vec<usize> = (0..rank)
        .filter(|&index| index < pairs || index + pairs >= rank)
        .collect();
    whitening * rotation.select_columns(&ends)
}

impl Transform for TrainedCsp {
    fn op(&self) -> Option<Op> {
        Some(Op::LogVariance {
            bands: self
                .0
                .iter()
                .map(|filters| rows_of(&filters.transpose()))
                .collect(),
        })
    }

    fn apply(&self, features: &Features) -> Features {
        let trials = features.covariances();
        // A filter's variance is its outer product times the covariance, entry by entry.
        let of_band = |(band, filters): (usize, &DMatrix<f64>)| {
            filters
                .column_iter()
                .map(move |filter| (band, filter * filter.transpose()))
                .collect::<Vec<_>>()
        };
        let weights: Vec<(usize, DMatrix<f64>)> =
            self.0.iter().enumerate().flat_map(of_band).collect();
        Features::Vectors(DMatrix::from_fn(
            weights.len(),
            trials.len(),
            |feature, trial| {
                let (band, outer) = &weights[feature];
                dot(outer.as_slice(), trials[trial][*band].as_slice())
                    .max(LEAST_VARIANCE)
                    .ln()
            },
        ))
    }
}
