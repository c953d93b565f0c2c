//! The untrained part of a pipeline: filters, cleaning, features.

use std::borrow::Cow;
use std::ops::Range;

use aurabench_recording::{Channel, Recording, Trial};

use crate::check::declared_length;
use crate::contract::{Breach, StepFault, check_feature_count, check_features};
use crate::data::Features;
use crate::input::Input;
use crate::numerics::channel_filter::ChannelFilter;
use crate::numerics::emd_modes::Sifted;
use crate::numerics::windows::Context;
use crate::step::{GridPoint, Step};
use crate::streams::feature::WindowLayout;
use crate::streams::signal::{Signal, SignalLayout, checked_pass_through, zeros_at_rate};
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

    /// The recording after all the filters. If one from outside breaks its contract, every sample
    /// is NaN, so that nothing can be measured on it.
    pub fn filter<'a>(&self, recording: &'a Recording) -> Cow<'a, Recording> {
        self.checked_filter(recording).unwrap_or_else(|_| {
            let filters = self.steps().iter().filter_map(Step::filter);
            let rate_hz = filters.fold(recording.header.rate_hz, |rate_hz, filter| {
                filter.output_rate_hz(rate_hz)
            });
            let mut unknown = zeros_at_rate(recording, rate_hz);
            for channel in 0..unknown.header.channels.len() {
                unknown.channel_uv_mut(channel).fill(f32::NAN);
            }
            Cow::Owned(unknown)
        })
    }

    /// The recording after all the filters, unless one from outside breaks its contract.
    pub(crate) fn checked_filter<'a>(
        &self,
        recording: &'a Recording,
    ) -> Result<Cow<'a, Recording>, StepFault> {
        let mut filtered = Cow::Borrowed(recording);
        if self.hides_envelopes() && recording.header.channels.iter().any(Channel::is_envelope) {
            filtered = Cow::Owned(recording.without_envelopes());
        }
        let mut rate_hz = recording.header.rate_hz;
        // Fast paths in a row run together, so that no copy is made between them.
        let mut waiting = Vec::new();
        for step in self.steps() {
            let Some(filter) = step.filter() else { break };
            let output_rate_hz = filter.output_rate_hz(rate_hz);
            if let Some(batch) = filter.batch(rate_hz) {
                waiting.push(batch);
            } else {
                let input =
                    ChannelFilter::apply_all(&std::mem::take(&mut waiting), filtered, rate_hz);
                let mut stream = filter.stream(&SignalLayout::of(&input.header));
                let output = checked_pass_through(&input, &mut *stream, output_rate_hz);
                filtered = Cow::Owned(output.map_err(|breach| breach.by(step.name()))?);
            }
            rate_hz = output_rate_hz;
        }
        Ok(ChannelFilter::apply_all(&waiting, filtered, rate_hz))
    }

    /// Whether both have the same filters, and so make the same filtered signal.
    pub fn filters_like(&self, other: &Self) -> bool {
        self.filter_steps() == other.filter_steps()
            && self.hides_envelopes() == other.hides_envelopes()
    }

    /// Whether the envelopes are taken out of the signal, since a step would mistake them for EEG.
    fn hides_envelopes(&self) -> bool {
        self.steps().iter().any(Step::mistakes_envelopes)
    }

    /// The filtered signal with its artifacts taken out; `None` if there is no cleaner.
    pub(crate) fn clean(&self, filtered: &Recording) -> Result<Option<Recording>, StepFault> {
        let Some((step, cleaner)) = self
            .steps()
            .iter()
            .find_map(|step| Some((step, step.cleaner()?)))
        else {
            return Ok(None);
        };
        let mut signal = Signal::of(filtered);
        cleaner.clean(&mut signal);
        if !step.is_outside() {
            return Ok(Some(signal.into_recording()));
        }
        signal
            .into_checked_recording()
            .map(Some)
            .map_err(|breach| breach.by(step.name()))
    }

    /// The modes into which its cleaner splits the start of the filtered signal, if it works by
    /// modes.
    pub fn sift_first_segment(&self, filtered: &Recording) -> Option<Sifted> {
        self.cleaner()?.sift_first_segment(filtered)
    }

    /// The trials' features in a signal that has been filtered and cleaned.
    pub(crate) fn features(
        &self,
        prepared: &Recording,
        trials: &[Trial],
    ) -> Result<Features, StepFault> {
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
            Ok((
                (needed_s / trials[0].duration_s).min(1.0),
                self.of_windows(prepared, &starts)?,
            ))
        };
        (1..=self.looks)
            .map(look)
            .collect::<Result<_, _>>()
            .map(Features::Looks)
    }

    fn of_windows(&self, prepared: &Recording, trials: &[Trial]) -> Result<Features, StepFault> {
        let mut members = Vec::new();
        for step in self.steps() {
            let Some(feature) = step.feature() else {
                continue;
            };
            members.push(if step.is_outside() {
                self.extract_checked(feature, prepared, trials)
                    .map_err(|breach| breach.by(step.name()))?
            } else {
                feature.extract(prepared, trials, &self.context)
            });
        }
        Ok(Features::join(members))
    }

    /// The features of a step from outside, each vector checked.
    fn extract_checked(
        &self,
        feature: &dyn Feature,
        prepared: &Recording,
        trials: &[Trial],
    ) -> Result<Features, Breach> {
        let input = Input::of_windows(&SignalLayout::of(&prepared.header), trials, &self.context);
        let declared = declared_length(feature, &input)?;
        let mut stream = feature.stream(&WindowLayout::of_trials(prepared, trials, &self.context));
        let mut vectors = Vec::new();
        for trial in trials {
            let vector = stream.measure(prepared, trial);
            check_feature_count(vector.len(), declared)?;
            check_features(&vector)?;
            vectors.push(vector);
        }
        Ok(Features::from_columns(vectors.into_iter()))
    }

    /// The trials' features in a recording as it came: filters, cleaning and feature steps in turn.
    /// If a step from outside breaks its contract, they are [`Features::Refused`].
    pub fn run(&self, recording: &Recording, trials: &[Trial]) -> Features {
        self.runner(recording)(trials)
    }

    /// What [`Self::run`] gives for any list of trials, with the filters and the cleaning done
    /// once.
    pub fn runner<'a>(&'a self, recording: &'a Recording) -> impl Fn(&[Trial]) -> Features + 'a {
        let prepared = self.prepare(recording);
        move |trials| match &prepared {
            Ok(prepared) => self
                .features(prepared, trials)
                .unwrap_or_else(Features::Refused),
            Err(fault) => Features::Refused(fault.clone()),
        }
    }

    fn prepare<'a>(&self, recording: &'a Recording) -> Result<Cow<'a, Recording>, StepFault> {
        let filtered = self.checked_filter(recording)?;
        Ok(self.clean(&filtered)?.map_or(filtered, Cow::Owned))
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
    fn filter_steps(&self) -> &[Step] {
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
