//! Writes CSV or TSV that tells its rate, units, events and gaps, and so needs no other file.

use std::fmt::Write;

use aurabench_support::{AtomicFile, Result, guard_cell, quote_cell};

use super::format::{DURATION_COLUMN, EVENT_SEPARATOR};
use crate::boundaries::BOUNDARY;
use crate::header::GapClock;
use crate::source::Advance;
use crate::{Channel, Event, Input};

pub(crate) fn write(
    mut file: AtomicFile,
    delimiter: char,
    input: &mut Input,
    advance: Advance,
) -> Result<Vec<AtomicFile>> {
    let header = input.header.clone();
    let cell = |text: &str| format!("{delimiter}{}", quote_cell(&guard_cell(text)));
    let heading = |channel: &Channel| {
        let unit = if channel.unit.is_empty() {
            "n/a".into()
        } else {
            channel.ascii_unit().replace(['(', '['], "")
        };
        cell(&format!("{} ({unit})", channel.label))
    };
    let headings: String = header.channels.iter().map(heading).collect();
    file.append(
        format!("time_s{headings}{delimiter}event{delimiter}{DURATION_COLUMN}\n").as_bytes(),
    )?;

    let mut events: Vec<Event> = header
        .gaps
        .iter()
        .map(|gap| Event::new(BOUNDARY, gap.at_s, 0.0))
        .chain(header.events.iter().cloned())
        .collect();
    events.sort_by_key(|event| header.samples_in(event.onset_s));
    let mut events = events.into_iter().peekable();
    let clock = GapClock::new(&header.gaps);
    let mut sample = 0;
    let mut text = String::new();
    input.for_each_block(|block| {
        text.clear();
        for frame in 0..block[0].len() {
            _ = write!(
                text,
                "{}",
                (clock.clock_s(sample as f64 / header.rate_hz) * 1e9).round() / 1e9
            );
            for value in block.iter().map(|values| values[frame]) {
                // The shortest text that gives the value back, or else a millionth of its unit.
                let is_single = value.abs() < 1.0 || f64::from(value as f32) == value;
                _ = if is_single {
                    write!(text, "{delimiter}{}", value as f32)
                } else {
                    write!(text, "{delimiter}{}", (value * 1e6).round() / 1e6)
                };
            }
            let starting_here = std::iter::from_fn(|| {
                events.next_if(|event| header.samples_in(event.onset_s) <= sample)
            });
            let (labels, durations): (Vec<String>, Vec<String>) = starting_here
                .map(|event| {
                    (
                        event
                            .label
                            .replace('%', "%25")
                            .replace(EVENT_SEPARATOR, "%7C"),
                        event.duration_s.to_string(),
                    )
                })
                .unzip();
            for parts in [labels, durations] {
                text += &cell(&parts.join(&EVENT_SEPARATOR.to_string()));
            }
            text.push('\n');
            sample += 1;
        }
        advance(block);
        file.append(text.as_bytes())
    })?;
    Ok(vec![file])
}
