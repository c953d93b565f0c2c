//! LDA with a covariance that is shrunk towards a multiple of the identity.

use aurabench_support::{Checked, Invalid};
use nalgebra::{Cholesky, DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Classifier, Decision, Labelled};
use crate::Features;
use crate::linear::{centred, columns, lower_factor};
use crate::online::Op;
use crate::shape::{Data, Shape};

/// Keeps the shrunken covariance invertible and the data in it.
const SHRINKAGE_MARGIN: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ShrinkageLda {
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
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_vectors()?;
        Invalid::unless_within("shrinkage", self.shrinkage.unwrap_or(0.0), 0.0..=1.0)?;
        Ok(Data::Decision)
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedShrinkageLda {
        let vectors = training.features.vectors();
        let (mut classes, mut means, mut deviations) = (Vec::new(), Vec::new(), Vec::new());
        for (class, all) in training.by_class() {
            let own = columns(vectors, &all);
            deviations.extend_from_slice(centred(&own, &own.column_mean()).as_slice());
            classes.push(class);
            means.push(own.column_mean());
        }
        let means = DMatrix::from_columns(&means);
        let (centre, deviations) =
            (means.column_mean(), DMatrix::from_vec(vectors.nrows(), deviations.len() / vectors.nrows(), deviations));
        let offsets = centred(&means, &centre);
        let weights = self.solve(&deviations, offsets.clone());
        let biases = weights
            .column_iter()
            .zip(offsets.column_iter())
            .map(|(weights, offset)| -0.5 * weights.dot(&offset))
            .collect();
        TrainedShrinkageLda { classes, centre, weights, biases }
    }

    /// `((1 − λ) S + λ μ I)⁻¹ offsets`, where S is the deviations' covariance and μ its mean
    /// variance. With more features than vectors it goes by Woodbury's identity.
    fn solve(&self, deviations: &DMatrix<f64>, offsets: DMatrix<f64>) -> DMatrix<f64> {
        let (features, count) = deviations.shape();
        let transposed = deviations.transpose();
        let by_vectors = count < features;
        let mut product = if by_vectors { &transposed * deviations } else { deviations * &transposed };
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

/// Ledoit and Wolf 2004. `product` is either product of the deviations with their transpose.
fn ledoit_wolf(deviations: &DMatrix<f64>, product: &DMatrix<f64>) -> f64 {
    let (features, count) = (deviations.nrows() as f64, deviations.ncols() as f64);
    let squared_norm = product.norm_squared() / (count * count);
    let from_target = squared_norm - (product.trace() / count).powi(2) / features;
    let fourth_moment = deviations.column_iter().map(|column| column.norm_squared().powi(2)).sum::<f64>() / count;
    if from_target > 0.0 { (fourth_moment - squared_norm) / count / from_target } else { 1.0 }
}

impl Classifier for TrainedShrinkageLda {
    fn op(&self) -> Option<Op> {
        Some(Op::linear(&self.weights.transpose(), self.centre.as_slice()).plus(&self.biases))
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let scores = self.weights.transpose() * centred(features.vectors(), &self.centre);
        let decide = |trial: usize| {
            Decision::among(
                (0..self.classes.len()).map(|row| (self.classes[row], scores[(row, trial)] + self.biases[row])),
            )
        };
        (0..scores.ncols()).map(decide).collect()
    }
}
