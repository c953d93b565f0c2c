//! CSV that is safe to open in a spreadsheet, and that still reads after one has saved it.

use std::path::Path;

use aurabench_support::{Error, Result, guard_cell, parse_number, read_text, unguard_cell};
use csv::StringRecord;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

const MAX_FILE_MB: u64 = 2048;

/// A row's columns by name, in the order of its struct's fields.
pub fn fields(row: &impl Serialize) -> Map<String, Value> {
    let Ok(Value::Object(fields)) = serde_json::to_value(row) else {
        unreachable!("a row is a plain struct")
    };
    fields
}

/// A table whose columns are the fields of `R`.
pub fn csv_of_rows<R: Serialize + Default>(rows: &[R]) -> Vec<u8> {
    let header = fields(&R::default())
        .into_iter()
        .map(|(name, _)| Value::String(name))
        .collect();
    csv_of_cells(
        [header]
            .into_iter()
            .chain(rows.iter().map(|row| fields(row).into_values().collect())),
    )
}

/// A number where the text is one, so that a minus sign is not taken for a formula.
pub fn typed_cell(text: &str) -> Value {
    text.strip_prefix('+')
        .unwrap_or(text)
        .parse::<serde_json::Number>()
        .map_or(text.into(), Value::from)
}

/// Rows of cells as CSV. Numbers are written in full, and a null as an empty cell.
pub fn csv_of_cells<C: Into<Value>>(rows: impl IntoIterator<Item = Vec<C>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        let cells = row.into_iter().map(|cell| match cell.into() {
            Value::String(text) => guard_cell(&text),
            Value::Null => String::new(),
            other => other.to_string(),
        });
        writer
            .write_record(cells)
            .expect("rows of one length, into memory");
    }
    writer.into_inner().expect("into memory")
}

/// Takes commas, semicolons or tabs, decimal commas, a title above the header, blank rows, and
/// columns in any order and letter case. A column may be absent if its field is an `Option` or has
/// a `#[serde(default)]`, as every column that is added must. `check` names what is wrong with a
/// row.
pub(super) fn read<R: Serialize + DeserializeOwned + Default>(
    path: &Path,
    mut check: impl FnMut(&R) -> Option<String>,
) -> Result<Vec<R>> {
    let text = read_text(path, MAX_FILE_MB)?;
    let fault = |place: String, what: String| {
        Error::in_file(
            path,
            format!("{place}{what}; restore the file or run again"),
        )
    };
    let mut columns = fields(&R::default());
    let (header, records) = [b',', b';', b'\t']
        .into_iter()
        .find_map(|delimiter| find_header(&text, delimiter))
        .ok_or_else(|| fault(String::new(), "there is no header row".into()))?;
    columns
        .retain(|column, _| header.iter().any(|name| name == column) || !is_optional::<R>(column));
    if let Some(column) = columns
        .keys()
        .find(|column| header.iter().filter(|name| name == column).count() != 1)
    {
        return Err(fault(
            String::new(),
            format!("the header needs the column `{column}` once"),
        ));
    }
    let width = header
        .iter()
        .collect::<Vec<_>>()
        .iter()
        .rposition(|name| !name.is_empty())
        .map_or(0, |last| last + 1);
    let rows = records
        .filter(|record| record.iter().any(|cell| !cell.is_empty()))
        .map(|record| {
            let fault = |what: String| {
                fault(
                    format!(
                        "line {}: ",
                        record.position().map_or(0, csv::Position::line)
                    ),
                    what,
                )
            };
            if record.iter().skip(width).any(|cell| !cell.is_empty()) {
                return Err(fault("there are more cells than columns".into()));
            }
            let mut row = Map::new();
            for (column, example) in &columns {
                let cell = header
                    .iter()
                    .position(|name| name == column)
                    .and_then(|index| record.get(index))
                    .unwrap_or_default();
                row.insert(
                    column.clone(),
                    parse_cell(cell, example)
                        .ok_or_else(|| fault(format!("`{cell}` is no value for `{column}`")))?,
                );
            }
            let row =
                serde_json::from_value(row.into()).map_err(|cause| fault(cause.to_string()))?;
            check(&row).map_or(Ok(row), |what| Err(fault(what)))
        });
    rows.collect()
}

/// The header in lower case and the records after it, if one of the first 100 lines is a header
/// when it is split at `delimiter`.
fn find_header(
    text: &str,
    delimiter: u8,
) -> Option<(StringRecord, impl Iterator<Item = StringRecord>)> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let mut records = reader.into_records().map_while(std::result::Result::ok);
    let is_header = |names: &StringRecord| {
        ["scenario", "pipeline"]
            .iter()
            .all(|wanted| names.iter().any(|name| name == *wanted))
    };
    let header = records
        .by_ref()
        .take(100)
        .map(|record| record.iter().map(str::to_lowercase).collect())
        .find(is_header)?;
    Some((header, records))
}

/// Whether a row can be read without `column`.
fn is_optional<R: Serialize + DeserializeOwned + Default>(column: &str) -> bool {
    let mut row = fields(&R::default());
    row.remove(column);
    serde_json::from_value::<R>(row.into()).is_ok()
}

/// Reads a cell as the kind of value that `example` is; a null stands for a number that may be
/// missing.
fn parse_cell(cell: &str, example: &Value) -> Option<Value> {
    if example.is_string() {
        return Some(unguard_cell(cell).into());
    }
    if example.is_null() && cell.is_empty() {
        return Some(Value::Null);
    }
    let number = parse_number(cell)?;
    if !example.is_u64() {
        return Some(number.into());
    }
    // In a count, 1,000 and 1.000 may be a thousand.
    cell.strip_suffix(".0")
        .unwrap_or(cell)
        .parse::<u64>()
        .ok()
        .map(Value::from)
}
