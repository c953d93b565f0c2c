//! A table in memory, column by column, for callers that make data frames of it.

use serde::Serialize;
use serde_json::Value;

use crate::fields;

/// Named columns of one length. A cell is a number, text, or null where it is empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    /// Each column's name and cells, in the order of the table's file.
    pub columns: Vec<(String, Vec<Value>)>,
}

impl Table {
    /// A table with these columns and no row.
    pub fn with_columns(names: impl IntoIterator<Item = String>) -> Self {
        Self {
            columns: names.into_iter().map(|name| (name, Vec::new())).collect(),
        }
    }

    /// A table whose columns are the fields of `R`.
    pub fn of_rows<R: Serialize + Default>(rows: &[R]) -> Self {
        let mut table = Self::with_columns(fields(&R::default()).into_iter().map(|(name, _)| name));
        rows.iter()
            .for_each(|row| table.push(fields(row).into_values()));
        table
    }

    /// Adds a row, which has a cell for each column.
    pub fn push(&mut self, cells: impl IntoIterator<Item = Value>) {
        self.columns
            .iter_mut()
            .zip(cells)
            .for_each(|((_, column), cell)| column.push(cell));
    }
}

impl crate::Results {
    /// The table that a result folder holds as `NAME.csv`, stored or derived.
    pub fn table(&self, name: &str) -> Option<Table> {
        let summaries = || {
            self.groups()
                .into_iter()
                .map(|group| group.summary)
                .collect::<Vec<_>>()
        };
        Some(match name {
            "results" => Table::of_rows(&self.tables.scores),
            "predictions" => Table::of_rows(&self.tables.predictions),
            "timing" => Table::of_rows(&self.tables.timings),
            "measures" => Table::of_rows(&self.tables.measures),
            "curves" => Table::of_rows(&self.tables.curves),
            "warnings" => Table::of_rows(&self.tables.warnings),
            "summary" => Table::of_rows(&summaries()),
            "comparisons" => Table::of_rows(&crate::PipelineComparison::all(&self.groups())),
            _ => return None,
        })
    }
}
