//! Common spatial patterns in each band, with log variance as the feature (Blankertz et al. 2008).

use aurabench_dsp::{add_scaled, dot};
use aurabench_support::{Checked, Invalid};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Labelled, Transform};
use crate::Features;
use crate::grid::Grid;
use crate::linear::{eigen_falling, whitening};
use crate::online::{Op, rows_of};
use crate::shape::{Data, Shape};

/// Keeps the logarithm finite for a filter that passes nothing.
const LEAST_VARIANCE: f64 = 1e-30;

/// Solves `Σ₁ w = λ (Σ₁ + Σ₂) w`. Features run over bands, then over λ from high to low.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Csp {
    /// Filters kept from each end of the spectrum of λ.
    pub(crate) pairs: Grid,
    /// Lets the test trials and their labels into the fit, under the protocol `published`. This inflates accuracy;
    /// it is here to show by how much.
    #[serde(default)]
    pub(crate) fit_on_all_trials: bool,
}

/// For each band, one filter in each column.
pub(crate) struct TrainedCsp(Vec<DMatrix<f64>>);

impl Csp {
    pub(crate) fn check(&self, shape: &mut Shape) -> Checked<Data> {
        let (bands, size) = shape.need_covariances()?;
        if self.fit_on_all_trials && shape.is_trained {
            return Err(Invalid::new(
                "fit_on_all_trials",
                "this needs csp to be the first trained step; move it there",
            ));
        }
        shape.need_two_classes()?;
        self.pairs.check_whole("pairs", 1.0..=size.div_ceil(2) as f64)?;
        Ok(Data::Vectors(bands * 2 * self.pairs.most() as usize))
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedCsp {
        let trials = training.features.covariances();
        let classes = training.by_class();
        let filters = (0..trials[0].len()).map(|band| {
            let class_mean = |(_, own): &(usize, Vec<usize>)| {
                let mut sum = trials[0][band].clone() * 0.0;
                own.iter().for_each(|&trial| add_scaled(sum.as_mut_slice(), 1.0, trials[trial][band].as_slice()));
                sum / own.len() as f64
            };
            let means: Vec<DMatrix<f64>> = classes.iter().map(class_mean).collect();
            spatial_filters(&means[0], means.iter().sum(), self.pairs.count())
        });
        TrainedCsp(filters.collect())
    }
}

fn spatial_filters(first: &DMatrix<f64>, both: DMatrix<f64>, pairs: usize) -> DMatrix<f64> {
    let whitening = whitening(both);
    let rank = whitening.ncols();
    let (_, rotation) = eigen_falling(whitening.transpose() * first * &whitening);
    let ends: Vec<usize> = (0..rank).filter(|&index| index < pairs || index + pairs >= rank).collect();
    whitening * rotation.select_columns(&ends)
}

impl Transform for TrainedCsp {
    fn op(&self) -> Op {
        Op::LogVariance { bands: self.0.iter().map(|filters| rows_of(&filters.transpose())).collect() }
    }

    fn apply(&self, features: &Features) -> Features {
        let trials = features.covariances();
        // A filter's variance is its outer product times the covariance, entry by entry.
        let of_band = |(band, filters): (usize, &DMatrix<f64>)| {
            filters.column_iter().map(move |it| (band, it * it.transpose())).collect::<Vec<_>>()
        };
        let weights: Vec<(usize, DMatrix<f64>)> = self.0.iter().enumerate().flat_map(of_band).collect();
        Features::Vectors(DMatrix::from_fn(weights.len(), trials.len(), |feature, trial| {
            let (band, own) = &weights[feature];
            dot(own.as_slice(), trials[trial][*band].as_slice()).max(LEAST_VARIANCE).ln()
        }))
    }
}
