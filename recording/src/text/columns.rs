//! What each column of a table is.

use super::DURATION_COLUMN;
use super::table::Table;
use crate::MICROVOLTS;
use crate::channel::microvolts_in;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Muse,
    OpenBci,
    Plain,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Column {
    /// The unit is `None` where the file does not tell.
    Signal {
        label: String,
        unit: Option<String>,
    },
    /// With the seconds in its unit, if it states one.
    Time(Option<f64>),
    /// OpenBCI's count of packets.
    Counter,
    Marker,
    Durations,
    /// With its name, if the user should hear of it.
    Unused(Option<String>),
}

const MUSE_CHANNELS: [&str; 4] = ["tp9", "af7", "af8", "tp10"];

pub(super) fn identify(table: &Table) -> (Dialect, Vec<Column>) {
    let headings: Vec<String> = table.headings.iter().map(|heading| heading.to_lowercase()).collect();
    let has = |name: &str| headings.iter().any(|heading| heading == name);
    let dialect = if has("timestamps") && MUSE_CHANNELS.iter().all(|name| has(name)) {
        Dialect::Muse
    } else if table.preamble.iter().any(|line| line.contains("openbci raw")) || has("exg channel 0") {
        Dialect::OpenBci
    } else {
        Dialect::Plain
    };
    let column = |index: usize| match (dialect, table.headings.get(index)) {
        (Dialect::OpenBci, heading) => open_bci(table, index, heading),
        (_, Some(heading)) => named(table, index, heading, dialect),
        (_, None) if table.headings.is_empty() && table.is_numeric[index] => Column::Signal {
            label: format!("Ch{}", index + 1),
            unit: table.units.get(index).filter(|unit| !unit.is_empty()).cloned(),
        },
        (_, None) => Column::Unused(None),
    };
    let mut columns: Vec<Column> = (0..table.is_numeric.len().max(table.headings.len())).map(column).collect();
    columns
        .iter_mut()
        .filter(|column| matches!(column, Column::Time(_)))
        .skip(1)
        .for_each(|column| *column = Column::Unused(None));
    (dialect, columns)
}

/// Older files have no header: a counter, the channels, three axes of acceleration, and times.
fn open_bci(table: &Table, index: usize, heading: Option<&String>) -> Column {
    let by_width = [16, 8, 4].into_iter().find(|count| count + 3 < table.is_numeric.len()).unwrap_or(0);
    let channels = table.stated(&["number of channels"]).map_or(by_width, |count| count as usize);
    let signal = |label: String| Column::Signal { label, unit: Some(MICROVOLTS.into()) };
    match heading.map(|heading| (heading, heading.to_lowercase())) {
        None if index == 0 => Column::Counter,
        None if index <= channels => signal(format!("EXG Channel {}", index - 1)),
        Some((_, lower)) if lower == "sample index" => Column::Counter,
        Some((heading, lower)) if lower.starts_with("exg") => signal(heading.clone()),
        Some((_, lower)) if lower.starts_with("marker") => Column::Marker,
        _ => Column::Unused(None),
    }
}

fn named(table: &Table, index: usize, heading: &str, dialect: Dialect) -> Column {
    let (label, unit) = split_unit(heading);
    let unit = unit.or(table.units.get(index).map(String::as_str).filter(|unit| !unit.is_empty()));
    let signal = Column::Signal {
        label: label.into(),
        unit: unit.or((dialect == Dialect::Muse).then_some(MICROVOLTS)).map(String::from),
    };
    let name = label.to_lowercase().replace([' ', '_', '-'], "");
    match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
        _ if heading.eq_ignore_ascii_case(DURATION_COLUMN) => Column::Durations,
        "marker" | "markers" | "event" | "events" | "eventid" | "trigger" | "triggers" | "stim" | "sti"
        | "stimulus" | "label" | "class" | "annotation" | "status"
            if unit.is_none() =>
        {
            Column::Marker
        }
        // Whatever it is called, a column in any unit but time's is a signal.
        _ if unit.is_some_and(|unit| seconds_in(unit).is_none()) && table.is_numeric.get(index) == Some(&true) => {
            signal
        }
        _ if ["", "index", "sample", "samples", "sampleindex", "unnamed:0"].contains(&name.as_str()) => {
            Column::Unused(None)
        }
        _ if table.is_numeric.get(index) != Some(&true) => Column::Unused(Some(heading.into())),
        _ if ["time", "times", "t", "timestamp", "timestamps"].contains(&name.as_str()) => {
            Column::Time(unit.and_then(seconds_in))
        }
        "seconds" => Column::Time(Some(1.0)),
        _ => signal,
    }
}

/// `Cz (uV)`, `Cz [uV]`, `Cz_uV`, `time_ms`.
fn split_unit(heading: &str) -> (&str, Option<&str>) {
    let bracketed = heading.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    let is_unit = |&(label, unit): &(&str, &str)| {
        microvolts_in(unit).is_some() || (seconds_in(unit).is_some() && label.to_lowercase().starts_with('t'))
    };
    let split = bracketed.or_else(|| heading.rsplit_once(['_', ' ', '/']).filter(is_unit));
    split.map_or((heading, None), |(label, unit)| (label.trim(), Some(unit.trim())))
}

pub(super) fn seconds_in(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "s" | "sec" | "secs" | "seconds" => Some(1.0),
        "ms" | "msec" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" => Some(1e-6),
        _ => None,
    }
}
