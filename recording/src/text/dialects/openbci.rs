//! The text files of OpenBCI's program: with a header row since version 5, and without before.

use aurabench_support::parse_number;

use super::layout::Layout;
use crate::text::columns::{Column, MarkerStyle};
use crate::text::table::Table;
use crate::text::timing::seconds_of_day;

/// What a Cyton's seven "other" columns hold in digital mode. The first is the packet's last byte.
pub(super) const CYTON_PINS: [Option<&str>; 7] = [
    None,
    Some("D11"),
    Some("D12"),
    Some("D13"),
    Some("D17"),
    None,
    Some("D18"),
];

pub(super) fn layout(table: &Table) -> Option<Layout> {
    if !table
        .preamble
        .iter()
        .any(|line| line.contains("openbci raw"))
        && !table.has_heading("EXG Channel 0")
    {
        return None;
    }
    Some(if table.headings.is_empty() {
        without_header(table)
    } else {
        with_header(table)
    })
}

fn with_header(table: &Table) -> Layout {
    let headings: Vec<String> = table
        .headings
        .iter()
        .map(|heading| heading.to_lowercase())
        .collect();
    // Version 5.0 calls all seven "Other".
    let is_cyton = table.preamble.iter().any(|line| line.contains("cyton"));
    let first_other = headings
        .iter()
        .position(|heading| heading == "other")
        .filter(|_| is_cyton);
    let column = |index: usize| {
        let heading = headings.get(index).map_or("", String::as_str);
        let is_its_pin = |pin: &&str| heading.ends_with(&format!("({})", pin.to_lowercase()));
        let by_name = CYTON_PINS.into_iter().flatten().find(is_its_pin);
        let by_place = first_other
            .filter(|_| heading == "other")
            .and_then(|first| *CYTON_PINS.get(index - first)?);
        match by_name.or(by_place) {
            Some(pin) => Column::Digital(pin),
            None if heading == "sample index" => Column::Counter,
            None if heading.starts_with("exg") => Column::in_microvolts(&table.headings[index]),
            None if heading.starts_with("marker") => Column::Marker(MarkerStyle::Held),
            None if heading.starts_with("timestamp") => {
                stamp_column(table, index).unwrap_or(Column::Unused(None))
            }
            None => Column::Unused(None),
        }
    };
    Layout::new("OpenBCI", table, column)
}

/// A counter, the channels, three or more values of the accelerometer or other inputs, and times.
fn without_header(table: &Table) -> Layout {
    let by_width = [16, 8, 4]
        .into_iter()
        .find(|count| count + 3 < table.width())
        .unwrap_or(0);
    let channels = table
        .stated(&["number of channels"])
        .map_or(by_width, |count| count as usize);
    let column = |index: usize| match index {
        0 => Column::Counter,
        _ if index <= channels => Column::in_microvolts(&format!("EXG Channel {}", index - 1)),
        _ => stamp_column(table, index).unwrap_or(Column::Unused(None)),
    };
    let name = |index: usize| {
        if index > channels {
            format!("Aux {}", index - channels - 1)
        } else {
            String::new()
        }
    };
    Layout {
        names: (0..table.width()).map(name).collect(),
        ..Layout::new("OpenBCI", table, column)
    }
}

/// Stamps are times of day, or Unix times in seconds or milliseconds.
fn stamp_column(table: &Table, index: usize) -> Option<Column> {
    let cell = table.model.get(index)?;
    let is_stamp = |&number: &f64| number >= 1e9 || !table.headings.is_empty();
    seconds_of_day(cell)
        .map(|_| Column::ClockTime)
        .or(parse_number(cell)
            .filter(is_stamp)
            .map(|_| Column::Time(None)))
}
