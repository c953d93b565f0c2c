//! Each window's EEG beside the talkers' envelopes, for the models of attention to speech.

use std::sync::Arc;

use aurabench_dsp::History;
use aurabench_recording::{Channel, Recording, Trial};
use aurabench_support::arguments::TALKER_ARG;
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::windows::{Context, eeg_channels, window};
use crate::refusal::Refusal;
use crate::speech::window::{SpeechWindow, centre};
use crate::streams::feature::{Extractor, FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// A correlation over fewer samples says next to nothing.
const LEAST_FRAMES: f64 = 8.0;

/// Reads the channel `env/<class>` of each class, which has passed the same filters as the EEG.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Envelopes {}

impl Settings for Envelopes {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Feature for Envelopes {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        if let Some(class) = input.class_without_envelope {
            let message = format!(
                "there is no channel `{}` with numbers in it; for recordings, add the talker's envelope under that label or \
                 name the sound with {}, and in a simulation let the class be speech or a file, with running = true",
                Channel::envelope(class).label,
                TALKER_ARG.with(&format!("{class}=FILE"), "")
            );
            return Err(Refusal::new("step", message));
        }
        let frames = (input.window_s() * input.rate_hz).round();
        if frames < LEAST_FRAMES {
            let message =
                format!("the window has {frames} samples and needs {LEAST_FRAMES}; lengthen it");
            return Err(Refusal::new("step", message));
        }
        Ok(Shape::Speech)
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let signals = layout.channels + layout.context.classes.len();
        FeatureStream::of_extractors(vec![Box::new(LatestWindow {
            history: History::new(layout.length, signals),
            signals,
        })])
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        let mut channels = eeg_channels(recording);
        let eeg_count = channels.len();
        for class in &context.classes {
            let envelope = recording.header.envelope_channel(class);
            channels.push(envelope.expect("a checked pipeline"));
        }
        let of_trial = |trial: &Trial| {
            let samples = window(recording, trial);
            let values = channels
                .iter()
                .flat_map(|&channel| recording.read_uv(channel, samples.clone()));
            let signals = DMatrix::from_iterator(samples.len(), channels.len(), values);
            Arc::new(SpeechWindow::new(
                signals,
                eeg_count,
                recording.header.rate_hz,
            ))
        };
        Features::Speech(trials.iter().map(of_trial).collect())
    }

    fn takes_envelopes(&self) -> bool {
        true
    }
}

/// Every window is finished as its last frame arrives, so one history serves all.
struct LatestWindow {
    history: History,
    signals: usize,
}

impl Extractor for LatestWindow {
    fn open(&mut self, _: usize) {}

    fn push(&mut self, frames: &[f64]) {
        for frame in frames.chunks_exact(self.signals) {
            self.history.push(frame);
        }
    }

    fn finish(&mut self, _: usize, _: f64, features: &mut Vec<f64>) {
        let start = features.len();
        let frames = self.history.frames().chunks_exact(self.signals);
        for signal in 0..self.signals {
            features.extend(frames.clone().map(|frame| frame[signal]));
        }
        centre(&mut features[start..], frames.len());
    }
}
