//! Common spatial patterns in each band, with log variance as the feature (Blankertz et al. 2008).

use aurabench_support::Checked;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::linear::{eigen_falling, numerical_rank};
use super::{Labelled, Transform};
use crate::Features;
use crate::grid::Grid;
use crate::shape::{Data, Shape};

/// Keeps the logarithm finite for a filter that passes nothing.
const LEAST_VARIANCE: f64 = 1e-30;

/// Solves `Σ₁ w = λ (Σ₁ + Σ₂) w`. Features run over bands, then over λ from high to low.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Csp {
    /// Filters kept from each end of the spectrum of λ.
    pub(crate) pairs: Grid,
    /// Lets the test trials and their labels into the fit. This inflates accuracy; it is here to
    /// show by how much.
    #[serde(default)]
    pub(crate) fit_on_all_trials: bool,
}

/// For each band, one filter in each column.
pub(crate) struct TrainedCsp(Vec<DMatrix<f64>>);

impl Csp {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        let Data::Covariances { bands } = shape.data else { return Err(shape.misplaced("band-covariance before it")) };
        shape.need_two_classes()?;
        self.pairs.check_whole("pairs", 1.0..=shape.eeg_channels.div_ceil(2) as f64)?;
        Ok(Data::Vectors(bands * 2 * self.pairs.most() as usize))
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedCsp {
        let trials = covariances(training.features);
        let classes = training.by_class();
        let filters = (0..trials[0].len()).map(|band| {
            let class_mean = |(_, own): &(usize, Vec<usize>)| {
                own.iter().map(|&trial| &trials[trial][band]).sum::<DMatrix<f64>>() / own.len() as f64
            };
            let means: Vec<DMatrix<f64>> = classes.iter().map(class_mean).collect();
            spatial_filters(&means[0], means.iter().sum(), self.pairs.count())
        });
        TrainedCsp(filters.collect())
    }
}

/// Works in the subspace that the data span, so an average reference or a dead channel is fine.
fn spatial_filters(first: &DMatrix<f64>, both: DMatrix<f64>, pairs: usize) -> DMatrix<f64> {
    let (variances, axes) = eigen_falling(both);
    // Single-precision samples leave a trace in a direction that should be empty.
    let rank = numerical_rank(&variances, 1e-10);
    if rank == 0 {
        return DMatrix::zeros(axes.nrows(), 1);
    }
    let whitening =
        DMatrix::from_fn(axes.nrows(), rank, |channel, axis| axes[(channel, axis)] / variances[axis].sqrt());
    let (_, rotation) = eigen_falling(whitening.transpose() * first * &whitening);
    let ends: Vec<usize> = (0..rank).filter(|&index| index < pairs || index + pairs >= rank).collect();
    whitening * rotation.select_columns(&ends)
}

fn covariances(features: &Features) -> &[Vec<DMatrix<f64>>] {
    let Features::Covariances(trials) = features else { unreachable!("a checked pipeline has covariances here") };
    trials
}

impl Transform for TrainedCsp {
    fn apply(&self, features: &Features) -> Features {
        let trials = covariances(features);
        let of_band = |(covariance, filters): (&DMatrix<f64>, &DMatrix<f64>)| -> Vec<f64> {
            filters.column_iter().map(|filter| (covariance * filter).dot(&filter).max(LEAST_VARIANCE).ln()).collect()
        };
        let values: Vec<f64> = trials.iter().flat_map(|bands| bands.iter().zip(&self.0).flat_map(of_band)).collect();
        Features::Vectors(DMatrix::from_vec(values.len() / trials.len(), trials.len(), values))
    }
}
