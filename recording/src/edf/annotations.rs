//! Time-stamped annotation lists: `+onset [0x15 duration] 0x14 text 0x14 … 0x00`.

use aurabench_support::parse_number;

use crate::Event;
use crate::boundaries::{BOUNDARY, WITH_LENGTH};
use crate::byte_file::text_of;

const AFTER_TEXT: u8 = 0x14;
const BEFORE_DURATION: u8 = 0x15;

/// One signal's annotations in one record.
#[derive(Default)]
pub(super) struct Annotations {
    /// The time of the first list, if that has an empty text: the record's own start.
    pub record_start_s: Option<f64>,
    pub events: Vec<Event>,
    pub malformed: usize,
}

pub(super) fn parse(bytes: &[u8]) -> Annotations {
    let mut found = Annotations::default();
    for (index, list) in bytes
        .split(|&byte| byte == 0)
        .filter(|list| !list.is_empty())
        .enumerate()
    {
        let mut fields = list.split(|&byte| byte == AFTER_TEXT).peekable();
        let mut times = fields
            .next()
            .unwrap_or_default()
            .split(|&byte| byte == BEFORE_DURATION)
            .map(|time| parse_number(&text_of(time)));
        let onset_s = times.next().flatten();
        let duration_s = times.next().unwrap_or(Some(0.0));
        let Some((onset_s, duration_s)) = onset_s.zip(duration_s) else {
            found.malformed += 1;
            continue;
        };
        if fields.peek().is_some_and(|text| text.is_empty()) {
            if index == 0 {
                found.record_start_s = Some(onset_s);
            } else if duration_s > 0.0 {
                let boundary = Event::new(BOUNDARY, onset_s, duration_s);
                found.events.push(Event {
                    marker_type: WITH_LENGTH.into(),
                    ..boundary
                });
            }
        }
        found.events.extend(
            fields
                .filter(|text| !text.is_empty())
                .map(|text| Event::new(&text_of(text), onset_s, duration_s)),
        );
    }
    found
}

/// An empty text makes the list that keeps a record's time or, with a duration, the length of a
/// gap.
pub(super) fn list(onset_s: f64, duration_s: f64, text: &str) -> Vec<u8> {
    let decimal = |seconds: f64| {
        format!("{seconds:.9}")
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_string()
    };
    let duration = if duration_s > 0.0 {
        format!("\x15{}", decimal(duration_s))
    } else {
        String::new()
    };
    format!("+{}{duration}\x14{text}\x14\0", decimal(onset_s)).into_bytes()
}
