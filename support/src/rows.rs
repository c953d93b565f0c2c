//! The rows of a table with named columns, such as those of BIDS, however it was saved.

use std::borrow::Cow;
use std::path::Path;

use crate::{Error, Lines, Result, split_cells, unguard_cell};

/// How BIDS writes a value that is missing.
pub const MISSING: &str = "n/a";

/// One row of a table.
pub struct Row<'a> {
    /// For errors that name the line.
    pub lines: &'a Lines,
    /// The table's headings, in small letters and with `_` for each space.
    pub headings: &'a [String],
    cells: Vec<Cow<'a, str>>,
}

impl Row<'_> {
    /// `None` where the column or its value is missing.
    pub fn cell(&self, column: &str) -> Option<&str> {
        let cell = self
            .cells
            .get(self.headings.iter().position(|heading| heading == column)?)?;
        (!cell.is_empty() && !cell.eq_ignore_ascii_case(MISSING)).then(|| unguard_cell(cell))
    }
}

/// Visits the rows below the first that names one of `key_columns`. The first of these is the
/// usual one.
pub fn for_each_row(
    path: &Path,
    key_columns: &[&str],
    warnings: &mut Vec<String>,
    mut visit: impl FnMut(&Row) -> Result<()>,
) -> Result<()> {
    let mut lines = Lines::open(path)?;
    let no_header = || {
        Error::in_file(
            path,
            format!(
                "no row names the column `{}`; add the header row",
                key_columns[0]
            ),
        )
    };
    let (delimiter, headings) = loop {
        let line = lines.next_line()?.ok_or_else(no_header)?;
        let headings_at = |delimiter| -> Vec<String> {
            split_cells(&line, delimiter)
                .iter()
                .map(|cell| cell.to_lowercase().replace(' ', "_"))
                .collect()
        };
        let names_key = |&delimiter: &char| {
            headings_at(delimiter)
                .iter()
                .any(|heading| key_columns.contains(&heading.as_str()))
        };
        if let Some(delimiter) = ['\t', ';', ',', ' '].into_iter().find(names_key) {
            break (delimiter, headings_at(delimiter));
        }
    };
    while let Some(line) = lines.next_line()? {
        let cells = split_cells(&line, delimiter);
        if cells
            .iter()
            .skip(headings.len())
            .any(|cell| !cell.is_empty())
        {
            return Err(lines.error("there are more cells than columns; check the delimiters"));
        }
        if cells.iter().any(|cell| !cell.is_empty()) {
            visit(&Row {
                lines: &lines,
                headings: &headings,
                cells,
            })?;
        }
    }
    if let Some(line) = lines.first_latin1 {
        warnings.push(format!(
            "line {line} of {} is not UTF-8, and is taken as Latin-1",
            path.display()
        ));
    }
    Ok(())
}
