//! A trained pipeline as plain data, which is what a model file holds.

use aurabench_recording::{Channel, ChannelKind, Header, Trial};
use aurabench_support::{Checked, Invalid};
use serde::{Deserialize, Serialize};

use super::Op;
use crate::features::Context;
use crate::pipeline::check_steps;
use crate::shape::{Data, Material, Shape};
use crate::step::{Step, settings};
use crate::{Decoder, FrontEnd};

/// Values of the signal in one window, which bounds what a decoder holds.
const MAX_WINDOW_VALUES: f64 = 2e9;
const MAX_WINDOW_FRAMES: f64 = 5e6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub rate_hz: f64,
    pub(super) channels: Vec<Lead>,
    pub classes: Vec<String>,
    pub(super) class_rates_hz: Vec<Option<f64>>,
    pub window_s: f64,
    /// Where its features are responses to a sequence of sounds; otherwise 0.
    pub(super) sounds_per_window: usize,
    /// Up to the features.
    pub(super) steps: Vec<Step>,
    /// One, unless it stops dynamically.
    pub(super) looks: Vec<Program>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lead {
    label: String,
    pub is_eog: bool,
}

/// From features to one score for each class; for a single response, to two.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Program {
    /// For each feature step, what comes before the features are joined.
    pub members: Vec<Vec<Op>>,
    pub ops: Vec<Op>,
    /// A lead above this ends the trial.
    pub threshold: f64,
}

impl Model {
    /// `trial` is one that the decoder was trained on, in a recording with this header.
    pub fn new(front_end: &FrontEnd, decoder: &Decoder, header: &Header, trial: &Trial) -> Checked<Self> {
        let (steps, Context { classes, class_rates_hz }) = (front_end.steps().to_vec(), front_end.context().clone());
        let is_cut = |step: &Step| matches!(step, Step::Epochs(_) | Step::StimulusAverage(_));
        let lead = |channel: &Channel| Lead { label: channel.label.clone(), is_eog: channel.kind != ChannelKind::Eeg };
        let model = Self {
            rate_hz: header.rate_hz,
            channels: header.channels.iter().map(lead).collect(),
            window_s: trial.duration_s,
            sounds_per_window: if trial.is_sequence_of(&classes) && steps.iter().any(is_cut) {
                trial.stimuli.len()
            } else {
                0
            },
            looks: decoder.programs(steps.iter().filter(|step| step.makes_features()).count()),
            classes,
            class_rates_hz,
            steps,
        };
        model.checked_steps().map(|_| model)
    }

    pub fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.channels.iter().map(|channel| channel.label.as_str())
    }

    pub fn eeg_channels(&self) -> impl Iterator<Item = usize> {
        (0..self.channels.len()).filter(|&channel| !self.channels[channel].is_eog)
    }

    /// The lowest modulation rate, unless its features are responses to single sounds.
    pub fn signal_hz(&self) -> Option<f64> {
        self.context().rates_hz().into_iter().reduce(f64::min).filter(|_| self.sounds_per_window == 0)
    }

    pub(super) fn context(&self) -> Context {
        Context { classes: self.classes.clone(), class_rates_hz: self.class_rates_hz.clone() }
    }

    pub(super) fn feature_steps(&self) -> &[Step] {
        &self.steps[self.steps.partition_point(|step| !step.makes_features())..]
    }

    /// The EOG channels follow the others.
    pub(super) fn with_input(&self, eeg_channels: usize, rate_hz: f64) -> Self {
        let eeg = std::iter::repeat_n(Lead { label: String::new(), is_eog: false }, eeg_channels);
        Self {
            rate_hz,
            channels: eeg.chain(self.channels.iter().filter(|it| it.is_eog).cloned()).collect(),
            ..self.clone()
        }
    }

    /// Refuses all that a decoder could not run, but for the sizes of the weights.
    pub(super) fn checked_steps(&self) -> Checked<Vec<Step>> {
        Invalid::unless_within("rate_hz", self.rate_hz, 1.0..=1e6)?;
        Invalid::unless_within("channels", self.eeg_channels().count(), 1..=10_000)?;
        let longest_s = MAX_WINDOW_FRAMES.min(MAX_WINDOW_VALUES / self.channels.len() as f64) / self.rate_hz;
        Invalid::unless_within("window_s", self.window_s, 1.0 / self.rate_hz..=longest_s)?;
        Invalid::unless_within("classes", self.classes.len(), 2..=100)?;
        Invalid::unless_within("class_rates_hz", self.class_rates_hz.len(), 0..=self.classes.len())?;
        Invalid::unless_within("sounds_per_window", self.sounds_per_window, 0..=(100.0 * self.window_s) as usize)?;
        Invalid::unless_within("looks", self.looks.len(), 1..=40)?;
        let channel = |lead: &Lead| {
            Channel::in_microvolts("", if lead.is_eog { ChannelKind::Eog } else { ChannelKind::Eeg }, None)
        };
        let header = &Header::new(self.rate_hz, self.channels.iter().map(channel).collect(), Vec::new());
        // Any time will do that leaves room before it.
        let onset_s = 100.0;
        let sounds =
            self.classes.iter().zip(0..).map(|(class, place)| (class.clone(), onset_s + 1e-3 * f64::from(place)));
        let whole = Trial {
            onset_s,
            duration_s: self.window_s,
            stimuli: sounds.filter(|_| self.sounds_per_window > 0).collect(),
        };
        for trial in [whole.first(1.0 / self.looks.len() as f64), whole] {
            let material =
                Material { header, duration_s: f64::INFINITY, trials: &[trial], labels: &[0], classes: &self.classes };
            let mut shape = Shape::of(&material, &self.class_rates_hz);
            check_steps(&self.steps, &mut shape)?;
            if shape.is_trained || matches!(shape.data, Data::Signal | Data::Cleaned) {
                return Err(Invalid::new("steps", "they must end with the features; train the model again"));
            }
        }
        let members = self.feature_steps().len();
        if self.steps.iter().any(|step| step.grid_size() > 1.0)
            || self.looks.iter().any(|look| look.members.len() != members)
        {
            return Err(Invalid::new("steps", "they do not fit the weights; train the model again"));
        }
        if let Some((number, _)) = (1..).zip(&self.steps).find(|(_, step)| !step.runs_online()) {
            let fault = Invalid::new("step", "this step has no causal form, so it cannot run online; use another");
            return Err(fault.in_item("steps", number));
        }
        if self.sounds_per_window > 0 && !matches!(self.feature_steps(), [Step::Epochs(_) | Step::StimulusAverage(_)]) {
            return Err(Invalid::new(
                "steps",
                "online, responses to sounds must be the only features; remove the others",
            ));
        }
        Ok(settings(&self.steps).remove(0).steps)
    }
}
