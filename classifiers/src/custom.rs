//! A decoder written outside this crate, as the one step of a pipeline.

use std::fmt;
use std::sync::Arc;

use aurabench_recording::{ChannelKind, Recording, Trial};
use aurabench_support::{Error, Result};

use crate::features::{Context, window};
use crate::{Decision, Features};

/// A window of sounds runs on for this long after the last one starts.
pub(crate) const RESPONSE_S: f64 = 1.0;

/// One trial's samples, and all that a decoder may know of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Window {
    pub rate_hz: f64,
    /// Each channel's label and samples.
    pub eeg_uv: Vec<(String, Vec<f32>)>,
    pub eog_uv: Vec<(String, Vec<f32>)>,
    pub classes: Vec<String>,
    pub class_rates_hz: Vec<Option<f64>>,
    /// The class and the onset of each sound. Empty unless every class's sound is played, since
    /// the names would give the class away.
    pub sounds: Vec<(usize, f64)>,
}

pub trait Learner: Send + Sync {
    fn train(&self, windows: &[Arc<Window>], labels: &[usize]) -> Result<Box<dyn Scorer>>;

    /// Changes whenever its code or its settings do; empty if it cannot tell.
    fn identity(&self) -> String {
        String::new()
    }
}

pub trait Scorer {
    /// One for each class; the highest wins.
    fn scores(&self, window: &Arc<Window>) -> Result<Vec<f64>>;

    /// The class that wins whatever the scores say, for a decoder with a rule of its own, such as a threshold.
    fn predicted_class(&self, _window: &Arc<Window>) -> Result<Option<usize>> {
        Ok(None)
    }
}

#[derive(Clone)]
pub struct Custom(pub(crate) Arc<dyn Learner>);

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

pub(crate) fn extract(recording: &Recording, trials: &[Trial], context: &Context) -> Features {
    let of_trial = |trial: &Trial| {
        let class_of = |name: &String| context.classes.iter().position(|class| class == name);
        let played = trial.stimuli.iter().filter(|_| trial.is_sequence_of(&context.classes));
        let sounds: Vec<(usize, f64)> =
            played.filter_map(|(name, onset_s)| Some((class_of(name)?, (onset_s - trial.onset_s).max(0.0)))).collect();
        let mut samples = window(recording, trial);
        if let Some((_, last_s)) = sounds.last() {
            let end = samples.start + recording.header.samples_in(last_s + RESPONSE_S);
            samples.end = end.clamp(samples.end, recording.sample_count());
        }
        let [eeg_uv, eog_uv] = [ChannelKind::Eeg, ChannelKind::Eog].map(|kind| {
            let own = |channel: usize| {
                (
                    recording.header.channels[channel].label.clone(),
                    recording.channel_uv(channel)[samples.clone()].to_vec(),
                )
            };
            recording.header.channels_of(kind).into_iter().map(own).collect()
        });
        let Context { classes, class_rates_hz } = context.clone();
        Arc::new(Window { rate_hz: recording.header.rate_hz, eeg_uv, eog_uv, classes, class_rates_hz, sounds })
    };
    Features::Windows(trials.iter().map(of_trial).collect())
}

pub(crate) fn windows(features: &Features) -> &[Arc<Window>] {
    let Features::Windows(windows) = features else { unreachable!("a custom step gets windows") };
    windows
}

pub(crate) fn decide(scorer: &dyn Scorer, window: &Arc<Window>) -> Result<Decision> {
    let (scores, classes) = (scorer.scores(window)?, window.classes.len());
    if scores.len() != classes || !scores.iter().all(|score| score.is_finite()) {
        return Err(Error::Input(format!(
            "it gave the scores {scores:?}; give {classes} finite ones, one for each class"
        )));
    }
    let by_scores = Decision::among(scores.into_iter().enumerate());
    match scorer.predicted_class(window)? {
        Some(class) if class >= classes => {
            Err(Error::Input(format!("it predicted class {class}; give an index below {classes}")))
        }
        // The winner has no lead in the scores, so dynamic stopping must not take it as sure.
        Some(class) if class != by_scores.class => Ok(Decision { class, margin: 0.0, ..by_scores }),
        _ => Ok(by_scores),
    }
}
