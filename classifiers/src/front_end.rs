//! The untrained part of a pipeline: filters, cleaning, features.

use std::borrow::Cow;
use std::ops::Range;

use aurabench_recording::{Recording, Trial};

use crate::data::Features;
use crate::numerics::channel_filter::ChannelFilter;
use crate::numerics::emd_modes::Sifted;
use crate::numerics::windows::Context;
use crate::step::{GridPoint, Step};
use crate::streams::signal::{Signal, SignalLayout, pass_through};
use crate::traits::cleaner::Cleaner;
use crate::traits::feature::Feature;

/// The untrained steps at one point of their grids. They never see a label.
#[derive(Debug, Clone, PartialEq)]
pub struct FrontEnd {
    point: GridPoint,
    context: Context,
    /// 1 for a pipeline that always waits for the whole window.
    looks: usize,
}

impl FrontEnd {
    pub(crate) fn new(point: GridPoint, context: Context, looks: usize) -> Self {
        Self {
            point,
            context,
            looks,
        }
    }

    /// `key=value` for each grid that offered a choice.
    pub fn choices(&self) -> &[String] {
        &self.point.choices
    }

    /// The recording after all the filters.
    pub fn filter<'a>(&self, recording: &'a Recording) -> Cow<'a, Recording> {
        let mut filtered = Cow::Borrowed(recording);
        let mut rate_hz = recording.header.rate_hz;
        // Fast paths in a row run together, so that no copy is made between them.
        let mut waiting = Vec::new();
        for filter in self.steps().iter().filter_map(Step::filter) {
            let output_rate_hz = filter.output_rate_hz(rate_hz);
            if let Some(batch) = filter.batch(rate_hz) {
                waiting.push(batch);
            } else {
                let input =
                    ChannelFilter::apply_all(&std::mem::take(&mut waiting), filtered, rate_hz);
                let mut stream = filter.stream(&SignalLayout::of(&input.header));
                filtered = Cow::Owned(pass_through(&input, &mut *stream, output_rate_hz));
            }
            rate_hz = output_rate_hz;
        }
        ChannelFilter::apply_all(&waiting, filtered, rate_hz)
    }

    /// Whether both have the same filters, and so make the same filtered signal.
    pub fn filters_like(&self, other: &Self) -> bool {
        self.filter_steps() == other.filter_steps()
    }

    /// The filtered signal with its artifacts taken out; `None` if there is no cleaner.
    pub fn clean(&self, filtered: &Recording) -> Option<Recording> {
        let mut signal = Signal::of(filtered);
        self.cleaner()?.clean(&mut signal);
        Some(signal.into_recording())
    }

    /// The modes into which its cleaner splits the start of the filtered signal, if it works by
    /// modes.
    pub fn sift_first_segment(&self, filtered: &Recording) -> Option<Sifted> {
        self.cleaner()?.sift_first_segment(filtered)
    }

    /// The trials' features in a signal that has been filtered and cleaned.
    pub fn features(&self, prepared: &Recording, trials: &[Trial]) -> Features {
        if self.looks == 1 {
            return self.of_windows(prepared, trials);
        }
        let look = |look: usize| {
            let starts: Vec<Trial> = trials
                .iter()
                .map(|trial| trial.first(look as f64 / self.looks as f64))
                .collect();
            // A response that outlasts the look has to be waited for.
            let needed_s = self.span_s(&starts[0]).end - trials[0].onset_s;
            (
                (needed_s / trials[0].duration_s).min(1.0),
                self.of_windows(prepared, &starts),
            )
        };
        Features::Looks((1..=self.looks).map(look).collect())
    }

    fn of_windows(&self, prepared: &Recording, trials: &[Trial]) -> Features {
        Features::join(
            self.feature_steps()
                .map(|step| step.extract(prepared, trials, &self.context))
                .collect(),
        )
    }

    /// The trials' features in a recording as it came: filters, cleaning and feature steps in turn.
    pub fn run(&self, recording: &Recording, trials: &[Trial]) -> Features {
        let filtered = self.filter(recording);
        self.features(self.clean(&filtered).as_ref().unwrap_or(&filtered), trials)
    }

    /// A trial's band ratio at one rate, averaged over channels, if those are the features.
    pub fn band_ratio(&self, features: &Features, trial: usize, rate_hz: f64) -> Option<f64> {
        self.only_feature()?.band_ratio(features, trial, rate_hz)
    }

    /// The p-value of a response at a class's rate in a trial, if the features are such tests.
    pub fn p_value(&self, features: &Features, trial: usize, class: usize) -> Option<f64> {
        self.only_feature()?.p_value(features, trial, class)
    }

    /// The seconds of the recording that a trial's features are taken from.
    pub fn span_s(&self, trial: &Trial) -> Range<f64> {
        let mut span_s = trial.onset_s..trial.onset_s + trial.duration_s;
        if trial.is_sequence_of(&self.context.classes) {
            for [start_s, end_s] in self.feature_steps().filter_map(Feature::reach_s) {
                for (_, onset_s) in trial.stimuli_inside() {
                    span_s = span_s.start.min(onset_s + start_s)..span_s.end.max(onset_s + end_s);
                }
            }
        }
        span_s
    }

    pub(crate) fn steps(&self) -> &[Step] {
        &self.point.steps
    }

    pub(crate) fn context(&self) -> &Context {
        &self.context
    }

    /// All the steps that make the filtered signal.
    pub(crate) fn filter_steps(&self) -> &[Step] {
        &self.steps()[..self.steps().partition_point(|step| step.filter().is_some())]
    }

    pub(crate) fn cleaner(&self) -> Option<&dyn Cleaner> {
        self.steps().iter().find_map(Step::cleaner)
    }

    fn feature_steps(&self) -> impl Iterator<Item = &dyn Feature> {
        self.steps().iter().filter_map(Step::feature)
    }

    /// The step whose features are all that the front end gives, if it is so.
    pub(crate) fn only_feature(&self) -> Option<&dyn Feature> {
        self.feature_steps()
            .next()
            .filter(|_| self.looks == 1 && self.feature_steps().count() == 1)
    }
}
