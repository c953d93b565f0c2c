//! The events in a table's marker columns and digital inputs.

use std::path::{Path, PathBuf};

use aurabench_support::{Result, parse_number, unguard_cell};

use super::cells::is_missing;
use super::columns::{Column, MarkerStyle};
use super::format::EVENT_SEPARATOR;
use super::rows::Row;
use crate::Event;
use crate::limits::{MAX_EVENTS, push_limited};

/// Takes the rows one by one. Onsets are in rows until the rate is known.
pub(super) struct Markers {
    path: PathBuf,
    columns: Vec<Column>,
    /// By which a stimulation's date becomes a row.
    nominal_hz: Option<f64>,
    /// For each column, the label that it held in the row before.
    held: Vec<Option<String>>,
    overlapping_ports: Vec<usize>,
    pins: Vec<Pin>,
    events: Vec<Event>,
}

/// A digital input.
struct Pin {
    name: &'static str,
    column: usize,
    /// `None` before the first row.
    is_high: Option<bool>,
    high_rows: usize,
    /// The row of each change, and whether it was a rise.
    changes: Vec<(usize, bool)>,
}

/// The label of a cell's event; `None` for 0 and for a missing value.
fn label_of(cell: &str) -> Option<String> {
    match parse_number(cell) {
        Some(code) => (code != 0.0).then(|| code.to_string()),
        None => (!is_missing(cell)).then(|| unguard_cell(cell).into()),
    }
}

impl Markers {
    pub fn new(path: &Path, columns: &[Column], nominal_hz: Option<f64>) -> Self {
        let pin = |(column, kind): (usize, &Column)| match kind {
            Column::Digital(name) => Some(Pin {
                name,
                column,
                is_high: None,
                high_rows: 0,
                changes: Vec::new(),
            }),
            _ => None,
        };
        Self {
            path: path.into(),
            columns: columns.to_vec(),
            nominal_hz,
            held: vec![None; columns.len()],
            overlapping_ports: Vec::new(),
            pins: columns.iter().enumerate().filter_map(pin).collect(),
            events: Vec::new(),
        }
    }

    /// `sample` is the number of the row's sample, or of the next one if it has none.
    pub fn add(&mut self, row: &Row, sample: usize) -> Result<()> {
        for index in 0..self.columns.len() {
            let cell = row.cell(index);
            match self.columns[index] {
                Column::Marker(MarkerStyle::Listed) if !cell.is_empty() => {
                    self.add_listed(row, cell, sample)?
                }
                Column::Marker(MarkerStyle::Stimulations) if !is_missing(cell) => {
                    self.add_stimulations(row, cell, sample)?
                }
                Column::Marker(MarkerStyle::EachRow | MarkerStyle::BetweenRows) => {
                    self.push(label_of(cell), sample)?
                }
                // A held value may go on through rows of NaN.
                Column::Marker(MarkerStyle::Held | MarkerStyle::Port)
                    if is_missing(cell) && row.lacks_signal(&self.columns) => {}
                Column::Marker(MarkerStyle::Held) => self.hold(index, label_of(cell), sample)?,
                Column::Marker(MarkerStyle::Port) => {
                    self.watch_port(index, cell);
                    self.hold(index, label_of(cell), sample)?;
                }
                // A trigger channel carries numbers alone, so its words become events here.
                Column::Trigger(_) => self.hold(
                    index,
                    label_of(cell).filter(|_| parse_number(cell).is_none()),
                    sample,
                )?,
                _ => {}
            }
        }
        self.follow_pins(row, sample);
        Ok(())
    }

    /// The events, with their onsets in seconds.
    pub fn finish(
        mut self,
        samples: usize,
        rate_hz: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Event>> {
        for pin in std::mem::take(&mut self.pins) {
            let rests_high = 2 * pin.high_rows > samples;
            if rests_high && !pin.changes.is_empty() {
                warnings.push(format!(
                    "the input {} is mostly high, so its events are where it falls",
                    pin.name
                ));
            }
            for (sample, _) in pin
                .changes
                .into_iter()
                .filter(|&(_, is_rise)| is_rise != rests_high)
            {
                self.push(Some(pin.name.into()), sample)?;
            }
        }
        for event in &mut self.events {
            event.onset_s /= rate_hz;
        }
        Ok(self.events)
    }

    /// The ports' columns whose codes overlap, so that not every change is an event.
    pub fn overlapping_ports(&self) -> &[usize] {
        &self.overlapping_ports
    }

    /// A step on which bits only fall may be a button let go, or a return to wires that rest high.
    fn watch_port(&mut self, column: usize, cell: &str) {
        let held = self.held[column]
            .as_ref()
            .and_then(|label| label.parse::<i64>().ok());
        let code = parse_number(cell)
            .filter(|&code| code != 0.0 && code.fract() == 0.0)
            .map(|code| code as i64);
        let bits_only_fall = held
            .zip(code)
            .is_some_and(|(held, code)| held != code && held & code == code);
        if bits_only_fall && !self.overlapping_ports.contains(&column) {
            self.overlapping_ports.push(column);
        }
    }

    fn hold(&mut self, column: usize, label: Option<String>, sample: usize) -> Result<()> {
        if label == self.held[column] {
            return Ok(());
        }
        self.held[column] = label.clone();
        self.push(label, sample)
    }

    fn push(&mut self, label: Option<String>, sample: usize) -> Result<()> {
        let Some(label) = label else { return Ok(()) };
        push_limited(
            &self.path,
            &mut self.events,
            Event::new(&label, sample as f64, 0.0),
        )
    }

    /// The numbers in the row's cell of this kind of column.
    fn numbers(&self, row: &Row, kind: Column, separator: char) -> Result<Vec<f64>> {
        let cell = self
            .columns
            .iter()
            .position(|column| *column == kind)
            .map_or("", |index| row.cell(index));
        cell.split(separator)
            .filter(|part| !part.is_empty())
            .map(|part| row.number(part))
            .collect()
    }

    fn add_listed(&mut self, row: &Row, cell: &str, sample: usize) -> Result<()> {
        let mut durations_s = self
            .numbers(row, Column::Durations, EVENT_SEPARATOR)?
            .into_iter();
        for label in unguard_cell(cell).split(EVENT_SEPARATOR) {
            let label = label.replace("%7C", "|").replace("%25", "%");
            let event = Event::new(&label, sample as f64, durations_s.next().unwrap_or(0.0));
            push_limited(&self.path, &mut self.events, event)?;
        }
        Ok(())
    }

    /// A stimulation may stand on another row than that of its date.
    fn add_stimulations(&mut self, row: &Row, cell: &str, sample: usize) -> Result<()> {
        let mut dates_s = self.numbers(row, Column::Dates, ':')?.into_iter();
        let mut durations_s = self.numbers(row, Column::Durations, ':')?.into_iter();
        let row_s = row.number(row.cell(0))?;
        for code in cell.split(':') {
            let delay = dates_s
                .next()
                .zip(self.nominal_hz)
                .map_or(0.0, |(date_s, rate_hz)| (date_s - row_s) * rate_hz);
            // pandas saves a code as `33025.0`.
            let label = code.trim().trim_end_matches(".0");
            let event = Event::new(
                label,
                (sample as f64 + delay).round(),
                durations_s.next().unwrap_or(0.0),
            );
            push_limited(&self.path, &mut self.events, event)?;
        }
        Ok(())
    }

    fn follow_pins(&mut self, row: &Row, sample: usize) {
        let mut are_digital = true;
        for pin in &mut self.pins {
            let Some(level) = parse_number(row.cell(pin.column)) else {
                continue;
            };
            let is_high = level == 1.0;
            are_digital &= is_high || level == 0.0;
            pin.high_rows += usize::from(is_high);
            // One more than the limit is enough to be refused.
            if pin.is_high.replace(is_high) == Some(!is_high)
                && pin.changes.len() <= 2 * (MAX_EVENTS + 1)
            {
                pin.changes.push((sample, is_high));
            }
        }
        // Outside its digital mode, a Cyton fills these columns with the bytes of its other
        // sensors.
        if !are_digital {
            self.pins.clear();
        }
    }
}
