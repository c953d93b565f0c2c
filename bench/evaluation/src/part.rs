//! A stretch of EEG with its trials, simulated or recorded.

use aurabench_classifiers::{FeatureCache, Pipeline};
use aurabench_recording::{Recording, Trial};

use crate::protocol::Overlaps;

/// Windows that overlap by less than this share are shortened until they do not.
pub(crate) const SLIGHT_OVERLAP: f64 = 0.01;

/// A recording with no gap in it, and its trials, of which there is at least one.
pub struct Part {
    /// The samples.
    pub recording: Recording,
    /// The trials in order, timed from the recording's start.
    pub trials: Vec<Trial>,
    /// The index of each trial's class.
    pub labels: Vec<usize>,
}

impl Part {
    /// The trials of the class with this index.
    pub fn trials_of(&self, class: usize) -> impl Iterator<Item = &Trial> {
        self.trials
            .iter()
            .zip(&self.labels)
            .filter(move |(_, label)| **label == class)
            .map(|(trial, _)| trial)
    }

    /// A cache for each part, which knows the pipelines that are to come.
    pub fn feature_caches<'a, 'b>(
        parts: &'a [Self],
        pipelines: impl IntoIterator<Item = &'b Pipeline>,
    ) -> Vec<FeatureCache<'a>> {
        let planned: Vec<_> = pipelines
            .into_iter()
            .flat_map(Pipeline::front_ends)
            .collect();
        parts
            .iter()
            .map(|part| FeatureCache::new(&part.recording, &part.trials, planned.clone()))
            .collect()
    }

    /// Which trials share samples, in the stretches that a pipeline reads.
    pub(crate) fn overlaps(parts: &[Self], pipeline: &Pipeline) -> Overlaps {
        let front_end = pipeline.front_ends().remove(0);
        let mut spans = Vec::new();
        for (
            index,
            Self {
                recording, trials, ..
            },
        ) in parts.iter().enumerate()
        {
            for span_s in trials.iter().map(|trial| front_end.span_s(trial)) {
                // As the features count them: a length from a start, and not two rounded ends.
                let start = recording.header.samples_in(span_s.start);
                spans.push((
                    index,
                    start..start + recording.header.samples_in(span_s.end - span_s.start),
                ));
            }
        }
        Overlaps::of(&spans)
    }

    /// Late markers or a drifting clock make trials that lie back to back share a few samples.
    pub fn trim_slight_overlaps(parts: &mut [Self]) {
        let rate_hz = parts[0].recording.header.rate_hz;
        let window_s = parts[0].trials[0].duration_s;
        let steps_s = parts.iter().flat_map(|part| {
            part.trials
                .windows(2)
                .map(|pair| pair[1].onset_s - pair[0].onset_s)
        });
        let least_s = (steps_s.fold(f64::INFINITY, f64::min) * rate_hz + 1e-6).floor() / rate_hz;
        if ((1.0 - SLIGHT_OVERLAP) * window_s..window_s - 0.5 / rate_hz).contains(&least_s) {
            parts
                .iter_mut()
                .flat_map(|part| &mut part.trials)
                .for_each(|trial| trial.duration_s = least_s);
        }
    }
}
