//! Forward selection of a few features.

use aurabench_dsp::place_of_largest;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::class_means::ClassMeans;
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

/// Adds, one at a time, the feature with which the nearest mean gets most training trials right.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Select {
    count: Grid,
}

impl Settings for Select {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("count", &mut self.count)]
    }

    fn examples() -> &'static [&'static str] {
        &["count = [1, 3]"]
    }
}

impl Trainer for Select {
    type Trained = Selected;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        let features = input.need_vectors()?;
        self.count.check_whole("count", 1.0..=100.0)?;
        Ok(Shape::Vectors(features.min(self.count.most() as usize)))
    }

    fn train(&self, training: TrainingSet) -> Result<Selected, Failure> {
        let available = training.features.vectors().nrows();
        let mut chosen = Vec::new();
        while chosen.len() < self.count.count().min(available) {
            let right_with = |feature: usize| {
                if chosen.contains(&feature) {
                    return -1.0;
                }
                let features = Selected([&chosen[..], &[feature]].concat(), available)
                    .apply(training.features);
                let decisions = ClassMeans::of(TrainingSet {
                    features: &features,
                    ..training
                })
                .predict(&features);
                decisions
                    .iter()
                    .zip(training.labels)
                    .filter(|(decision, label)| decision.class == **label)
                    .count() as f64
            };
            chosen.push(place_of_largest((0..available).map(right_with)));
        }
        Ok(Selected(chosen, available))
    }
}

/// The chosen features, and how many there were.
pub(crate) struct Selected(Vec<usize>, usize);

impl Transform for Selected {
    fn op(&self) -> Option<Op> {
        let row = |&chosen: &usize| {
            (0..self.1)
                .map(|feature| f64::from(feature == chosen))
                .collect()
        };
        Some(Op::Linear {
            rows: self.0.iter().map(row).collect(),
            bias: vec![0.0; self.0.len()],
        })
    }

    fn apply(&self, features: &Features) -> Features {
        Features::Vectors(features.vectors().select_rows(&self.0))
    }
}
