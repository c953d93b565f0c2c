//! Covariances as vectors in the tangent space at their Riemannian mean.

use std::f64::consts::SQRT_2;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::riemann::{Chart, charts, logarithm_op};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TangentSpace {
    /// Moves each covariance this far towards the arithmetic mean of the training trials'.
    #[serde(default)]
    shrinkage: f64,
}

impl Settings for TangentSpace {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["shrinkage = 0.1"]
    }
}

impl Trainer for TangentSpace {
    type Trained = TangentCharts;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        let (bands, size) = input.need_covariances()?;
        Refusal::unless_within("shrinkage", self.shrinkage, 0.0..=1.0)?;
        Ok(Shape::Vectors(bands * size * (size + 1) / 2))
    }

    fn train(&self, training: TrainingSet) -> Result<TangentCharts, Failure> {
        let all = (0..training.labels.len()).collect();
        Ok(TangentCharts(
            charts(training.features, &[all], self.shrinkage).remove(0),
        ))
    }

    fn takes(&self) -> Takes {
        Takes::Covariances
    }
}

/// One chart for each band. A trial's vector is the upper triangles of its logarithms, with the
/// values off the diagonal times √2, so that its length is the distance from the mean.
pub(crate) struct TangentCharts(Vec<Chart>);

impl Transform for TangentCharts {
    fn op(&self) -> Option<Op> {
        Some(logarithm_op(&self.0))
    }

    fn apply(&self, features: &Features) -> Features {
        Features::from_columns(features.covariances().iter().map(|bands| {
            let mut vector = Vec::new();
            for logarithm in self
                .0
                .iter()
                .zip(bands)
                .map(|(chart, covariance)| chart.logarithm(covariance))
            {
                for (column, values) in logarithm.column_iter().enumerate() {
                    vector.extend(
                        values
                            .iter()
                            .take(column)
                            .map(|value| SQRT_2 * value)
                            .chain([values[column]]),
                    );
                }
            }
            vector
        }))
    }
}
