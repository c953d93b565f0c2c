//! A user's algorithm as two steps, which no file can name: one cuts out the windows, one hands
//! them over.

use std::fmt;
use std::sync::Arc;

use aurabench_recording::{ChannelKind, Recording, Trial};
use aurabench_support::Error;
use serde::{Serialize, Serializer};

use crate::algorithm::{Learner, Scorer, Window};
use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::windows::{Context, window};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::trained::{Failure, Unchanged};
use crate::training::TrainingSet;
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// A window of sounds runs on for this long after the last one starts.
const RESPONSE_S: f64 = 1.0;

/// Takes each trial's samples for its features.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Windows;

impl Settings for Windows {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }
}

impl Feature for Windows {
    fn check(&self, _: &Input) -> Result<Shape, Refusal> {
        Ok(Shape::Windows)
    }

    fn stream(&self, _: &WindowLayout) -> FeatureStream {
        unreachable!("no model is made of a user's algorithm")
    }

    fn reach_s(&self) -> Option<[f64; 2]> {
        Some([0.0, RESPONSE_S])
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        let of_trial = |trial: &Trial| {
            let class_of = |name: &String| context.classes.iter().position(|class| class == name);
            let played = trial
                .stimuli
                .iter()
                .filter(|_| trial.is_sequence_of(&context.classes));
            let sounds: Vec<(usize, f64)> = played
                .filter_map(|(name, onset_s)| {
                    Some((class_of(name)?, (onset_s - trial.onset_s).max(0.0)))
                })
                .collect();
            let mut samples = window(recording, trial);
            if let Some((_, last_s)) = sounds.last() {
                let end = samples.start + recording.header.samples_in(last_s + RESPONSE_S);
                samples.end = end.clamp(samples.end, recording.sample_count());
            }
            let [eeg_uv, eog_uv] = [ChannelKind::Eeg, ChannelKind::Eog].map(|kind| {
                let labelled = |channel: usize| {
                    (
                        recording.header.channels[channel].label.clone(),
                        recording.channel_uv(channel)[samples.clone()].to_vec(),
                    )
                };
                recording
                    .header
                    .channels_of(kind)
                    .into_iter()
                    .map(labelled)
                    .collect()
            });
            let Context {
                classes,
                class_rates_hz,
            } = context.clone();
            Arc::new(Window {
                rate_hz: recording.header.rate_hz,
                eeg_uv,
                eog_uv,
                classes,
                class_rates_hz,
                sounds,
            })
        };
        Features::Windows(trials.iter().map(of_trial).collect())
    }
}

/// Hands the windows to a user's algorithm.
#[derive(Clone)]
pub(crate) struct Custom(pub(crate) Arc<dyn Learner>);

impl Settings for Custom {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }
}

impl Trainer for Custom {
    type Trained = Unchanged;

    fn check(&self, _: &Input) -> Result<Shape, Refusal> {
        Ok(Shape::Decision)
    }

    fn train(&self, _: TrainingSet) -> Result<Unchanged, Failure> {
        unreachable!("its learner is trained in its place")
    }

    fn takes(&self) -> Takes {
        Takes::Other
    }

    fn learner(&self) -> Option<&dyn Learner> {
        Some(&*self.0)
    }
}

impl Serialize for Custom {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        Err(serde::ser::Error::custom(
            "a user's algorithm cannot be written to a file",
        ))
    }
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Custom")
    }
}

impl PartialEq for Custom {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

pub(crate) fn windows(features: &Features) -> &[Arc<Window>] {
    let Features::Windows(windows) = features else {
        unreachable!("a custom step gets windows")
    };
    windows
}

pub(crate) fn decide(
    scorer: &dyn Scorer,
    window: &Arc<Window>,
) -> aurabench_support::Result<Decision> {
    let scores = scorer.scores(window)?;
    let classes = window.classes.len();
    if scores.len() != classes || !scores.iter().all(|score| score.is_finite()) {
        return Err(Error::Input(format!(
            "it gave the scores {scores:?}; give {classes} finite ones, one for each class"
        )));
    }
    let by_scores = Decision::among(scores.into_iter().enumerate());
    match scorer.predicted_class(window)? {
        Some(class) if class >= classes => Err(Error::Input(format!(
            "it predicted class {class}; give an index below {classes}"
        ))),
        // The winner has no lead in the scores, so dynamic stopping must not take it as sure.
        Some(class) if class != by_scores.class => Ok(Decision {
            class,
            margin: 0.0,
            ..by_scores
        }),
        _ => Ok(by_scores),
    }
}
