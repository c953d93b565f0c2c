//! The untrained classifier.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::refusal::Refusal;
use crate::trained::{Failure, Unchanged};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// Chooses the class whose feature is largest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Largest {}

impl Settings for Largest {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for Largest {
    type Trained = Unchanged;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        if input.need_vectors().ok() == Some(input.classes.len()) && !input.has_responses {
            Ok(Shape::Decision)
        } else {
            Err(input.misplaced("one feature for each class"))
        }
    }

    fn train(&self, _: TrainingSet) -> Result<Unchanged, Failure> {
        Ok(Unchanged)
    }

    fn takes(&self) -> Takes {
        Takes::Other
    }

    fn learns(&self) -> bool {
        false
    }
}
