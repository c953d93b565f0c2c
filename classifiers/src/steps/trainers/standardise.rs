//! Features on a common scale.

use nalgebra::DVector;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::centred;
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

/// Gives each feature the mean 0 and the SD 1 over the training trials; a constant one becomes 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Standardise {}

impl Settings for Standardise {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for Standardise {
    type Trained = Standardised;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors().map(Shape::Vectors)
    }

    fn train(&self, training: TrainingSet) -> Result<Standardised, Failure> {
        let features = training.features;
        let centre = features.vectors().column_mean();
        let variances = centred(features.vectors(), &centre)
            .map(|deviation| deviation * deviation)
            .column_mean();
        let factor = |variance: f64, mean: f64| {
            if variance > 1e-26 * mean * mean + 1e-200 {
                variance.sqrt().recip()
            } else {
                0.0
            }
        };
        Ok(Standardised {
            factors: variances.zip_map(&centre, factor),
            centre,
        })
    }
}

pub(crate) struct Standardised {
    centre: DVector<f64>,
    factors: DVector<f64>,
}

impl Transform for Standardised {
    fn op(&self) -> Option<Op> {
        Some(Op::Scale {
            centre: self.centre.as_slice().to_vec(),
            factors: self.factors.as_slice().to_vec(),
        })
    }

    fn apply(&self, features: &Features) -> Features {
        let mut vectors = centred(features.vectors(), &self.centre);
        vectors
            .column_iter_mut()
            .for_each(|mut vector| vector.component_mul_assign(&self.factors));
        Features::Vectors(vectors)
    }
}
