//! LDA with a covariance that is shrunk towards a multiple of the identity.
//!
//! Given one vector a trial, it chooses among the classes. Given single responses, it tells targets
//! from the rest, and the class whose sounds score highest on average wins.

use aurabench_dsp::mean;
use aurabench_support::{Checked, Invalid};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::linear::centred;
use super::{Classifier, Decision, Labelled};
use crate::Features;
use crate::features::Response;
use crate::shape::{Data, Shape};

/// Keeps the shrunken covariance invertible and the data in it.
const SHRINKAGE_MARGIN: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShrinkageLda {
    /// From 0 to 1. Left out, it is Ledoit and Wolf's estimate.
    shrinkage: Option<f64>,
    /// Vectors with a value beyond ± this are not trained on, unless that would lose a class.
    /// They are still decided.
    train_within: Option<f64>,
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
        if shape.data != Data::Responses {
            shape.need_vectors()?;
        }
        Invalid::unless_within("shrinkage", self.shrinkage.unwrap_or(0.0), 0.0..=1.0)?;
        Invalid::unless_within("train_within", self.train_within.unwrap_or(0.0), 0.0..=1e15)?;
        Ok(Data::Decision)
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedShrinkageLda {
        let Features::Responses(trials) = training.features else { return self.fit(training) };
        let is_target = trials
            .iter()
            .zip(training.labels)
            .flat_map(|(own, &label)| own.iter().map(move |it| usize::from(it.class == label)));
        self.fit(Labelled { features: &as_vectors(trials.iter().flatten()), labels: &is_target.collect::<Vec<_>>() })
    }

    fn fit(&self, training: Labelled) -> TrainedShrinkageLda {
        let vectors = training.features.vectors();
        let (mut classes, mut means, mut deviations) = (Vec::new(), Vec::new(), Vec::new());
        for (class, all) in training.by_class() {
            let is_clean = |&trial: &usize| self.train_within.is_none_or(|limit| vectors.column(trial).amax() <= limit);
            let clean: Vec<usize> = all.iter().copied().filter(is_clean).collect();
            let own = vectors.select_columns(if clean.is_empty() { &all } else { &clean });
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
        let factor = product.cholesky().expect("shrinkage makes it positive definite");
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

fn as_vectors<'a>(responses: impl Iterator<Item = &'a Response>) -> Features {
    Features::Vectors(DMatrix::from_columns(
        &responses.map(|response| DVector::from_column_slice(&response.values)).collect::<Vec<_>>(),
    ))
}

impl Classifier for TrainedShrinkageLda {
    fn predict(&self, features: &Features) -> Vec<Decision> {
        let Features::Responses(trials) = features else {
            let scores = self.weights.transpose() * centred(features.vectors(), &self.centre);
            let decide = |trial: usize| {
                Decision::among(
                    (0..self.classes.len()).map(|row| (self.classes[row], scores[(row, trial)] + self.biases[row])),
                )
            };
            return (0..scores.ncols()).map(decide).collect();
        };
        let choose = |own: &Vec<Response>| {
            let as_targets = self.predict(&as_vectors(own.iter()));
            let score = |class: usize| {
                let of_class = own.iter().zip(&as_targets).filter(|(response, _)| response.class == class);
                (class, mean(&of_class.map(|(_, decision)| decision.score).collect::<Vec<_>>()))
            };
            Decision::among((0..=own.iter().map(|response| response.class).max().unwrap_or(0)).map(score))
        };
        trials.iter().map(choose).collect()
    }
}
