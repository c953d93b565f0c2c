//! What a column of a table is, and how its heading tells.

use super::cells::{is_missing, seconds_in};
use super::format::DURATION_COLUMN;
use super::table::Table;
use super::timing::seconds_of_day;
use crate::channel::microvolts_in;
use crate::{MICROVOLTS, electrodes};

/// What one column of a table holds.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Column {
    /// The unit is `None` where the file does not tell.
    Signal {
        label: String,
        unit: Option<String>,
    },
    /// A column that the user names as the trigger channel, with its label.
    Trigger(String),
    /// Numbers, with the seconds in their unit if it is known.
    Time(Option<f64>),
    /// Times of day.
    ClockTime,
    /// The number of each row's packet.
    Counter,
    Marker(MarkerStyle),
    /// The durations of a row's [`MarkerStyle::Listed`] or [`MarkerStyle::Stimulations`].
    Durations,
    /// The times of a row's [`MarkerStyle::Stimulations`].
    Dates,
    /// One of a Cyton's digital inputs, with the name of its pin.
    Digital(&'static str),
    /// With its name, if the user should hear of it.
    Unused(Option<String>),
}

/// How a column's cells become events.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum MarkerStyle {
    /// A value that is held is one event.
    Held,
    /// As `Held`, for a column that is named as the wires of a trigger port are.
    Port,
    /// Each row's value is an event of its own.
    EachRow,
    /// As `EachRow`, but a row that has one and no signal is no sample.
    BetweenRows,
    /// Our own files' labels.
    Listed,
    /// OpenViBE's codes, with colons between several.
    Stimulations,
}

impl Column {
    pub fn in_microvolts(label: &str) -> Self {
        Self::Signal {
            label: label.into(),
            unit: Some(MICROVOLTS.into()),
        }
    }

    pub fn is_time(&self) -> bool {
        matches!(self, Self::Time(_) | Self::ClockTime)
    }
}

const MARKER_NAMES: [&str; 18] = [
    "marker",
    "markers",
    "markerchannel",
    "markervalue",
    "markervalueint",
    "event",
    "events",
    "eventid",
    "eventcode",
    "eventmarker",
    "stimulus",
    "stimuluscode",
    "stimuli",
    "label",
    "labels",
    "class",
    "annotation",
    "annotations",
];
const PORT_NAMES: [&str; 12] = [
    "trigger",
    "triggers",
    "triggerchannel",
    "triggercode",
    "triggervalue",
    "trig",
    "trg",
    "ttl",
    "stim",
    "stimchannel",
    "sti",
    "status",
];
const COUNTER_NAMES: [&str; 9] = [
    "sample",
    "samples",
    "sampleindex",
    "samplenumber",
    "samplecounter",
    "counter",
    "packet",
    "packetcounter",
    "packetnumber",
];
const TIME_NAMES: [&str; 9] = [
    "time",
    "times",
    "t",
    "datetime",
    "unixtime",
    "lsltime",
    "clocktime",
    "elapsed",
    "elapsedtime",
];

/// A column of a table that no known program wrote.
pub(super) fn plain(table: &Table, index: usize) -> Column {
    let stated_unit = table
        .units
        .get(index)
        .map(String::as_str)
        .filter(|unit| !unit.is_empty());
    let is_numeric = table.is_numeric.get(index) == Some(&true);
    let is_clock_time = table
        .model
        .get(index)
        .is_some_and(|cell| seconds_of_day(cell).is_some());
    let Some(heading) = table.headings.get(index) else {
        return if table.headings.is_empty() && is_numeric {
            Column::Signal {
                label: format!("Ch{}", index + 1),
                unit: stated_unit.map(String::from),
            }
        } else if table.headings.is_empty() && is_clock_time {
            Column::ClockTime
        } else {
            Column::Unused(None)
        };
    };
    let (label, unit) = split_unit(heading);
    let unit = unit.or(stated_unit);
    let signal = Column::Signal {
        label: label.into(),
        unit: unit.map(String::from),
    };
    let name = label.to_lowercase().replace([' ', '_', '-'], "");
    let is_time = TIME_NAMES.contains(&name.as_str()) || name.contains("timestamp");
    let has_signal_unit = unit.is_some_and(|unit| seconds_in(unit).is_none());
    // An electrode may be silent in all the rows that were looked at.
    let is_empty = table.model.get(index).is_some_and(|cell| is_missing(cell));
    match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
        _ if heading.eq_ignore_ascii_case(DURATION_COLUMN) => Column::Durations,
        stem if unit.is_none() && MARKER_NAMES.contains(&stem) => {
            let is_ours = table
                .headings
                .iter()
                .any(|heading| heading.eq_ignore_ascii_case(DURATION_COLUMN));
            Column::Marker(if is_ours {
                MarkerStyle::Listed
            } else {
                MarkerStyle::Held
            })
        }
        stem if unit.is_none() && PORT_NAMES.contains(&stem) => Column::Marker(MarkerStyle::Port),
        _ if is_time && is_clock_time => Column::ClockTime,
        // Whatever it is called, a column in any unit but time's is a signal.
        _ if has_signal_unit && (is_numeric || is_empty) => signal,
        _ if is_empty && electrodes::find(label, false).is_some() => signal,
        _ if is_numeric && COUNTER_NAMES.contains(&name.as_str()) => Column::Counter,
        _ if ["", "index", "unnamed:0"].contains(&name.as_str()) => Column::Unused(None),
        _ if !is_numeric => Column::Unused(Some(heading.into())),
        _ if is_time => Column::Time(unit.and_then(seconds_in)),
        "seconds" => Column::Time(Some(1.0)),
        _ => signal,
    }
}

/// The label and the unit in a heading such as `Cz (uV)`, `Cz [uV]`, `Cz_uV` or `time_ms`.
pub(super) fn split_unit(heading: &str) -> (&str, Option<&str>) {
    let bracketed = heading
        .strip_suffix([')', ']'])
        .and_then(|rest| rest.rsplit_once(['(', '[']));
    let is_unit = |&(label, unit): &(&str, &str)| {
        microvolts_in(unit).is_some()
            || (seconds_in(unit).is_some() && label.to_lowercase().starts_with('t'))
    };
    let split = bracketed.or_else(|| heading.rsplit_once(['_', ' ', '/']).filter(is_unit));
    split.map_or((heading, None), |(label, unit)| {
        (label.trim(), Some(unit.trim()))
    })
}
