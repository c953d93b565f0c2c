//! Principal component analysis.

use aurabench_dsp::downdated_eigen;
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{centred, eigen_falling, numerical_rank};
use crate::numerics::projection::Projection;
use crate::refusal::Refusal;
use crate::trained::{Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{FoldShortcut, LaterSteps, Predictions, Trainer};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pca {
    /// A rank above what the training trials span is cut to that.
    rank: Grid,
    /// Removes the mean first. Otherwise the components are those of the mean of `x xᵀ`.
    centre: bool,
    /// Cuts the rank to this share of the features.
    max_share: Option<f64>,
}

/// A variance below this share of the largest is rounding.
const LEAST_VARIANCE: f64 = 1e-14;

/// Trials along the uncentred components of them all. That is a mere rotation, in which every fold
/// finds the same components as before, but with no more features than trials.
struct Rotated {
    step: Pca,
    features: Features,
    /// The sums of squares along each axis, falling.
    energies: Vec<f64>,
}

impl Pca {
    /// The trials rotated; `None` where the number of features matters, or the trials span nothing.
    fn rotate(&self, features: &Features) -> Option<Rotated> {
        let all = Self {
            centre: false,
            max_share: None,
            ..self.clone()
        };
        let rotated = self
            .max_share
            .is_none()
            .then(|| all.components(features, usize::MAX).apply(features))?;
        let energies: Vec<f64> = rotated
            .vectors()
            .row_iter()
            .map(|row| row.norm_squared())
            .collect();
        (energies[0] > 0.0).then_some(Rotated {
            step: self.clone(),
            features: rotated,
            energies,
        })
    }

    /// The components of all trials but one, by a change of rank one, where that is sound.
    fn train_without(&self, all: &Rotated, left_out: usize, rank: usize) -> Option<Projection> {
        let (size, trials) = all.features.vectors().shape();
        let removed = Some(&all.features.vectors().as_slice()[left_out * size..][..size])
            .filter(|_| !self.centre)?;
        let (variances, axes) =
            downdated_eigen(&all.energies, removed, rank.min(size).min(trials - 1))?;
        // Near the rounding of the whole, the direct way has to tell whether a component is real.
        let is_clear = *variances.last()? > 100.0 * LEAST_VARIANCE * all.energies[0];
        is_clear.then(|| Projection {
            centre: DVector::zeros(size),
            directions: DMatrix::from_vec(size, variances.len(), axes).transpose(),
        })
    }

    /// The predictions at each rank, whose components are the first ones of the `widest`.
    fn predict_ranks(
        &self,
        widest: &Projection,
        training: TrainingSet,
        test: &Features,
        later: &dyn LaterSteps,
    ) -> Result<Predictions, Failure> {
        let train = widest.apply(training.features);
        let test = widest.apply(test);
        let ranks = self
            .rank
            .values()
            .into_iter()
            .map(|rank| (rank as usize).min(train.vectors().nrows()));
        if let Some(by_rank) = later.predict_by_prefix(
            TrainingSet {
                features: &train,
                ..training
            },
            &test,
        ) {
            return Ok(ranks.map(|rank| by_rank[rank - 1].clone()).collect());
        }
        let mut predictions = Vec::new();
        for rank in ranks {
            let training = TrainingSet {
                features: &train.first(rank),
                ..training
            };
            predictions.extend(later.predict_grid(training, &test.first(rank))?);
        }
        Ok(predictions)
    }

    fn components(&self, features: &Features, rank: usize) -> Projection {
        let vectors = features.vectors();
        let centre = if self.centre {
            vectors.column_mean()
        } else {
            DVector::zeros(vectors.nrows())
        };
        let data = centred(vectors, &centre);
        let transposed = data.transpose();
        // The smaller of the two products has the same eigenvalues as the larger.
        let by_trials = data.ncols() < data.nrows();
        let (variances, axes) = eigen_falling(if by_trials {
            &transposed * &data
        } else {
            &data * &transposed
        });
        let allowed = (self.max_share.unwrap_or(1.0) * data.nrows() as f64).ceil() as usize;
        let rank = rank
            .min(allowed)
            .min(numerical_rank(&variances, LEAST_VARIANCE));
        if rank == 0 {
            return Projection {
                centre,
                directions: DMatrix::zeros(1, data.nrows()),
            };
        }
        let mut directions = axes.columns(0, rank).transpose();
        if by_trials {
            directions
                .row_iter_mut()
                .zip(variances)
                .for_each(|(mut row, variance)| row /= variance.sqrt());
            directions *= transposed;
        }
        Projection { centre, directions }
    }
}

impl Settings for Pca {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("rank", &mut self.rank)]
    }

    fn examples() -> &'static [&'static str] {
        &[
            "rank = [1, 3, 40], centre = false",
            "rank = [1, 3], centre = true",
            "rank = [2, 40], centre = true, max_share = 0.3",
        ]
    }
}

impl Trainer for Pca {
    type Trained = Projection;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        let features = input.need_vectors()?;
        self.rank.check_whole("rank", 1.0..=100_000.0)?;
        Refusal::unless_within("max_share", self.max_share.unwrap_or(1.0), 0.001..=1.0)?;
        let possible = features.min(input.training_trials);
        if self.rank.least() > possible as f64 {
            let reason = format!(
                "{features} features and {} training trials allow a rank of {possible}",
                input.training_trials
            );
            return Err(Refusal::new(
                "rank",
                format!("{reason}; lower it, or use more trials"),
            ));
        }
        Ok(Shape::Vectors(features.min(self.rank.most() as usize)))
    }

    fn train(&self, training: TrainingSet) -> Result<Projection, Failure> {
        Ok(self.components(training.features, self.rank.count()))
    }

    fn predict_grid(
        &self,
        training: TrainingSet,
        test: &Features,
        later: &dyn LaterSteps,
    ) -> Option<Result<Predictions, Failure>> {
        let widest = self.components(training.features, self.rank.most() as usize);
        Some(self.predict_ranks(&widest, training, test, later))
    }

    fn share_across_folds(&self, features: &Features) -> Option<Box<dyn FoldShortcut>> {
        Some(Box::new(self.rotate(features)?))
    }
}

impl FoldShortcut for Rotated {
    fn predict_fold(
        &self,
        train: &[usize],
        test: &[usize],
        labels: &[usize],
        later: &dyn LaterSteps,
    ) -> Result<Predictions, Failure> {
        let features = self.features.select(train);
        let rank = self.step.rank.most() as usize;
        let lacks_one = test.len() == 1 && train.len() + 1 == self.features.vectors().ncols();
        let downdated = if lacks_one {
            self.step.train_without(self, test[0], rank)
        } else {
            None
        };
        let widest = downdated.unwrap_or_else(|| self.step.components(&features, rank));
        self.step.predict_ranks(
            &widest,
            TrainingSet {
                features: &features,
                labels,
            },
            &self.features.select(test),
            later,
        )
    }
}
