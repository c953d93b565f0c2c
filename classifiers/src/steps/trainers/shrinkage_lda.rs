//! LDA with a covariance that is shrunk towards a multiple of the identity.

use nalgebra::{Cholesky, DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{centred, columns, lower_factor};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

/// Keeps the shrunken covariance invertible and the data in it.
const SHRINKAGE_MARGIN: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ShrinkageLda {
    /// From 0 to 1. Left out, it is Ledoit and Wolf's estimate.
    shrinkage: Option<f64>,
}

/// The log density of each class, up to a constant, is `weightsᵀ (x − centre) + bias`.
pub(crate) struct TrainedShrinkageLda {
    classes: Vec<usize>,
    centre: DVector<f64>,
    /// One column for each class.
    pub weights: DMatrix<f64>,
    biases: Vec<f64>,
}

impl ShrinkageLda {
    /// `((1 − λ) S + λ μ I)⁻¹ offsets`, where S is the deviations' covariance and μ its mean
    /// variance. With more features than vectors it goes by Woodbury's identity.
    fn solve(&self, deviations: &DMatrix<f64>, offsets: DMatrix<f64>) -> DMatrix<f64> {
        let (features, count) = deviations.shape();
        let transposed = deviations.transpose();
        let by_vectors = count < features;
        let mut product = if by_vectors {
            &transposed * deviations
        } else {
            deviations * &transposed
        };
        if product.trace() < f64::MIN_POSITIVE.sqrt() {
            return offsets;
        }
        let shrinkage = self
            .shrinkage
            .unwrap_or_else(|| ledoit_wolf(deviations, &product))
            .clamp(SHRINKAGE_MARGIN, 1.0 - SHRINKAGE_MARGIN);
        let ridge = shrinkage / (1.0 - shrinkage) * product.trace() / features as f64;
        product.set_diagonal(&product.diagonal().add_scalar(ridge));
        let factor = Cholesky::pack_dirty(lower_factor(product));
        let solved = if by_vectors {
            (&offsets - deviations * factor.solve(&(transposed * &offsets))) / ridge
        } else {
            factor.solve(&offsets)
        };
        solved * (count as f64 / (1.0 - shrinkage))
    }
}

impl Settings for ShrinkageLda {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["", "shrinkage = 0.2"]
    }
}

impl Trainer for ShrinkageLda {
    type Trained = TrainedShrinkageLda;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors()?;
        Refusal::unless_within("shrinkage", self.shrinkage.unwrap_or(0.0), 0.0..=1.0)?;
        Ok(Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedShrinkageLda, Failure> {
        let vectors = training.features.vectors();
        let mut classes = Vec::new();
        let mut means = Vec::new();
        let mut deviations = Vec::new();
        for (class, all) in training.by_class() {
            let members = columns(vectors, &all);
            deviations.extend_from_slice(centred(&members, &members.column_mean()).as_slice());
            classes.push(class);
            means.push(members.column_mean());
        }
        let means = DMatrix::from_columns(&means);
        let centre = means.column_mean();
        let deviations = DMatrix::from_vec(
            vectors.nrows(),
            deviations.len() / vectors.nrows(),
            deviations,
        );
        let offsets = centred(&means, &centre);
        let weights = self.solve(&deviations, offsets.clone());
        let biases = weights
            .column_iter()
            .zip(offsets.column_iter())
            .map(|(weights, offset)| -0.5 * weights.dot(&offset))
            .collect();
        Ok(TrainedShrinkageLda {
            classes,
            centre,
            weights,
            biases,
        })
    }
}

/// Ledoit and Wolf 2004. `product` is either product of the deviations with their transpose.
fn ledoit_wolf(deviations: &DMatrix<f64>, product: &DMatrix<f64>) -> f64 {
    let features = deviations.nrows() as f64;
    let count = deviations.ncols() as f64;
    let squared_norm = product.norm_squared() / (count * count);
    let from_target = squared_norm - (product.trace() / count).powi(2) / features;
    let fourth_moment = deviations
        .column_iter()
        .map(|column| column.norm_squared().powi(2))
        .sum::<f64>()
        / count;
    if from_target > 0.0 {
        (fourth_moment - squared_norm) / count / from_target
    } else {
        1.0
    }
}

impl Classifier for TrainedShrinkageLda {
    fn op(&self) -> Option<Op> {
        Some(Op::linear(&self.weights.transpose(), self.centre.as_slice()).plus(&self.biases))
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let scores = self.weights.transpose() * centred(features.vectors(), &self.centre);
        let decide = |trial: usize| {
            Decision::among(
                (0..self.classes.len())
                    .map(|row| (self.classes[row], scores[(row, trial)] + self.biases[row])),
            )
        };
        (0..scores.ncols()).map(decide).collect()
    }
}
