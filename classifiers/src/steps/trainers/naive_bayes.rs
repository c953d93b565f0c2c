//! Gaussian naive Bayes with equal priors.

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::centred;
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NaiveBayes {
    /// Share of the largest feature variance that is added to every variance: scikit-learn's
    /// `var_smoothing`.
    variance_floor: Grid,
}

impl Settings for NaiveBayes {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("variance_floor", &mut self.variance_floor)]
    }

    fn examples() -> &'static [&'static str] {
        &["variance_floor = [1e-9, 0.1]"]
    }
}

impl Trainer for NaiveBayes {
    type Trained = TrainedNaiveBayes;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors()?;
        self.variance_floor
            .check("variance_floor", 1e-15..=1000.0)?;
        Ok(Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedNaiveBayes, Failure> {
        let vectors = training.features.vectors();
        let floor =
            (self.variance_floor.value() * variances(vectors).max()).max(f64::MIN_POSITIVE.sqrt());
        let of_class = |(class, trials): (usize, Vec<usize>)| {
            let members = vectors.select_columns(&trials);
            (
                class,
                members.column_mean(),
                variances(&members).add_scalar(floor),
            )
        };
        Ok(TrainedNaiveBayes(
            training.by_class().into_iter().map(of_class).collect(),
        ))
    }
}

/// Each class with its means and variances.
pub(crate) struct TrainedNaiveBayes(Vec<(usize, DVector<f64>, DVector<f64>)>);

fn variances(vectors: &DMatrix<f64>) -> DVector<f64> {
    centred(vectors, &vectors.column_mean())
        .map(|deviation| deviation * deviation)
        .column_mean()
}

impl Classifier for TrainedNaiveBayes {
    fn op(&self) -> Option<Op> {
        let of_class = |(_, means, variances): &(usize, DVector<f64>, DVector<f64>)| {
            let factors = variances
                .iter()
                .map(|variance| variance.sqrt().recip())
                .collect();
            (
                Op::Scale {
                    centre: means.as_slice().to_vec(),
                    factors,
                },
                -variances.map(f64::ln).sum(),
            )
        };
        Some(Op::Distances {
            classes: self.0.iter().map(of_class).collect(),
        })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let likeliest = features.vectors().column_iter().map(|vector| {
            Decision::among(self.0.iter().map(|(class, means, variances)| {
                let terms = (vector - means).zip_map(variances, |deviation, variance| {
                    deviation * deviation / variance + variance.ln()
                });
                (*class, -terms.sum())
            }))
        });
        likeliest.collect()
    }
}
