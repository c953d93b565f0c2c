//! The spans of a trial between its `switch/<class>` events.

use std::ops::Range;

use aurabench_recording::{Header, Recording, Trial};
use aurabench_support::{Error, Result, unknown_name};

use crate::part::{Part, SLIGHT_OVERLAP};

/// Some of a trial, in which one class is attended.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Span {
    /// The trial's index among those of all parts.
    pub trial: usize,
    /// From the trial's start.
    pub seconds: Range<f64>,
    pub class: usize,
}

impl Span {
    pub fn length_s(&self) -> f64 {
        self.seconds.end - self.seconds.start
    }

    /// As many windows as fit, back to back from its start. The last may reach slightly beyond it,
    /// as late markers shorten trials.
    pub fn windows(&self, window_s: f64) -> impl Iterator<Item = Self> {
        let count = (self.length_s() / window_s + SLIGHT_OVERLAP) as usize;
        (0..count).map(move |index| {
            let start_s = self.seconds.start + index as f64 * window_s;
            Self {
                seconds: start_s..start_s + window_s,
                ..self.clone()
            }
        })
    }
}

/// What two stretches of time have in common; it ends before it starts if they lie apart.
pub(crate) fn common(a: &Range<f64>, b: &Range<f64>) -> Range<f64> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// A trial as long as its event says, which is more than its window if attention switches.
pub(crate) struct WholeTrial {
    pub part: usize,
    pub trial: Trial,
}

impl WholeTrial {
    /// Those of all parts, in order.
    pub fn all(parts: &[Part]) -> Vec<Self> {
        let mut all = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let header = &part.recording.header;
            let marked = header.trials();
            for trial in &part.trials {
                let earliest_s = trial.onset_s - 0.5 / header.rate_hz;
                let place = marked.partition_point(|(other, _)| other.onset_s < earliest_s);
                let marked_s = marked.get(place).map_or(0.0, |(other, _)| other.duration_s);
                let mut trial = trial.clone();
                if (1.0 - SLIGHT_OVERLAP) * marked_s > trial.duration_s {
                    trial.duration_s = marked_s;
                }
                all.push(Self { part: index, trial });
            }
        }
        all
    }

    /// Its seconds in its part.
    pub fn seconds(&self) -> Range<f64> {
        self.trial.onset_s..self.trial.onset_s + self.trial.duration_s
    }

    /// The seconds of its part that it shares with another trial; 0 or less if there are none.
    pub fn shared_s(&self, other: &Self) -> f64 {
        let shared = common(&self.seconds(), &other.seconds());
        if self.part == other.part {
            shared.end - shared.start
        } else {
            0.0
        }
    }
}

/// The samples of a trial, as far as the recording goes.
pub(crate) fn samples_of(trial: &Trial, recording: &Recording) -> Range<usize> {
    let sample_at = |time_s| {
        recording
            .header
            .samples_in(time_s)
            .min(recording.sample_count())
    };
    sample_at(trial.onset_s)..sample_at(trial.onset_s + trial.duration_s)
}

/// The time from the trial's start of each switch inside it, and the class that it goes to.
pub(crate) fn switches_in<'a>(header: &'a Header, trial: &Trial) -> Vec<(f64, &'a str)> {
    let half_sample_s = 0.5 / header.rate_hz;
    let first_from = |time_s: f64| {
        header
            .events
            .partition_point(|event| event.onset_s < time_s)
    };
    let first = first_from(trial.onset_s + half_sample_s);
    let end = first_from(trial.onset_s + trial.duration_s - half_sample_s).max(first);
    header.events[first..end]
        .iter()
        .filter_map(|event| Some((event.onset_s - trial.onset_s, event.switch_class()?)))
        .collect()
}

/// The spans of all trials, in order. `labels` has the class with which each trial starts.
pub(crate) fn spans_of(
    parts: &[Part],
    trials: &[WholeTrial],
    labels: &[usize],
    classes: &[String],
) -> Result<Vec<Span>> {
    let mut spans = Vec::new();
    for (index, WholeTrial { part, trial }) in trials.iter().enumerate() {
        let mut span = Span {
            trial: index,
            seconds: 0.0..trial.duration_s,
            class: labels[index],
        };
        for (time_s, name) in switches_in(&parts[*part].recording.header, trial) {
            let unknown = || {
                Error::Input(format!(
                    "the event `switch/{name}`: {}",
                    unknown_name("class", name, classes)
                ))
            };
            let class = classes
                .iter()
                .position(|class| class == name)
                .ok_or_else(unknown)?;
            if class != span.class && time_s > span.seconds.start {
                spans.push(Span {
                    seconds: span.seconds.start..time_s,
                    ..span
                });
                span.seconds.start = time_s;
            }
            span.class = class;
        }
        spans.push(span);
    }
    Ok(spans)
}
