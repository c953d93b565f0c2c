//! The untrained part of a pipeline: filters, cleaning, features.

use std::borrow::Cow;
use std::ops::Range;

use aurabench_dsp::Lanes;
use aurabench_recording::{Header, Recording, Trial};

use crate::features::Context;
use crate::signal::{ChannelFilter, Sifted, plan_filters};
use crate::step::{Setting, Step};
use crate::{Features, custom};

/// The untrained steps at one point of their grids. They never see a label.
#[derive(Debug, Clone, PartialEq)]
pub struct FrontEnd {
    setting: Setting,
    context: Context,
    /// 1 for a pipeline that always waits for the whole window.
    pub(crate) looks: usize,
}

impl FrontEnd {
    pub(crate) fn new(setting: Setting, context: Context, looks: usize) -> Self {
        Self { setting, context, looks }
    }

    /// `key=value` for each grid that offered a choice.
    pub fn choices(&self) -> &[String] {
        &self.setting.choices
    }

    /// The linear steps. All run on a few channels before the next, so no full-rate copy is made.
    pub fn filter<'a>(&self, recording: &'a Recording) -> Cow<'a, Recording> {
        let (filters, rate_hz) = plan_filters(&self.setting.steps, recording.header.rate_hz);
        let samples = filters.iter().fold(recording.sample_count(), |samples, (filter, _)| match filter {
            ChannelFilter::Resample { resampler, .. } => resampler.output_length(samples),
            ChannelFilter::Recursive { .. } => samples,
        });
        if filters.is_empty() {
            return Cow::Borrowed(recording);
        }
        let mut filtered = Recording::zeros(Header { rate_hz, ..recording.header.clone() }, samples);
        let (channels, mut lanes) = (Vec::from_iter(0..recording.header.channels.len()), Lanes::default());
        for group in channels.chunks(Lanes::WIDTH) {
            lanes.load(&group.iter().map(|&channel| recording.channel_uv(channel)).collect::<Vec<_>>());
            filters.iter().for_each(|(filter, _)| filter.apply(&mut lanes));
            for (lane, &channel) in group.iter().enumerate() {
                filtered
                    .channel_uv_mut(channel)
                    .iter_mut()
                    .zip(lanes.values(lane))
                    .for_each(|(slot, value)| *slot = value as f32);
            }
        }
        Cow::Owned(filtered)
    }

    /// The filtered signal with its artifacts taken out; `None` if there is no such step.
    pub fn clean(&self, filtered: &Recording) -> Option<Recording> {
        self.setting.steps.iter().find_map(|step| match step {
            Step::EmdClean(step) => Some(step.clean(filtered)),
            Step::EogRegression(step) => Some(step.clean(filtered)),
            Step::Ica(step) => Some(step.clean(filtered)),
            _ => None,
        })
    }

    /// How its EMD cleaning, if it has one, sees the start of the filtered signal.
    pub fn sift_first_segment(&self, filtered: &Recording) -> Option<Sifted> {
        self.setting
            .steps
            .iter()
            .find_map(|it| if let Step::EmdClean(step) = it { step.sift_first_segment(filtered) } else { None })
    }

    /// Features of a signal that has been filtered and cleaned.
    pub fn features(&self, prepared: &Recording, trials: &[Trial]) -> Features {
        if self.looks == 1 {
            return self.of_windows(prepared, trials);
        }
        let look = |look: usize| {
            let starts: Vec<Trial> = trials.iter().map(|trial| trial.first(look as f64 / self.looks as f64)).collect();
            // A response that outlasts the look has to be waited for.
            let needed_s = self.span_s(&starts[0]).end - trials[0].onset_s;
            ((needed_s / trials[0].duration_s).min(1.0), self.of_windows(prepared, &starts))
        };
        Features::Looks((1..=self.looks).map(look).collect())
    }

    fn of_windows(&self, prepared: &Recording, trials: &[Trial]) -> Features {
        Features::join(self.feature_steps().iter().map(|step| extract(step, prepared, trials, &self.context)).collect())
    }

    /// All the steps, from the recording as it came.
    pub fn run(&self, recording: &Recording, trials: &[Trial]) -> Features {
        let filtered = self.filter(recording);
        self.features(self.clean(&filtered).as_ref().unwrap_or(&filtered), trials)
    }

    /// A trial's band ratio at one rate, averaged over channels, if those are the features.
    pub fn band_ratio(&self, features: &Features, trial: usize, rate_hz: f64) -> Option<f64> {
        let ([Step::BandRatio(step)], 1) = (self.feature_steps(), self.looks) else { return None };
        step.pick(features, trial, rate_hz)
    }

    /// The p-value of a response at a class's rate in a trial, if the features are such tests.
    pub fn p_value(&self, features: &Features, trial: usize, class: usize) -> Option<f64> {
        let ([Step::Hotelling(_) | Step::FTest(_)], 1) = (self.feature_steps(), self.looks) else { return None };
        Some((-features.vectors()[(class, trial)]).exp().min(1.0))
    }

    /// The seconds of the recording that a trial's features are taken from.
    pub fn span_s(&self, trial: &Trial) -> Range<f64> {
        let reach_s = |step: &Step| match step {
            Step::StimulusAverage(step) | Step::Epochs(step) => Some([step.start_s, step.end_s]),
            Step::Windows => Some([0.0, custom::RESPONSE_S]),
            _ => None,
        };
        let reaches_s = self.feature_steps().iter().filter(|_| trial.is_sequence_of(&self.context.classes));
        let mut span_s = trial.onset_s..trial.onset_s + trial.duration_s;
        for [start_s, end_s] in reaches_s.filter_map(reach_s) {
            for (_, onset_s) in trial.stimuli_inside() {
                span_s = span_s.start.min(onset_s + start_s)..span_s.end.max(onset_s + end_s);
            }
        }
        span_s
    }

    pub(crate) fn steps(&self) -> &[Step] {
        &self.setting.steps
    }

    pub(crate) fn context(&self) -> &Context {
        &self.context
    }

    fn feature_steps(&self) -> &[Step] {
        &self.setting.steps[self.setting.steps.partition_point(|step| !step.makes_features())..]
    }
}

pub(crate) fn extract(step: &Step, prepared: &Recording, trials: &[Trial], context: &Context) -> Features {
    let (classes, rates_hz) = (&context.classes, &context.rates_hz());
    match step {
        Step::BandEnergy(step) => step.extract(prepared, trials),
        Step::Autoregression(step) => step.extract(prepared, trials),
        Step::BandCovariance(step) => step.extract(prepared, trials),
        Step::BandRatio(step) => step.extract(prepared, trials),
        Step::StimulusAverage(step) => step.averages(prepared, trials, classes),
        Step::Epochs(step) => step.epochs(prepared, trials, classes),
        Step::RatePower(step) => step.extract(prepared, trials, rates_hz),
        Step::RateBands(step) => step.extract(prepared, trials, rates_hz),
        Step::RateLines(step) => step.extract(prepared, trials, rates_hz),
        Step::Cca(step) => step.extract(prepared, trials, rates_hz),
        Step::Hotelling(step) => step.extract(prepared, trials, rates_hz),
        Step::FTest(step) => step.extract(prepared, trials, rates_hz),
        Step::Windows => custom::extract(prepared, trials, context),
        _ => unreachable!("these steps make features"),
    }
}
