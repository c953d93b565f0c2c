//! The events in a user's table: CSV, TSV or BIDS `events.tsv`, however it was saved.

use std::path::Path;

use aurabench_recording::Event;
use aurabench_support::{Error, Result, Row, for_each_row, parse_number, unknown_name};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const MAX_ROWS: usize = 1_000_000;
const ONSET_HEADINGS: [&str; 4] = ["onset", "onset_time", "time", "start"];
/// The first of these that a row fills in is its label.
const LABEL_HEADINGS: [&str; 12] = [
    "trial_type",
    "sound",
    "stimulus",
    "event",
    "event_type",
    "label",
    "description",
    "marker",
    "type",
    "name",
    "value",
    "code",
];
/// What may follow a heading, and the unit that it states.
const UNIT_SUFFIXES: [(&str, Option<TimeUnit>); 11] = [
    ("", None),
    ("_s", Some(TimeUnit::S)),
    ("_sec", Some(TimeUnit::S)),
    ("(s)", Some(TimeUnit::S)),
    ("_(s)", Some(TimeUnit::S)),
    ("_(sec)", Some(TimeUnit::S)),
    ("_[s]", Some(TimeUnit::S)),
    ("_ms", Some(TimeUnit::Ms)),
    ("(ms)", Some(TimeUnit::Ms)),
    ("_(ms)", Some(TimeUnit::Ms)),
    ("_[ms]", Some(TimeUnit::Ms)),
];

/// The unit of a table's times.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TimeUnit {
    /// Seconds.
    S,
    /// Milliseconds.
    Ms,
}

/// A table's rows, in the file's order.
#[derive(Default)]
pub(super) struct EventRows {
    /// Each event with its line. A missing onset is NaN, and a missing duration 0.
    pub events: Vec<(usize, Event)>,
    /// Whether a heading or the user gave the unit. If not, it is taken as seconds.
    pub is_unit_stated: bool,
    pub warnings: Vec<String>,
}

/// A column of times, and the unit that its heading states.
struct TimeColumn {
    heading: String,
    unit: Option<TimeUnit>,
}

struct Columns {
    onset: TimeColumn,
    duration: Option<TimeColumn>,
    labels: Vec<String>,
}

impl EventRows {
    /// `label_column` and `unit` are what the user says of the table.
    pub fn read(path: &Path, label_column: Option<&str>, unit: Option<TimeUnit>) -> Result<Self> {
        let onset_headings: Vec<String> = TimeColumn::spellings(&ONSET_HEADINGS)
            .map(|column| column.heading)
            .collect();
        let onset_headings: Vec<&str> = onset_headings.iter().map(String::as_str).collect();
        let mut rows = Self::default();
        let mut found = None;
        for_each_row(path, &onset_headings, &mut rows.warnings, |row| {
            if rows.events.len() == MAX_ROWS {
                return Err(row.lines.error(format!("use at most {MAX_ROWS} rows")));
            }
            let columns = match &mut found {
                Some(columns) => columns,
                empty => empty.insert(
                    Columns::find(row, label_column, unit)
                        .map_err(|message| Error::in_file(path, message))?,
                ),
            };
            rows.events.push((row.lines.number, columns.event(row)?));
            Ok(())
        })?;
        rows.is_unit_stated = found.is_some_and(|columns| columns.onset.unit.is_some());
        Ok(rows)
    }
}

impl Columns {
    fn find(
        row: &Row,
        label_column: Option<&str>,
        unit: Option<TimeUnit>,
    ) -> std::result::Result<Self, String> {
        let has = |heading: &String| row.headings.contains(heading);
        let time_column = |names| TimeColumn::spellings(names).find(|column| has(&column.heading));
        let mut onset = time_column(&ONSET_HEADINGS).expect("the header was found by it");
        if onset
            .unit
            .zip(unit)
            .is_some_and(|(stated, given)| stated != given)
        {
            let heading = &onset.heading;
            return Err(format!(
                "the heading `{heading}` contradicts time_unit; remove that key"
            ));
        }
        onset.unit = onset.unit.or(unit);
        let duration = time_column(&["duration"]).map(|column| TimeColumn {
            unit: column.unit.or(onset.unit),
            ..column
        });
        let mut labels = match label_column {
            Some(heading) => vec![heading.to_lowercase().replace(' ', "_")],
            None => LABEL_HEADINGS.map(String::from).to_vec(),
        };
        labels.retain(has);
        if labels.is_empty() {
            return Err(match label_column {
                Some(heading) => unknown_name("column", heading, row.headings),
                None => format!(
                    "no column is known to name the events; set column to one of {}",
                    row.headings.join(", ")
                ),
            });
        }
        Ok(Self {
            onset,
            duration,
            labels,
        })
    }

    fn event(&self, row: &Row) -> Result<Event> {
        let onset_s = self.onset.seconds(row)?.unwrap_or(f64::NAN);
        let duration_s = match &self.duration {
            Some(column) => column.seconds(row)?.unwrap_or(0.0),
            None => 0.0,
        };
        let label = self.labels.iter().find_map(|heading| row.cell(heading));
        let mut event = Event::new(label.unwrap_or_default(), onset_s, duration_s);
        // BIDS gives the trigger's code beside the label, and a user may name either.
        if self.labels.iter().any(|heading| heading == "value") {
            event.code = row.cell("value").unwrap_or_default().into();
        }
        Ok(event)
    }
}

impl TimeColumn {
    fn spellings(names: &[&str]) -> impl Iterator<Item = Self> {
        names.iter().flat_map(|name| {
            UNIT_SUFFIXES.map(|(suffix, unit)| Self {
                heading: format!("{name}{suffix}"),
                unit,
            })
        })
    }

    fn seconds(&self, row: &Row) -> Result<Option<f64>> {
        let Some(text) = row.cell(&self.heading) else {
            return Ok(None);
        };
        let Some(number) = parse_number(text) else {
            let heading = &self.heading;
            return Err(row.lines.error(format!(
                "`{text}` is no {heading}; write it as a plain number, such as 1.25"
            )));
        };
        if self.unit != Some(TimeUnit::Ms) {
            return Ok(Some(number));
        }
        if text
            .split_once(',')
            .is_some_and(|(_, digits)| digits.len() == 3)
        {
            return Err(row.lines.error(format!(
                "the comma in `{text}` may mark thousands or decimals; write it without one"
            )));
        }
        Ok(Some(number / 1000.0))
    }
}
