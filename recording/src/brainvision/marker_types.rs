//! Keeps markers of different types apart, in formats and flags that know only a label.

use std::collections::{HashMap, HashSet};

use super::format::{BAD_INTERVAL, STIMULUS};
use crate::Event;

/// Labels become `type/description` where the description alone would mislead: that of a bad
/// interval, and one that another type has too. A `Stimulus` keeps its own, so that `--event 1=a`
/// means it alone.
pub(super) fn qualify_labels(events: &mut [Event]) {
    let mut types: HashMap<String, HashSet<String>> = HashMap::new();
    for event in events.iter() {
        types
            .entry(name_for_flags(&event.label))
            .or_default()
            .insert(event.marker_type.to_lowercase());
    }
    for event in events {
        let is_shared = types[&name_for_flags(&event.label)].len() > 1
            && !event.marker_type.eq_ignore_ascii_case(STIMULUS);
        let is_bad_by_label = Event::new(&event.label, 0.0, 0.0).marks_bad_span();
        let has_both_parts = !event.marker_type.is_empty() && event.label != event.marker_type;
        if (is_shared || event.marks_bad_span()) && has_both_parts && !is_bad_by_label {
            event.label = format!("{}/{}", event.marker_type, event.label);
        }
    }
}

/// `S  1`, `s1` and `1` are one name to `--event`.
fn name_for_flags(label: &str) -> String {
    let plain = label.replace(' ', "").to_lowercase();
    plain
        .strip_prefix('s')
        .filter(|number| number.parse::<u32>().is_ok())
        .unwrap_or(&plain)
        .into()
}

/// The fields of an event's marker. MNE knows a bad span by its type alone.
pub(super) fn type_and_description(event: &Event) -> (&str, &str) {
    let marker_type = match event.marker_type.as_str() {
        "" | "Comment" if event.marks_bad_span() => BAD_INTERVAL,
        "" if event.stimulus_name().is_some() => STIMULUS,
        "" => "Comment",
        stated => stated,
    };
    let may_name_type = marker_type == event.marker_type || marker_type == BAD_INTERVAL;
    let description = match event
        .label
        .strip_prefix(marker_type)
        .filter(|_| may_name_type)
    {
        Some("") => "",
        Some(rest) => rest.strip_prefix('/').unwrap_or(&event.label),
        None => &event.label,
    };
    (marker_type, description)
}
