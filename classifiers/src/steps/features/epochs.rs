//! The EEG itself: each single response to a sequence of sounds, or else the trial's whole window.

use aurabench_recording::{Recording, Trial};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::stimulus_window::StimulusWindow;
use crate::numerics::windows::{Context, eeg_channels, window};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::{Feature, Responses};
use crate::traits::settings::Settings;

/// A response runs over channels, then time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub(crate) struct Epochs(StimulusWindow);

impl Settings for Epochs {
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

impl Feature for Epochs {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        let channels = input.eeg_channels;
        if input.has_sequences() {
            // The start of a stream may hold nothing but standards, which leaves nothing to train on.
            let has_response = |trial: &&Trial| {
                trial
                    .stimuli_inside()
                    .any(|(name, _)| input.classes.contains(name))
            };
            if 2 * input.trials.iter().filter(has_response).count() < input.trials.len() {
                let message = "most windows hold no sound of any class; lengthen them";
                return Err(Refusal::new("step", message));
            }
            return Ok(Shape::Epochs {
                channels,
                samples: self.0.check(input)? / channels,
            });
        }
        let samples = (input.window_s() * input.rate_hz).round() as usize;
        Refusal::unless_within("bins", self.0.bins.unwrap_or(1), 1..=samples)?;
        Ok(Shape::Epochs {
            channels,
            samples: self.0.bins.unwrap_or(samples),
        })
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let stretch = self.0.clone();
        let length = layout.length;
        FeatureStream::buffered(layout, move |window, features| {
            features.extend(stretch.values(window.recording(), 0..length))
        })
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        let classes = &context.classes;
        let epochs = |values: Vec<f64>, length: usize| Features::Epochs {
            channels: eeg_channels(recording).len(),
            vectors: DMatrix::from_vec(length, values.len() / length, values),
        };
        if !trials[0].is_sequence_of(classes) {
            let values: Vec<f64> = trials
                .iter()
                .flat_map(|trial| self.0.values(recording, window(recording, trial)))
                .collect();
            let length = values.len() / trials.len();
            return epochs(values, length);
        }
        let mut sounds = Vec::new();
        let mut values = Vec::new();
        for trial in trials {
            let (played, responses): (Vec<usize>, Vec<Vec<f64>>) = self
                .0
                .responses(recording, trial, classes)
                .into_iter()
                .unzip();
            sounds.push(played);
            values.extend(responses.into_iter().flatten());
        }
        Features::Responses {
            sounds,
            classes: classes.len(),
            singles: epochs(values, self.0.length(recording)).into(),
        }
    }

    fn responses(&self) -> Option<Responses<'_>> {
        Some(Responses {
            window: &self.0,
            are_averaged: false,
        })
    }
}
