//! The average response to each class's sound (Yoshimoto et al., section IV).

use aurabench_dsp::add_scaled;
use aurabench_recording::{Recording, Trial};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::stimulus_window::StimulusWindow;
use crate::numerics::windows::Context;
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::{Feature, Responses};
use crate::traits::settings::Settings;

/// The averages are joined in the classes' order. Each runs over channels, then time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub(crate) struct StimulusAverage(StimulusWindow);

impl Settings for StimulusAverage {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[
            "start_s = -0.1, end_s = 0.3",
            "start_s = 0, end_s = 0.4, bins = 5",
        ]
    }
}

impl Feature for StimulusAverage {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Ok(Shape::Vectors(self.0.check(input)? * input.classes.len()))
    }

    fn stream(&self, _: &WindowLayout) -> FeatureStream {
        unreachable!(
            "its check asks for sequences of sounds, whose responses are cut out in place of a stream"
        )
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        let classes = &context.classes;
        Features::from_columns(trials.iter().map(|trial| {
            let responses = self.0.responses(recording, trial, classes);
            let average = |class: usize| {
                let of_class: Vec<_> = responses
                    .iter()
                    .filter(|response| response.0 == class)
                    .collect();
                let mut sum = vec![0.0; self.0.length(recording)];
                of_class.iter().for_each(|response| {
                    add_scaled(&mut sum, 1.0 / of_class.len() as f64, &response.1)
                });
                sum
            };
            (0..classes.len()).map(average).collect::<Vec<_>>().concat()
        }))
    }

    fn responses(&self) -> Option<Responses<'_>> {
        Some(Responses {
            window: &self.0,
            are_averaged: true,
        })
    }
}
