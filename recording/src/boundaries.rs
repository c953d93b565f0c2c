//! The events by which MNE and EEGLAB mark a join in a recording.

use crate::{Event, Gap};

/// How MNE marks a join; written where a format has no gaps of its own.
pub(crate) const BOUNDARY: &str = "EDGE boundary";

/// The two labels to write at a gap. MNE stops its filters at the first, and drops the epochs that
/// span the second.
pub(crate) const MARKS: [&str; 2] = [BOUNDARY, "BAD boundary"];
/// The marker type of a boundary whose duration is the time that is missing there.
pub(crate) const WITH_LENGTH: &str = "gap length";

pub(crate) fn is_boundary(event: &Event) -> bool {
    // Exports from BrainVision keep its segments' markers; the first joins nothing.
    let is_segment = event.label.split('/').next() == Some("New Segment") && event.onset_s > 0.0;
    is_segment || names_boundary(&event.label) || names_boundary(&event.code)
}

fn names_boundary(text: &str) -> bool {
    // What passed through MNE from BrainVision is `type/description`.
    let text = text.trim();
    let text = ["Comment/", "Stimulus/", "Bad Interval/"]
        .iter()
        .fold(text, |text, marker_type| {
            text.strip_prefix(marker_type).unwrap_or(text)
        });
    let spaced = text.trim_end_matches('/').replace('_', " ");
    text == "boundary" || MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(&spaced))
}

/// Takes the boundaries out of the events, and gives them as gaps.
pub(crate) fn extract(events: &mut Vec<Event>) -> impl Iterator<Item = Gap> {
    events
        .extract_if(.., |event| is_boundary(event))
        .map(|event| Gap {
            at_s: event.onset_s,
            duration_s: (event.marker_type == WITH_LENGTH && event.duration_s > 0.0)
                .then_some(event.duration_s),
        })
}
