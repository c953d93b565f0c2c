//! Gaussian naive Bayes with equal priors.

use aurabench_support::Checked;
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Classifier, Decision, Labelled};
use crate::Features;
use crate::grid::Grid;
use crate::linear::centred;
use crate::online::Op;
use crate::shape::{Data, Shape};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NaiveBayes {
    /// Share of the largest feature variance that is added to every variance: scikit-learn's
    /// `var_smoothing`.
    pub(crate) variance_floor: Grid,
}

/// Each class with its means and variances.
pub(crate) struct TrainedNaiveBayes(Vec<(usize, DVector<f64>, DVector<f64>)>);

impl NaiveBayes {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_vectors()?;
        self.variance_floor.check("variance_floor", 1e-15..=1000.0)?;
        Ok(Data::Decision)
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedNaiveBayes {
        let vectors = training.features.vectors();
        let floor = (self.variance_floor.value() * variances(vectors).max()).max(f64::MIN_POSITIVE.sqrt());
        let of_class = |(class, trials): (usize, Vec<usize>)| {
            let own = vectors.select_columns(&trials);
            (class, own.column_mean(), variances(&own).add_scalar(floor))
        };
        TrainedNaiveBayes(training.by_class().into_iter().map(of_class).collect())
    }
}

fn variances(vectors: &DMatrix<f64>) -> DVector<f64> {
    centred(vectors, &vectors.column_mean()).map(|deviation| deviation * deviation).column_mean()
}

impl Classifier for TrainedNaiveBayes {
    fn op(&self) -> Option<Op> {
        let of_class = |(_, means, variances): &(usize, DVector<f64>, DVector<f64>)| {
            let factors = variances.iter().map(|variance| variance.sqrt().recip()).collect();
            (Op::Scale { centre: means.as_slice().to_vec(), factors }, -variances.map(f64::ln).sum())
        };
        Some(Op::Distances { classes: self.0.iter().map(of_class).collect() })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let likeliest = features.vectors().column_iter().map(|vector| {
            Decision::among(self.0.iter().map(|(class, means, variances)| {
                let terms = (vector - means)
                    .zip_map(variances, |deviation, variance| deviation * deviation / variance + variance.ln());
                (*class, -terms.sum())
            }))
        });
        likeliest.collect()
    }
}
