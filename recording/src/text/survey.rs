//! The first pass over a table: its events, its timing and the faults in its shape.

use aurabench_support::{Result, parse_number};

use super::columns::Column;
use super::dialects::Layout;
use super::markers::Markers;
use super::rows::{Row, RowKind, Rows};
use super::timing::{ClockTimes, Counter, Loss, NominalRate, Stamps, Timing};
use crate::limits::MAX_EVENTS;

/// No clock counts further, even in nanoseconds.
const MAX_STAMP: f64 = 1e20;

pub(super) struct Survey {
    pub samples: usize,
    pub markers: Markers,
    pub timing: Timing,
}

/// The evidence so far.
struct Surveyor {
    samples: usize,
    markers: Markers,
    stamps: Stamps,
    clock_times: ClockTimes,
    counter: Counter,
    /// The samples that follow a row with neither time nor signal.
    breaks: Vec<usize>,
    has_points: bool,
    has_commas: bool,
}

impl Survey {
    pub fn of(rows: &mut Rows, layout: &Layout, warnings: &mut Vec<String>) -> Result<Self> {
        let nominal_hz = layout
            .rate
            .map(NominalRate::hz)
            .filter(|&rate_hz| rate_hz > 0.0);
        let unit_s = layout.columns.iter().find_map(|column| match column {
            Column::Time(unit_s) => *unit_s,
            Column::ClockTime => Some(1.0),
            _ => None,
        });
        let mut surveyor = Surveyor {
            samples: 0,
            markers: Markers::new(&rows.path, &layout.columns, nominal_hz),
            stamps: Stamps::new(unit_s, nominal_hz, layout.least_loss_s),
            clock_times: ClockTimes::default(),
            counter: Counter::new(nominal_hz),
            breaks: Vec::new(),
            has_points: false,
            has_commas: false,
        };
        let is_needed = |column: &Column| {
            column.is_time() || matches!(column, Column::Signal { .. } | Column::Counter)
        };
        let needed = 1 + layout.columns.iter().rposition(is_needed).unwrap_or(0);
        let mut next = rows.next_line()?;
        while let Some(line) = next {
            next = rows.next_line()?;
            let row = rows.split(&line);
            if next.is_none() && surveyor.is_cut_short(rows, &row, needed) {
                warnings
                    .push("it is truncated: the last line is not whole, and is left out".into());
                break;
            }
            check_width(&row, needed, layout.columns.len())?;
            surveyor.add(rows, &row)?;
        }
        if let Some(line) = rows.lines.first_latin1 {
            warnings.push(format!("line {line} is not UTF-8, and is taken as Latin-1"));
        }

        let stamped = surveyor.stamps.finish();
        let counted = surveyor.counter.finish();
        if let Some(line) = rows
            .first_blank_row
            .filter(|_| stamped.is_none() && counted.is_none())
        {
            warnings.push(format!(
                "empty rows such as line {line} are left out; if they are lost samples, write NaN"
            ));
        }
        let mut timing = Timing::of(layout.rate, stamped, counted, surveyor.samples);
        timing.losses.extend(
            surveyor
                .breaks
                .into_iter()
                .map(|row| Loss { row, samples: None }),
        );
        timing.losses.sort_by_key(|loss| loss.row);
        timing.losses.dedup_by_key(|loss| loss.row);
        Ok(Self {
            samples: surveyor.samples,
            markers: surveyor.markers,
            timing,
        })
    }
}

fn check_width(row: &Row, needed: usize, width: usize) -> Result<()> {
    if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
        return Err(row.error(format!(
            "it has more than the table's {width} columns; check the delimiters"
        )));
    }
    if row.cells.len() < needed {
        return Err(row.error(format!(
            "it has {} of the table's {width} columns; complete or remove it",
            row.cells.len()
        )));
    }
    Ok(())
}

impl Surveyor {
    /// Whether the last line ends before the last cell that is needed, or inside it.
    fn is_cut_short(&self, rows: &Rows, row: &Row, needed: usize) -> bool {
        let cell = row.cell(needed - 1);
        let is_cut_stamp = match rows.columns[needed - 1] {
            Column::Time(_) => self
                .stamps
                .last()
                .zip(parse_number(cell))
                .is_some_and(|(last, now)| now < 0.5 * last),
            Column::ClockTime => super::timing::seconds_of_day(cell).is_none(),
            _ => false,
        };
        row.cells.len() < needed
            || (row.cells.len() == needed && (is_cut_stamp || ["", "-"].contains(&cell)))
    }

    fn add(&mut self, rows: &Rows, row: &Row) -> Result<()> {
        match rows.kind_of(row) {
            RowKind::Event => return self.markers.add(row, self.samples),
            RowKind::Break if self.breaks.last() == Some(&self.samples) => {}
            RowKind::Break => self.breaks.push(self.samples),
            RowKind::Sample => self.add_sample(&rows.columns, row)?,
        }
        if self
            .stamps
            .loss_count()
            .max(self.counter.loss_count())
            .max(self.breaks.len())
            > MAX_EVENTS
        {
            return Err(row.error(format!(
                "there are more than the limit of {MAX_EVENTS} gaps; split the file"
            )));
        }
        Ok(())
    }

    fn add_sample(&mut self, columns: &[Column], row: &Row) -> Result<()> {
        for (index, column) in columns.iter().enumerate() {
            let cell = row.cell(index);
            let no_time = || match cell {
                "" => row.error("it has no time; fill it in, or remove the row"),
                _ => row.error(format!(
                    "`{cell:.40}` is no time; correct it, or remove the row"
                )),
            };
            match column {
                Column::Signal { .. } => self.check_decimals(row, cell)?,
                Column::Time(_) => {
                    self.check_decimals(row, cell)?;
                    self.stamps.add(
                        parse_number(cell)
                            .filter(|stamp| stamp.abs() < MAX_STAMP)
                            .ok_or_else(no_time)?,
                    );
                }
                Column::ClockTime => self
                    .stamps
                    .add(self.clock_times.seconds(cell).ok_or_else(no_time)?),
                Column::Counter => self.counter.add(parse_number(cell).unwrap_or(f64::NAN)),
                _ => {}
            }
        }
        self.markers.add(row, self.samples)?;
        self.samples += 1;
        Ok(())
    }

    /// With both marks in one file, one of them separates thousands.
    fn check_decimals(&mut self, row: &Row, cell: &str) -> Result<()> {
        self.has_points = self.has_points || cell.contains('.');
        self.has_commas = self.has_commas || cell.contains(',');
        if self.has_points && self.has_commas {
            return Err(row.error(format!(
                "with `{cell:.40}` the numbers hold both points and commas; save them without thousands separators"
            )));
        }
        Ok(())
    }
}
