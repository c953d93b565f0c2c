//! Fisher's linear discriminant with equal priors (Higashi et al., equations 7 to 9).

use aurabench_support::Checked;
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::scatter::{self, class_moments, default_ridge, whiten, within_factor};
use super::{Classifier, Decision, Labelled};
use crate::Features;
use crate::linear::centred;
use crate::online::Op;
use crate::shape::{Data, Shape};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Lda {
    /// Share of each feature's variance that is added to the scatter's diagonal.
    #[serde(default = "default_ridge")]
    ridge: f64,
}

/// Chooses the class whose mean is nearest in the metric of the within-class scatter.
pub(crate) struct TrainedLda {
    factor: DMatrix<f64>,
    means: Vec<(usize, DVector<f64>)>,
}

impl Lda {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        scatter::check(shape, self.ridge).map(|_| Data::Decision)
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedLda {
        let moments = class_moments(training);
        let factor = within_factor(&moments, self.ridge, training);
        TrainedLda { factor, means: moments.into_iter().map(|of_class| (of_class.class, of_class.mean)).collect() }
    }
}

impl TrainedLda {
    /// What an LDA of the first feature, the first two, and so on, would predict.
    ///
    /// The Cholesky factor of a leading block is the leading block of the factor, so one serves all.
    pub(crate) fn predict_by_prefix(&self, features: &Features) -> Vec<Vec<Decision>> {
        let vectors = features.vectors();
        let mut distances: Vec<_> =
            self.means.iter().map(|(_, mean)| whiten(&self.factor, centred(vectors, mean))).collect();
        for mut along_features in distances.iter_mut().flat_map(|of_class| of_class.column_iter_mut()) {
            let mut sum = 0.0;
            along_features.apply(|value| {
                sum += *value * *value;
                *value = sum;
            });
        }
        let nearest = |at: (usize, usize)| {
            Decision::among(self.means.iter().zip(&distances).map(|((class, _), of_class)| (*class, -of_class[at])))
        };
        (0..vectors.nrows()).map(|last| (0..vectors.ncols()).map(|trial| nearest((last, trial))).collect()).collect()
    }
}

impl Classifier for TrainedLda {
    fn op(&self) -> Option<Op> {
        // The squared length of the whitened vector is common to all classes, and drops out.
        let means = DMatrix::from_columns(&self.means.iter().map(|(_, mean)| mean.clone()).collect::<Vec<_>>());
        let centre = means.column_mean();
        let mut weights = whiten(&self.factor, centred(&means, &centre));
        let offsets: Vec<f64> = weights.column_iter().map(|mean| -mean.norm_squared()).collect();
        self.factor.tr_solve_lower_triangular_unchecked_mut(&mut weights);
        Some(Op::linear(&(weights.transpose() * 2.0), centre.as_slice()).plus(&offsets))
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        self.predict_by_prefix(features).pop().unwrap_or_default()
    }
}
