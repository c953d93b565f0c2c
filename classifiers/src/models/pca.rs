//! Principal component analysis.

use aurabench_dsp::downdated_eigen;
use aurabench_support::{Checked, Invalid};
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Transform;
use crate::Features;
use crate::grid::Grid;
use crate::linear::{Projection, centred, eigen_falling, numerical_rank};
use crate::shape::{Data, Shape};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pca {
    /// A rank above what the training trials span is cut to that.
    pub(crate) rank: Grid,
    /// Removes the mean first. Otherwise the components are those of the mean of `x xᵀ`.
    centre: bool,
    /// Cuts the rank to this share of the features.
    max_share: Option<f64>,
}

/// Of the largest variance; the rest is rounding.
const LEAST_VARIANCE: f64 = 1e-14;

/// Trials along the uncentred components of them all. That is a mere rotation, in which every fold
/// finds the same components as before, but with no more features than trials.
pub(crate) struct Rotated {
    pub features: Features,
    /// The sums of squares along each axis, falling.
    energies: Vec<f64>,
}

impl Pca {
    /// `None` where the number of features matters, or the trials span nothing.
    pub(crate) fn rotate(&self, features: &Features) -> Option<Rotated> {
        let all = Self { centre: false, max_share: None, ..self.clone() };
        let rotated = self.max_share.is_none().then(|| all.train(features, usize::MAX).apply(features))?;
        let energies: Vec<f64> = rotated.vectors().row_iter().map(|row| row.norm_squared()).collect();
        (energies[0] > 0.0).then_some(Rotated { features: rotated, energies })
    }

    /// The same as training on all trials but one, by a change of rank one, where that is sound.
    pub(crate) fn train_without(&self, all: &Rotated, left_out: usize, rank: usize) -> Option<Projection> {
        let (size, trials) = all.features.vectors().shape();
        let own = Some(&all.features.vectors().as_slice()[left_out * size..][..size]).filter(|_| !self.centre)?;
        let (variances, axes) = downdated_eigen(&all.energies, own, rank.min(size).min(trials - 1))?;
        // Near the rounding of the whole, the direct way has to tell whether a component is real.
        let is_clear = *variances.last()? > 100.0 * LEAST_VARIANCE * all.energies[0];
        is_clear.then(|| Projection {
            centre: DVector::zeros(size),
            directions: DMatrix::from_vec(size, variances.len(), axes).transpose(),
        })
    }

    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        let features = shape.need_vectors()?;
        self.rank.check_whole("rank", 1.0..=100_000.0)?;
        Invalid::unless_within("max_share", self.max_share.unwrap_or(1.0), 0.001..=1.0)?;
        let possible = features.min(shape.training_trials);
        if self.rank.least() > possible as f64 {
            let reason =
                format!("{features} features and {} training trials allow a rank of {possible}", shape.training_trials);
            return Err(Invalid::new("rank", format!("{reason}; lower it, or use more trials")));
        }
        Ok(Data::Vectors(features.min(self.rank.most() as usize)))
    }

    pub(crate) fn train(&self, features: &Features, rank: usize) -> Projection {
        let vectors = features.vectors();
        let centre = if self.centre { vectors.column_mean() } else { DVector::zeros(vectors.nrows()) };
        let data = centred(vectors, &centre);
        let transposed = data.transpose();
        // The smaller of the two products has the same eigenvalues as the larger.
        let by_trials = data.ncols() < data.nrows();
        let (variances, axes) = eigen_falling(if by_trials { &transposed * &data } else { &data * &transposed });
        let allowed = (self.max_share.unwrap_or(1.0) * data.nrows() as f64).ceil() as usize;
        let rank = rank.min(allowed).min(numerical_rank(&variances, LEAST_VARIANCE));
        if rank == 0 {
            return Projection { centre, directions: DMatrix::zeros(1, data.nrows()) };
        }
        let mut directions = axes.columns(0, rank).transpose();
        if by_trials {
            directions.row_iter_mut().zip(variances).for_each(|(mut row, variance)| row /= variance.sqrt());
            directions *= transposed;
        }
        Projection { centre, directions }
    }
}
