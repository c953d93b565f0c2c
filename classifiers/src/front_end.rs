//! The untrained part of a pipeline: filters, cleaning, features.

use std::borrow::Cow;
use std::ops::Range;

use aurabench_recording::{Header, Recording, Trial};

use crate::Features;
use crate::signal::ChannelFilter;
use crate::step::{Setting, Step};

/// The untrained steps at one point of their grids. They never see a label.
#[derive(Debug, Clone)]
pub struct FrontEnd {
    setting: Setting,
}

impl FrontEnd {
    pub(crate) fn new(setting: Setting) -> Self {
        Self { setting }
    }

    /// `key=value` for each grid that offered a choice.
    pub fn choices(&self) -> &[String] {
        &self.setting.choices
    }

    /// The linear steps. All run on one channel before the next, so no full-rate copy is made.
    pub fn filter<'a>(&self, recording: &'a Recording) -> Cow<'a, Recording> {
        let (mut rate_hz, mut samples) = (recording.header.rate_hz, recording.sample_count());
        let plan = |step: &Step| match step {
            Step::Notch(step) => Some(step.plan(rate_hz)),
            Step::Bandpass(step) => Some(step.plan(rate_hz)),
            Step::Resample(step) => Some(step.plan(&mut rate_hz, &mut samples)),
            _ => None,
        };
        let filters: Vec<ChannelFilter> = self.setting.steps.iter().filter_map(plan).collect();
        if filters.is_empty() {
            return Cow::Borrowed(recording);
        }
        let mut filtered = Recording::zeros(Header { rate_hz, ..recording.header.clone() }, samples);
        for channel in 0..recording.header.channels.len() {
            let mut signal = recording.read_uv(channel, 0..recording.sample_count());
            filters.iter().for_each(|filter| filter.apply(&mut signal));
            filtered.write_uv(channel, 0, &signal);
        }
        Cow::Owned(filtered)
    }

    /// The filtered signal with its artifacts taken out; `None` if there is no such step.
    pub fn clean(&self, filtered: &Recording) -> Option<Recording> {
        self.setting
            .steps
            .iter()
            .find_map(|step| if let Step::EmdClean(step) = step { Some(step.clean(filtered)) } else { None })
    }

    /// Features of a signal that has been filtered and cleaned.
    pub fn features(&self, prepared: &Recording, trials: &[Trial], classes: &[String]) -> Features {
        match self.feature_step() {
            Step::BandEnergy(step) => step.extract(prepared, trials),
            Step::Autoregression(step) => step.extract(prepared, trials),
            Step::BandCovariance(step) => step.extract(prepared, trials),
            Step::BandRatio(step) => step.extract(prepared, trials),
            Step::StimulusAverage(step) => step.averages(prepared, trials, classes),
            Step::Epochs(step) => step.epochs(prepared, trials, classes),
            Step::RatePower(step) => step.extract(prepared, trials),
            _ => unreachable!("a front end ends with features"),
        }
    }

    /// All the steps, from the recording as it came.
    pub fn run(&self, recording: &Recording, trials: &[Trial], classes: &[String]) -> Features {
        let filtered = self.filter(recording);
        self.features(self.clean(&filtered).as_ref().unwrap_or(&filtered), trials, classes)
    }

    /// A trial's band ratio at one rate, averaged over channels, if that is among the features.
    pub fn band_ratio(&self, features: &Features, trial: usize, rate_hz: f64) -> Option<f64> {
        if let Step::BandRatio(step) = self.feature_step() { step.pick(features, trial, rate_hz) } else { None }
    }

    /// The seconds of the recording that a trial's features are taken from.
    pub fn span_s(&self, trial: &Trial, classes: &[String]) -> Range<f64> {
        let window = trial.onset_s..trial.onset_s + trial.duration_s;
        match self.feature_step() {
            Step::StimulusAverage(step) | Step::Epochs(step) if trial.is_sequence_of(classes) => {
                let (first_s, last_s) = (trial.stimuli[0].1, trial.stimuli[trial.stimuli.len() - 1].1);
                window.start.min(first_s + step.start_s)..window.end.max(last_s + step.end_s)
            }
            _ => window,
        }
    }

    fn feature_step(&self) -> &Step {
        self.setting.steps.last().expect("a front end ends with features")
    }
}
