//! The rows of a table, and the samples in them.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use aurabench_support::{Error, Lines, Result, parse_number, split_cells};

use super::cells::is_missing;
use super::columns::{Column, MarkerStyle};
use super::table::{Table, holds_no_data};
use crate::Source;
use crate::source::BLOCK_VALUES;

pub(super) struct Rows {
    pub path: PathBuf,
    pub columns: Vec<Column>,
    pub lines: Lines,
    /// The first line between two rows that holds delimiters alone.
    pub first_blank_row: Option<usize>,
    delimiter: char,
    first_line: usize,
}

/// One line of the table.
pub(super) struct Row<'a> {
    path: &'a Path,
    line_number: usize,
    pub cells: Vec<Cow<'a, str>>,
}

/// What a row stands for.
#[derive(PartialEq)]
pub(super) enum RowKind {
    Sample,
    /// An event between two samples.
    Event,
    /// A row with neither time nor signal, as is put between two recordings.
    Break,
}

impl Rows {
    pub fn open(path: &Path, table: &Table, columns: Vec<Column>) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            columns,
            lines: Lines::open(path)?,
            first_blank_row: None,
            delimiter: table.delimiter,
            first_line: table.first_line,
        })
    }

    /// The next line that holds a row, with its number.
    pub fn next_line(&mut self) -> Result<Option<(usize, String)>> {
        let mut blank_row = None;
        while let Some(line) = self.lines.next_line()? {
            if self.lines.number < self.first_line {
                continue;
            }
            if !holds_no_data(&line) {
                self.first_blank_row = self.first_blank_row.or(blank_row);
                return Ok(Some((self.lines.number, line)));
            }
            if line.starts_with(self.delimiter) {
                blank_row.get_or_insert(self.lines.number);
            }
        }
        Ok(None)
    }

    pub fn split<'a>(&'a self, (line_number, line): &'a (usize, String)) -> Row<'a> {
        Row {
            path: &self.path,
            line_number: *line_number,
            cells: split_cells(line, self.delimiter),
        }
    }

    pub fn kind_of(&self, row: &Row) -> RowKind {
        let cells = || {
            self.columns
                .iter()
                .enumerate()
                .map(|(index, column)| (column, row.cell(index)))
        };
        let signals = || cells().filter(|(column, _)| matches!(column, Column::Signal { .. }));
        if !row.lacks_signal(&self.columns) {
            return RowKind::Sample;
        }
        let has_event = cells().any(|(column, cell)| {
            *column == Column::Marker(MarkerStyle::BetweenRows) && !cell.is_empty()
        });
        if has_event && signals().all(|(_, cell)| cell.is_empty()) {
            RowKind::Event
        } else if cells().any(|(column, cell)| column.is_time() && is_missing(cell)) {
            RowKind::Break
        } else {
            RowKind::Sample
        }
    }
}

impl Row<'_> {
    /// Empty beyond the end of the row.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |cell| cell.as_ref())
    }

    pub fn lacks_signal(&self, columns: &[Column]) -> bool {
        let mut signals = (0..columns.len())
            .filter(|&index| matches!(columns[index], Column::Signal { .. }))
            .peekable();
        signals.peek().is_some() && signals.all(|index| is_missing(self.cell(index)))
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::in_file(self.path, format!("line {}: {message}", self.line_number))
    }

    pub fn number(&self, text: &str) -> Result<f64> {
        parse_number(text).ok_or_else(|| {
            self.error(format!(
                "`{text:.40}` is no number; correct it, or remove the row"
            ))
        })
    }
}

/// The channels' values. One that is missing is NaN; in a trigger channel that is 0, unless the
/// signal lacks too.
pub(super) struct Samples {
    rows: Rows,
    /// The column of each channel, and the factor to its unit.
    channels: Vec<(usize, f64)>,
    count: usize,
    left: usize,
}

impl Samples {
    pub fn new(rows: Rows, channels: Vec<(usize, f64)>, count: usize) -> Self {
        Self {
            rows,
            channels,
            count,
            left: 0,
        }
    }
}

impl Source for Samples {
    fn rewind(&mut self) -> Result<()> {
        self.rows.lines = Lines::open(&self.rows.path)?;
        self.left = self.count;
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let frames = BLOCK_VALUES.div_ceil(block.len()).min(self.left);
        let left_after = self.left - frames;
        while self.left > left_after {
            let Some(line) = self.rows.next_line()? else {
                return Ok(false);
            };
            let row = self.rows.split(&line);
            if self.rows.kind_of(&row) != RowKind::Sample {
                continue;
            }
            for (values, &(column, factor)) in block.iter_mut().zip(&self.channels) {
                let cell = row.cell(column);
                let is_trigger = matches!(self.rows.columns[column], Column::Trigger(_));
                values.push(match parse_number(cell) {
                    Some(value) => factor * value,
                    None if is_trigger && row.lacks_signal(&self.rows.columns) => f64::NAN,
                    None if is_trigger => 0.0,
                    None if is_missing(cell) => f64::NAN,
                    None => row.number(cell)?,
                });
            }
            self.left -= 1;
        }
        Ok(frames > 0)
    }
}
