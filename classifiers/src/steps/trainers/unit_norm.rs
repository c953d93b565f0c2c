//! Vectors of length 1.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

/// Scales each trial's vector to length 1; a zero vector stays.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct UnitNorm {}

impl Settings for UnitNorm {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for UnitNorm {
    type Trained = Self;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors().map(Shape::Vectors)
    }

    fn train(&self, _: TrainingSet) -> Result<Self, Failure> {
        Ok(Self {})
    }

    fn learns(&self) -> bool {
        false
    }
}

impl Transform for UnitNorm {
    fn op(&self) -> Option<Op> {
        Some(Op::UnitNorm)
    }

    fn apply(&self, features: &Features) -> Features {
        let mut vectors = features.vectors().clone();
        vectors
            .column_iter_mut()
            .for_each(|mut vector| _ = vector.try_normalize_mut(0.0));
        Features::Vectors(vectors)
    }
}
