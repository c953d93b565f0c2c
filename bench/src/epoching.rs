//! Turns a real recording's events into trials.

use std::ops::Range;

use aurabench_recording::{Event, Header, Recording, Trial};
use aurabench_support::{Error, Invalid, Result, unknown_name};
use indexmap::IndexSet;
use serde::Serialize;

use crate::decoding::Part;

/// A marker's own length below this is the width of a pulse, not a window.
const LEAST_WINDOW_S: f64 = 0.05;

/// What the user says of the events.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Epoching {
    /// An event's code, and its class or a `stim/<name>`. With no class, `trial/<class>` events serve.
    pub events: Vec<(String, String)>,
    /// From each event.
    pub window_s: Option<[f64; 2]>,
}

impl Epoching {
    fn renamed(&self) -> impl Iterator<Item = (&str, Event)> {
        self.events.iter().map(|(code, name)| {
            let as_written = Event::new(name, 0.0, 0.0);
            (
                code.as_str(),
                if as_written.stimulus_name().or(as_written.trial_class()).is_some() {
                    as_written
                } else {
                    Event::trial(name, 0.0, 0.0)
                },
            )
        })
    }

    /// The classes that the user names, in their order.
    pub(crate) fn classes(&self) -> IndexSet<String> {
        self.renamed().filter_map(|(_, event)| event.trial_class().map(String::from)).collect()
    }

    /// Refuses a code that no file has, and one that is given twice.
    pub(crate) fn check(&self, headers: &[&Header]) -> Result<()> {
        let events = || headers.iter().flat_map(|header| &header.events);
        for (code, name) in &self.events {
            Invalid::unless_printable("--event", name)?;
            let Some(event) = events().find(|event| event.answers_to(code)) else {
                let labels: IndexSet<&str> = events().map(|event| event.label.as_str()).take(10_000).collect();
                return Err(Error::Input(format!("--event {code}={name}: {}", unknown_name("event", code, labels))));
            };
            if self.events.iter().filter(|(other, _)| event.answers_to(other)).count() > 1 {
                return Err(Error::Input(format!(
                    "--event: `{}` is given more than one meaning; keep one",
                    event.label
                )));
            }
        }
        match self.window_s {
            Some([start_s, end_s]) if !(start_s < end_s && start_s.abs() < 1e6 && end_s.abs() < 1e6) => {
                Err(Error::Input(format!(
                    "--window {start_s}:{end_s} is no stretch of time; put its start first, in seconds"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Gives the header's events their meaning. `default_s` is the window of an event that the
    /// user has named, where neither `--window` nor the event's own length gives one.
    pub(crate) fn apply(&self, header: &mut Header, default_s: Option<[f64; 2]>) -> Result<()> {
        let (names_classes, renamed) = (!self.classes().is_empty(), self.renamed().collect::<Vec<_>>());
        let mut events = Vec::new();
        for event in &header.events {
            let meaning = renamed.iter().find(|(code, _)| event.answers_to(code)).map(|(_, meaning)| meaning);
            let own_s =
                Some([0.0, event.duration_s]).filter(|_| event.duration_s >= LEAST_WINDOW_S.max(1.5 / header.rate_hz));
            let (class, window_s) = match meaning.and_then(Event::trial_class) {
                Some(class) if event.trial_class().is_some() => (class, own_s),
                Some(class) => (class, default_s.or(own_s)),
                None => {
                    let sound = meaning.unwrap_or(event).stimulus_name();
                    events.extend(sound.map(|name| Event::stimulus(name, event.onset_s, event.duration_s)));
                    let Some(class) = event.trial_class().filter(|_| !names_classes) else { continue };
                    (class, own_s.or(default_s))
                }
            };
            let no_window = || {
                Error::Input(format!("event `{}` has no length; give the window with --window START:END", event.label))
            };
            let [start_s, end_s] = self.window_s.or(window_s).ok_or_else(no_window)?;
            events.push(Event::trial(class, event.onset_s + start_s, end_s - start_s));
        }
        events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        header.events = events;
        Ok(())
    }
}

/// A stretch between gaps, with its trials timed from its start, and their classes.
pub(crate) type Stretch = (Range<usize>, Vec<Trial>, Vec<usize>);

/// The stretches between gaps, each with the trials whose `span_s` lies wholly in it; and the
/// number of trials that lie in none.
pub(crate) fn place(
    recording: &Recording,
    classes: &[String],
    span_s: impl Fn(&Trial) -> Range<f64>,
) -> (Vec<Stretch>, usize) {
    let (trials, labels) = recording.header.labelled_trials(classes);
    let (rate_hz, segments) = (recording.header.rate_hz, recording.header.segments(recording.sample_count()));
    let mut stretches: Vec<Stretch> =
        segments.iter().map(|segment| (segment.clone(), Vec::new(), Vec::new())).collect();
    let mut dropped = 0;
    for (trial, label) in trials.into_iter().zip(labels) {
        let span_s = span_s(&trial);
        let start = (span_s.start * rate_hz).round();
        let end = (start + ((span_s.end - span_s.start) * rate_hz).round()).max((span_s.end * rate_hz).round());
        let index = segments.partition_point(|segment| segment.end as f64 <= start);
        match segments.get(index).filter(|segment| start >= 0.0 && end <= segment.end as f64) {
            Some(segment) => {
                stretches[index].1.push(trial.timed_from(segment.start as f64 / rate_hz));
                stretches[index].2.push(label);
            }
            None => dropped += 1,
        }
    }
    (stretches, dropped)
}

pub(crate) fn dropped_warning(dropped: usize) -> Option<String> {
    (dropped > 0).then(|| format!("trials that cross a gap or an end are left out: {dropped}"))
}

/// As [`place`], but the stretches that hold trials become recordings of their own.
pub(crate) fn cut(
    recording: Recording,
    classes: &[String],
    span_s: impl Fn(&Trial) -> Range<f64>,
) -> (Vec<Part>, usize) {
    let (mut stretches, dropped) = place(&recording, classes, span_s);
    let (has_gaps, rate_hz) = (stretches.len() > 1, recording.header.rate_hz);
    stretches.retain(|(_, trials, _)| !trials.is_empty());
    // With no gap there is nothing to copy.
    if let Some((_, trials, labels)) = stretches.pop_if(|_| !has_gaps) {
        return (vec![Part { recording, trials, labels }], dropped);
    }
    let part = |(segment, trials, labels): Stretch| Part {
        recording: recording.excerpt(segment.start as f64 / rate_hz, segment.end as f64 / rate_hz),
        trials,
        labels,
    };
    (stretches.into_iter().map(part).collect(), dropped)
}
