//! Steps from a signal to each trial's features.

use aurabench_recording::{Recording, Trial};

use crate::data::Features;
use crate::input::{Input, Shape};
use crate::numerics::stimulus_window::StimulusWindow;
use crate::numerics::windows::Context;
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::settings::Settings;

/// A step from one window of the EEG channels to a vector of features. It sees no label.
///
/// Its stream defines it: offline, each trial's window is passed through one.
pub trait Feature: Settings {
    /// Refuses settings that cannot work on this input, or gives [`Shape::Vectors`] with the number
    /// of features. The other methods may rely on it.
    fn check(&self, input: &Input) -> Result<Shape, Refusal>;

    /// How it measures windows of this layout: [as their frames arrive](FeatureStream::running), or
    /// [when each is whole](FeatureStream::buffered). Every window must give as many values as the
    /// check declares, a silent one too. They must be finite, and within ±1e60.
    fn stream(&self, layout: &WindowLayout) -> FeatureStream;

    /// The features of all trials. A step overrides it with a fast path, or if they are no vectors.
    #[doc(hidden)]
    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        let layout = WindowLayout::of_trials(recording, trials, context);
        let mut stream = self.stream(&layout);
        Features::from_columns(trials.iter().map(|trial| stream.measure(recording, trial)))
    }

    /// Whether [`Self::extract_together`] can do both steps' work for little more than one's.
    #[doc(hidden)]
    fn shares_work_with(&self, _other: &dyn Feature) -> bool {
        false
    }

    /// The features of each of `others`, and last those of this step.
    #[doc(hidden)]
    fn extract_together(
        &self,
        others: &[&dyn Feature],
        recording: &Recording,
        trials: &[Trial],
        context: &Context,
    ) -> Vec<Features> {
        let of_others = others
            .iter()
            .map(|other| other.extract(recording, trials, context));
        of_others
            .chain([self.extract(recording, trials, context)])
            .collect()
    }

    /// Whether it reads the channels `env/<class>`. Its stream's frames then hold them after the
    /// EEG, in the order of the classes.
    #[doc(hidden)]
    fn takes_envelopes(&self) -> bool {
        false
    }

    /// What it cuts out after each sound, in trials that are sequences of the classes' sounds.
    /// Online, that takes the place of its stream in such trials.
    #[doc(hidden)]
    fn responses(&self) -> Option<Responses<'_>> {
        None
    }

    /// The seconds around each sound of a sequence that it reads, even beyond the window.
    #[doc(hidden)]
    fn reach_s(&self) -> Option<[f64; 2]> {
        self.responses()
            .map(|responses| [responses.window.start_s, responses.window.end_s])
    }

    /// A trial's band ratio at one rate, averaged over channels, if those are its features.
    #[doc(hidden)]
    fn band_ratio(&self, _features: &Features, _trial: usize, _rate_hz: f64) -> Option<f64> {
        None
    }

    /// The p-value of a response at a class's rate in a trial, if its features are such tests.
    #[doc(hidden)]
    fn p_value(&self, _features: &Features, _trial: usize, _class: usize) -> Option<f64> {
        None
    }
}

/// How a feature step uses the responses to a sequence of sounds.
#[derive(Clone, Copy)]
pub struct Responses<'a> {
    /// The stretch after each sound.
    pub window: &'a StimulusWindow,
    /// Whether each class's responses are averaged. Otherwise each is classified alone.
    pub are_averaged: bool,
}
