//! `events.tsv`, whose events take the place of the recording's own.

use std::collections::HashSet;
use std::path::Path;

use aurabench_support::{MISSING, Result, for_each_row, parse_number};

use super::inheritance;
use crate::boundaries::is_boundary;
use crate::header::GapClock;
use crate::limits::push_limited;
use crate::{Event, Header, Input};

const UNNAMED: &str = "event";

/// Replaces the recording's events with those of its table, and gives whether it has one. The
/// recording keeps its boundaries and its bad spans.
pub(crate) fn apply(input: &mut Input) -> Result<bool> {
    let Some(path) = inheritance::find(&input.path, "events")? else {
        return Ok(false);
    };
    let mut events = read(&path, &mut input.warnings)?;
    let header = &mut input.header;
    // Of our formats, only EDF counts its events' times through the gaps.
    if header.record_s.is_some() {
        let clock = GapClock::new(&header.gaps);
        for event in events.iter_mut() {
            event.onset_s = clock.stored_s(event.onset_s).unwrap_or(f64::NAN);
        }
    }
    let replaced = header
        .events
        .extract_if(.., |event| !is_boundary(event) && !event.marks_bad_span())
        .count();
    input.warnings.push(format!(
        "its {} events come from {}, in place of its own {replaced}",
        events.len(),
        path.display()
    ));
    let unnamed = events.iter().filter(|event| event.label == UNNAMED).count();
    if unnamed > 0 {
        input.warnings.push(format!(
            "events with no `trial_type` or `value` are labelled `{UNNAMED}`: {unnamed}"
        ));
    }
    drop_repeats(&mut events, header);
    header.events.extend(events);
    input.files.push(path);
    Ok(true)
}

/// A table often lists the recording's own boundaries and bad spans again, give or take a sample.
fn drop_repeats(listed: &mut Vec<Event>, header: &Header) {
    let span = |event: &Event| {
        (
            header.samples_in(event.onset_s),
            header.samples_in(event.duration_s).max(1),
        )
    };
    let marked_s = header
        .events
        .iter()
        .filter(|event| is_boundary(event))
        .map(|event| event.onset_s);
    let joins: HashSet<usize> = header
        .gaps
        .iter()
        .map(|gap| gap.at_s)
        .chain(marked_s)
        .map(|at_s| header.samples_in(at_s))
        .collect();
    let bad_spans: HashSet<_> = header
        .events
        .iter()
        .filter(|event| !is_boundary(event))
        .map(span)
        .collect();
    listed.retain(|event| {
        let sample = header.samples_in(event.onset_s);
        if is_boundary(event) {
            !(sample.saturating_sub(1)..=sample.saturating_add(1)).any(|near| joins.contains(&near))
        } else {
            !(event.marks_bad_span() && bad_spans.contains(&span(event)))
        }
    });
}

fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Event>> {
    let mut events = Vec::new();
    for_each_row(path, &["onset"], warnings, |row| {
        let seconds = |name: &str| {
            let fault = |text| {
                row.lines.error(format!(
                    "`{text}` is no {name}; write it in seconds, or as {MISSING}"
                ))
            };
            row.cell(name)
                .map(|text| parse_number(text).ok_or_else(|| fault(text)))
                .transpose()
        };
        let label = row
            .cell("trial_type")
            .or(row.cell("value"))
            .unwrap_or(UNNAMED);
        let event = Event::new(
            label,
            seconds("onset")?.unwrap_or(f64::NAN),
            seconds("duration")?.unwrap_or(0.0),
        );
        push_limited(
            path,
            &mut events,
            Event {
                code: row.cell("value").unwrap_or_default().into(),
                ..event
            },
        )
    })?;
    Ok(events)
}
