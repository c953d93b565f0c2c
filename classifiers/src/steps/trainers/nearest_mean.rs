//! The class whose mean is nearest in Euclidean distance.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::class_means::ClassMeans;
use crate::refusal::Refusal;
use crate::trained::Failure;
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NearestMean {}

impl Settings for NearestMean {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for NearestMean {
    type Trained = ClassMeans;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors().map(|_| Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<ClassMeans, Failure> {
        Ok(ClassMeans::of(training))
    }
}
