//! Cuts a recording at its gaps, and places each trial in the stretch that holds it whole.

use std::ops::Range;
use std::path::Path;

use aurabench_recording::{ChannelKind, Recording, Trial};
use aurabench_support::arguments::KEEP_BAD_SPANS_ARG;

use crate::check::bad_spans::Spans;
use crate::check::{Check, Findings};
use crate::part::Part;

/// Samples with no gap among them.
pub struct Stretch {
    /// Its place in the recording.
    pub samples: Range<usize>,
    /// The trials that lie in it, timed from its start.
    pub trials: Vec<Trial>,
    /// The index of each trial's class.
    pub labels: Vec<usize>,
}

/// The numbers of trials that lie in no stretch, by their cause.
#[derive(Default)]
pub struct LeftOut {
    at_gaps: usize,
    in_bad_spans: usize,
    flat: usize,
}

impl LeftOut {
    /// Adds a warning for each cause that cost this file a trial.
    pub fn warn(&self, path: &Path, findings: &mut Findings) {
        if self.at_gaps > 0 {
            let message = format!(
                "trials that cross a gap or an end are left out: {}",
                self.at_gaps
            );
            findings.warn_of_file(Check::Gaps, path, &message);
        }
        if self.flat > 0 {
            let message = format!(
                "trials in which every EEG channel is flat are left out: {}",
                self.flat
            );
            findings.warn_of_file(Check::FlatChannels, path, &message);
        }
        if self.in_bad_spans > 0 {
            let message = format!(
                "trials that touch a span marked bad are left out: {}; {KEEP_BAD_SPANS_ARG} keeps them",
                self.in_bad_spans
            );
            findings.warn_of_file(Check::BadSpans, path, &message);
        }
    }
}

/// Gives each of `segments` the trials whose `span_s` lies wholly in it, touches no bad span, and
/// is not flat.
pub fn place(
    recording: &Recording,
    segments: Vec<Range<usize>>,
    classes: &[String],
    span_s: impl Fn(&Trial) -> Range<f64>,
) -> (Vec<Stretch>, LeftOut) {
    let (trials, labels) = recording.header.labelled_trials(classes);
    let rate_hz = recording.header.rate_hz;
    let bad_spans = Spans::marked_bad(&recording.header);
    let mut stretches: Vec<Stretch> = segments
        .into_iter()
        .map(|samples| Stretch {
            samples,
            trials: Vec::new(),
            labels: Vec::new(),
        })
        .collect();
    let mut left_out = LeftOut::default();
    for (trial, label) in trials.into_iter().zip(labels) {
        let span_s = span_s(&trial);
        let start = (span_s.start * rate_hz).round();
        let end = (start + ((span_s.end - span_s.start) * rate_hz).round())
            .max((span_s.end * rate_hz).round());
        let index = stretches.partition_point(|stretch| stretch.samples.end as f64 <= start);
        let holds_it = |stretch: &&mut Stretch| {
            stretch.samples.start as f64 <= start && end <= stretch.samples.end as f64
        };
        if bad_spans.touch(&(start as usize..end as usize)) {
            left_out.in_bad_spans += 1;
        } else if let Some(stretch) = stretches.get_mut(index).filter(holds_it) {
            if is_flat(recording, start as usize..end as usize) {
                left_out.flat += 1;
                continue;
            }
            stretch
                .trials
                .push(trial.timed_from(stretch.samples.start as f64 / rate_hz));
            stretch.labels.push(label);
        } else {
            left_out.at_gaps += 1;
        }
    }
    (stretches, left_out)
}

/// Whether no EEG channel changes, as when the amplifier was off. One sample cannot tell.
fn is_flat(recording: &Recording, samples: Range<usize>) -> bool {
    let is_constant = |channel| {
        recording.channel_uv(channel)[samples.clone()]
            .windows(2)
            .all(|pair| pair[0] == pair[1])
    };
    samples.len() > 1
        && recording
            .header
            .channels_of(ChannelKind::Eeg)
            .into_iter()
            .all(is_constant)
}

/// The stretches between gaps that hold trials, as recordings of their own.
pub(crate) fn cut(
    recording: Recording,
    classes: &[String],
    span_s: impl Fn(&Trial) -> Range<f64>,
) -> (Vec<Part>, LeftOut) {
    let segments = recording.header.segments(recording.sample_count());
    let (mut stretches, left_out) = place(&recording, segments, classes, span_s);
    let has_gaps = stretches.len() > 1;
    stretches.retain(|stretch| !stretch.trials.is_empty());
    // With no gap there is nothing to copy.
    if let Some(Stretch { trials, labels, .. }) = stretches.pop_if(|_| !has_gaps) {
        return (
            vec![Part {
                recording,
                trials,
                labels,
            }],
            left_out,
        );
    }
    let rate_hz = recording.header.rate_hz;
    let part = |Stretch {
                    samples,
                    trials,
                    labels,
                }| Part {
        recording: recording.excerpt(samples.start as f64 / rate_hz, samples.end as f64 / rate_hz),
        trials,
        labels,
    };
    (stretches.into_iter().map(part).collect(), left_out)
}
