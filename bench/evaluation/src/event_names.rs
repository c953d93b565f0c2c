//! Which of a recording's events the user means by a code.

use aurabench_recording::{Event, EventMatch, Header};
use aurabench_support::arguments::EVENT_ARG;
use aurabench_support::{Error, Invalid, Result, unknown_name};
use indexmap::IndexSet;

use crate::check::{Check, Findings, listed};

/// An error lists no more labels than this.
const MOST_LABELS: usize = 10_000;

/// The user's codes, each with what it stands for.
pub(crate) struct EventNames<'a>(Vec<EventName<'a>>);

struct EventName<'a> {
    code: &'a str,
    /// A `trial/<class>`, a `stim/<name>` or a `switch/<class>`.
    meaning: Event,
    /// The loosest way in which an event may answer to the code.
    loosest: EventMatch,
}

/// A plain name is a class.
pub(crate) fn meaning_of(name: &str) -> Event {
    let as_written = Event::new(name, 0.0, 0.0);
    let has_prefix = as_written
        .stimulus_name()
        .or(as_written.trial_class())
        .or(as_written.switch_class())
        .is_some();
    if has_prefix {
        as_written
    } else {
        Event::trial(name, 0.0, 0.0)
    }
}

impl<'a> EventNames<'a> {
    /// A code means labels if any has it, and only otherwise numbers or BIDS values. One that no
    /// file has is refused, and so is one that could mean events of several marker types.
    pub fn resolve(
        codes: &'a [(String, String)],
        headers: &[&Header],
        findings: &mut Findings,
    ) -> Result<Self> {
        let events = || headers.iter().flat_map(|header| &header.events);
        let mut names = Vec::new();
        for (code, name) in codes {
            Invalid::unless_printable(EVENT_ARG.name(), name)?;
            let matches: Vec<(EventMatch, &Event)> = events()
                .filter_map(|event| Some((event.match_with(code)?, event)))
                .collect();
            let Some(closest) = matches.iter().map(|(how, _)| *how).min() else {
                let labels: IndexSet<&str> = events()
                    .map(|event| event.label.as_str())
                    .take(MOST_LABELS)
                    .collect();
                return Err(Error::Input(format!(
                    "{}: {}",
                    as_given(code, name),
                    unknown_name("event", code, labels)
                )));
            };
            let loosest = closest.max(EventMatch::Spelling);
            let (meant, passed_over): (Vec<_>, Vec<_>) =
                matches.into_iter().partition(|(how, _)| *how <= loosest);
            let typed = meant
                .iter()
                .map(|(_, event)| event)
                .filter(|event| !event.marker_type.is_empty());
            let typed: IndexSet<&str> = typed.map(|event| event.marker_type.as_str()).collect();
            if typed.len() > 1 {
                let choices: Vec<String> = typed
                    .iter()
                    .map(|marker_type| format!("{marker_type}/{code}"))
                    .collect();
                let fault = format!(
                    "markers of several types have this name; write one of {}",
                    listed(&choices)
                );
                return Err(Error::Input(format!("{}: {fault}", as_given(code, name))));
            }
            if let Some((how, other)) = passed_over.first() {
                let other_code = if *how == EventMatch::Value {
                    format!("value/{code}")
                } else {
                    other.label.clone()
                };
                let message = format!(
                    "{EVENT_ARG} {code} means the events labelled `{}`, and not the {} that `{other_code}` would name",
                    meant[0].1.label,
                    passed_over.len()
                );
                findings.warn(Check::EventNames, message);
            }
            names.push(EventName {
                code,
                meaning: meaning_of(name),
                loosest,
            });
        }
        Ok(Self(names))
    }

    /// What the user calls this event, by the code that fits it best.
    pub fn meaning(&self, event: &Event) -> Result<Option<&Event>> {
        let fit = |name: &EventName| {
            event
                .match_with(name.code)
                .filter(|how| *how <= name.loosest)
        };
        let Some(closest) = self.0.iter().filter_map(fit).min() else {
            return Ok(None);
        };
        // `Left` and `left` may name two labels, but a label and a value may not name one event.
        let rivals_fit = |name: &&EventName| {
            fit(name).is_some_and(|how| {
                how == closest || how != EventMatch::Spelling || closest != EventMatch::Label
            })
        };
        let mut meanings = self.0.iter().filter(rivals_fit).map(|name| &name.meaning);
        let meaning = meanings.next();
        if meanings.any(|other| Some(other) != meaning) {
            return Err(Error::Input(format!(
                "{EVENT_ARG}: `{}` is given more than one meaning; keep one",
                event.label
            )));
        }
        Ok(meaning)
    }
}

/// The argument that gives the events `code` the meaning `name`, to start a message.
fn as_given(code: &str, name: &str) -> String {
    EVENT_ARG.with(&format!("{code}={name}"), &format!("for `{code}`"))
}
