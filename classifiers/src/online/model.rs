//! A trained pipeline as plain data, which is what a model file holds.

use aurabench_recording::{Channel, ChannelKind, Header, Trial};
use aurabench_support::{Checked, Invalid};
use serde::{Deserialize, Serialize};

use crate::back_end::Decoder;
use crate::check::check_steps;
use crate::front_end::FrontEnd;
use crate::input::{DataLayout, Input, Shape};
use crate::numerics::windows::Context;
use crate::online::op::Op;
use crate::online::program::Program;
use crate::registry::load_weights;
use crate::step::{Step, grid_points};
use crate::traits::feature::{Feature, Responses};

/// Values of the signal in one window, which bounds what a decoder holds.
const MAX_WINDOW_VALUES: f64 = 2e9;
const MAX_WINDOW_FRAMES: f64 = 5e6;

/// A trained pipeline in its online form: its steps up to the features, and the weights of the
/// rest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    /// The sampling rate of the signal that it takes.
    pub rate_hz: f64,
    pub(super) channels: Vec<Lead>,
    /// The names of the classes, in the order of the decisions' indices.
    pub classes: Vec<String>,
    pub(super) class_rates_hz: Vec<Option<f64>>,
    /// The length of the window that it decides.
    pub window_s: f64,
    /// Where its features are responses to a sequence of sounds; otherwise 0.
    pub(super) sounds_per_window: usize,
    /// The steps up to the features.
    pub(super) steps: Vec<Step>,
    /// One program, unless it stops dynamically.
    pub(super) looks: Vec<Program>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lead {
    label: String,
    /// Whether it is no EEG. An envelope is told from the EOG by its label.
    is_eog: bool,
}

impl Lead {
    fn channel(&self) -> Channel {
        let mut channel = Channel::in_microvolts(&self.label, ChannelKind::Eeg, None);
        if channel.is_envelope() {
            channel.kind = ChannelKind::Other;
        } else if self.is_eog {
            channel.kind = ChannelKind::Eog;
        }
        channel
    }
}

impl Model {
    /// The model of a trained pipeline. `trial` is one that the decoder was trained on, in a
    /// recording with this header.
    pub fn new(
        front_end: &FrontEnd,
        decoder: &Decoder,
        header: &Header,
        trial: &Trial,
    ) -> Checked<Self> {
        let steps = front_end.steps().to_vec();
        let Context {
            classes,
            class_rates_hz,
        } = front_end.context().clone();
        let is_cut = |step: &Step| step.feature().and_then(Feature::responses).is_some();
        let lead = |channel: &Channel| Lead {
            label: channel.label.clone(),
            is_eog: channel.kind != ChannelKind::Eeg,
        };
        let model = Self {
            rate_hz: header.rate_hz,
            channels: header.channels.iter().map(lead).collect(),
            window_s: trial.duration_s,
            sounds_per_window: if trial.is_sequence_of(&classes) && steps.iter().any(is_cut) {
                trial.stimuli.len()
            } else {
                0
            },
            looks: decoder.programs(steps.iter().filter_map(Step::feature).count()),
            classes,
            class_rates_hz,
            steps,
        };
        model.check().map(|()| model)
    }

    /// The labels of the channels that it takes, in order.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.channels.iter().map(|channel| channel.label.as_str())
    }

    /// The indices of its EEG channels.
    pub fn eeg_channels(&self) -> impl Iterator<Item = usize> {
        (0..self.channels.len()).filter(|&channel| !self.channels[channel].is_eog)
    }

    /// The rate and the channels of the signal that it takes.
    pub(super) fn header(&self) -> Header {
        let channels = self.channels.iter().map(Lead::channel).collect();
        Header::new(self.rate_hz, channels, Vec::new())
    }

    /// The channels that its feature steps read: the EEG, and for `envelopes` each class's.
    pub(super) fn feature_channels(&self) -> Vec<usize> {
        let mut channels: Vec<usize> = self.eeg_channels().collect();
        if self.steps.iter().any(Step::takes_envelopes) {
            let header = self.header();
            let classes = self.classes.iter();
            channels.extend(classes.filter_map(|class| header.envelope_channel(class)));
        }
        channels
    }

    /// The lowest modulation rate, unless its features are responses to single sounds.
    pub fn signal_hz(&self) -> Option<f64> {
        self.context()
            .rates_hz()
            .into_iter()
            .reduce(f64::min)
            .filter(|_| self.sounds_per_window == 0)
    }

    pub(super) fn context(&self) -> Context {
        Context {
            classes: self.classes.clone(),
            class_rates_hz: self.class_rates_hz.clone(),
        }
    }

    pub(super) fn feature_steps(&self) -> impl Iterator<Item = &dyn Feature> {
        self.steps.iter().filter_map(Step::feature)
    }

    /// What it cuts out after each sound, if its features are the responses to a sequence of them.
    pub(super) fn responses(&self) -> Option<Responses<'_>> {
        self.feature_steps()
            .next()?
            .responses()
            .filter(|_| self.sounds_per_window > 0)
    }

    /// A checked copy in which each grid is its one value, and steps from outside have their
    /// weights.
    pub(super) fn ready_to_run(&self) -> Checked<Self> {
        self.check()?;
        let mut model = Self {
            steps: grid_points(&self.steps).remove(0).steps,
            ..self.clone()
        };
        for op in model.looks.iter_mut().flat_map(|program| &mut program.ops) {
            if let Op::Outside(outside) = op {
                load_weights(outside)?;
            }
        }
        Ok(model)
    }

    /// The EOG channels and the envelopes follow the others.
    pub(super) fn with_input(&self, eeg_channels: usize, rate_hz: f64) -> Self {
        let eeg = std::iter::repeat_n(
            Lead {
                label: String::new(),
                is_eog: false,
            },
            eeg_channels,
        );
        Self {
            rate_hz,
            channels: eeg
                .chain(self.channels.iter().filter(|lead| lead.is_eog).cloned())
                .collect(),
            ..self.clone()
        }
    }

    /// Refuses all that a decoder could not run, but for the sizes of the weights.
    fn check(&self) -> Checked {
        Invalid::unless_within("rate_hz", self.rate_hz, 1.0..=1e6)?;
        Invalid::unless_within("channels", self.eeg_channels().count(), 1..=10_000)?;
        let longest_s =
            MAX_WINDOW_FRAMES.min(MAX_WINDOW_VALUES / self.channels.len() as f64) / self.rate_hz;
        Invalid::unless_within("window_s", self.window_s, 1.0 / self.rate_hz..=longest_s)?;
        Invalid::unless_within("classes", self.classes.len(), 2..=100)?;
        Invalid::unless_within(
            "class_rates_hz",
            self.class_rates_hz.len(),
            0..=self.classes.len(),
        )?;
        Invalid::unless_within(
            "sounds_per_window",
            self.sounds_per_window,
            0..=(100.0 * self.window_s) as usize,
        )?;
        Invalid::unless_within("looks", self.looks.len(), 1..=40)?;
        let header = &self.header();
        // Any time will do that leaves room before it.
        let onset_s = 100.0;
        let sounds = self
            .classes
            .iter()
            .zip(0..)
            .map(|(class, place)| (class.clone(), onset_s + 1e-3 * f64::from(place)));
        let whole = Trial {
            onset_s,
            duration_s: self.window_s,
            stimuli: sounds.filter(|_| self.sounds_per_window > 0).collect(),
        };
        for trial in [whole.first(1.0 / self.looks.len() as f64), whole] {
            let layout = DataLayout {
                header,
                duration_s: f64::INFINITY,
                trials: &[trial],
                labels: &[0],
                classes: &self.classes,
            };
            let outputs = check_steps(&self.steps, Input::of(&layout, &self.class_rates_hz))?;
            let is_no_features = |output: &Input| {
                output.is_trained || matches!(output.shape, Shape::Signal | Shape::Cleaned)
            };
            if outputs.iter().any(is_no_features) {
                return Err(Invalid::new(
                    "steps",
                    "they must end with the features; train the model again",
                ));
            }
        }
        let members = self.feature_steps().count();
        if self.steps.iter().any(|step| step.grid_size() > 1.0)
            || self.looks.iter().any(|look| look.members.len() != members)
        {
            return Err(Invalid::new(
                "steps",
                "they do not fit the weights; train the model again",
            ));
        }
        if let Some((number, _)) = (1..).zip(&self.steps).find(|(_, step)| !step.runs_online()) {
            let fault = Invalid::new(
                "step",
                "this step has no causal form, so it cannot run online; use another",
            );
            return Err(fault.in_item("steps", number));
        }
        if self.sounds_per_window > 0 && (members > 1 || self.responses().is_none()) {
            return Err(Invalid::new(
                "steps",
                "online, responses to sounds must be the only features; remove the others",
            ));
        }
        Ok(())
    }
}
