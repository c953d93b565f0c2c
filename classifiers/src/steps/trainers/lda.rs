//! Fisher's linear discriminant with equal priors (Higashi et al., equations 7 to 9).

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::centred;
use crate::numerics::scatter::{
    check_scatter, class_moments, default_ridge, whiten, within_factor,
};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Predictions, Trainer};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lda {
    /// Share of each feature's variance that is added to the scatter's diagonal.
    #[serde(default = "default_ridge")]
    ridge: f64,
}

impl Settings for Lda {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for Lda {
    type Trained = TrainedLda;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_scatter(input, self.ridge).map(|_| Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedLda, Failure> {
        let moments = class_moments(training);
        let factor = within_factor(&moments, self.ridge, training);
        Ok(TrainedLda {
            factor,
            means: moments
                .into_iter()
                .map(|of_class| (of_class.class, of_class.mean))
                .collect(),
        })
    }

    fn predict_by_prefix(&self, training: TrainingSet, test: &Features) -> Option<Predictions> {
        Some(self.train(training).ok()?.predict_by_prefix(test))
    }
}

/// Chooses the class whose mean is nearest in the metric of the within-class scatter.
pub(crate) struct TrainedLda {
    factor: DMatrix<f64>,
    means: Vec<(usize, DVector<f64>)>,
}

impl TrainedLda {
    /// What an LDA of the first feature, the first two, and so on, would predict.
    ///
    /// The Cholesky factor of a leading block is the leading block of the factor, so one serves
    /// all.
    fn predict_by_prefix(&self, features: &Features) -> Vec<Vec<Decision>> {
        let vectors = features.vectors();
        let mut distances: Vec<_> = self
            .means
            .iter()
            .map(|(_, mean)| whiten(&self.factor, centred(vectors, mean)))
            .collect();
        for mut along_features in distances
            .iter_mut()
            .flat_map(|of_class| of_class.column_iter_mut())
        {
            let mut sum = 0.0;
            along_features.apply(|value| {
                sum += *value * *value;
                *value = sum;
            });
        }
        let nearest = |at: (usize, usize)| {
            Decision::among(
                self.means
                    .iter()
                    .zip(&distances)
                    .map(|((class, _), of_class)| (*class, -of_class[at])),
            )
        };
        (0..vectors.nrows())
            .map(|last| {
                (0..vectors.ncols())
                    .map(|trial| nearest((last, trial)))
                    .collect()
            })
            .collect()
    }
}

impl Classifier for TrainedLda {
    fn op(&self) -> Option<Op> {
        // The squared length of the whitened vector is common to all classes, and drops out.
        let means = DMatrix::from_columns(
            &self
                .means
                .iter()
                .map(|(_, mean)| mean.clone())
                .collect::<Vec<_>>(),
        );
        let centre = means.column_mean();
        let mut weights = whiten(&self.factor, centred(&means, &centre));
        let offsets: Vec<f64> = weights
            .column_iter()
            .map(|mean| -mean.norm_squared())
            .collect();
        self.factor
            .tr_solve_lower_triangular_unchecked_mut(&mut weights);
        Some(Op::linear(&(weights.transpose() * 2.0), centre.as_slice()).plus(&offsets))
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        self.predict_by_prefix(features).pop().unwrap_or_default()
    }
}
