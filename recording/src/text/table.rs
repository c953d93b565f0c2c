//! Finds the table in a text file: its delimiter, its header and its first row.

use std::path::Path;

use aurabench_support::{Error, Lines, Result, parse_number, split_cells, unguard_cell};

use super::cells::{is_missing, is_number_or_nan, seconds_in};
use super::timing::seconds_of_day;
use crate::channel::microvolts_in;

/// Lines with something on them that are looked at.
const SAMPLED_LINES: usize = 200;

pub(super) struct Table {
    pub delimiter: char,
    /// Empty where there is no header row.
    pub headings: Vec<String>,
    /// From a row of units beneath the header; empty where there is none.
    pub units: Vec<String>,
    /// For each column, whether it holds numbers.
    pub is_numeric: Vec<bool>,
    /// The cells of the first row.
    pub first_row: Vec<String>,
    /// For each column, a cell that shows what it holds.
    pub model: Vec<String>,
    /// Counted from 1.
    pub first_line: usize,
    /// What stands above the first row, in lower case.
    pub preamble: Vec<String>,
}

/// A spreadsheet's errors begin like comments, but stand for samples.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    let line = line.trim_start_matches(['"', ' ']);
    line.starts_with(['%', '#']) && !ERRORS.iter().any(|error| line.starts_with(error))
}

/// A row of a spreadsheet that holds nothing is a run of delimiters.
pub(super) fn holds_no_data(line: &str) -> bool {
    is_comment(line) || line.chars().all(|c| c.is_whitespace() || ",;\"\u{1a}".contains(c))
}

/// For each cell, whether it stands for a number.
fn numeric_cells(line: &str, delimiter: char) -> Vec<bool> {
    split_cells(line, delimiter).iter().map(|cell| is_number_or_nan(cell)).collect()
}

/// For each column, a number from one of the lines if there is any, or else their first text.
///
/// So a column is not text for one bad cell, nor empty for a few missing values.
fn model_row(lines: &[&str], delimiter: char) -> Vec<String> {
    let rank = |cell: &str| [parse_number(cell).is_some(), !is_missing(cell), !cell.is_empty()];
    let mut model: Vec<String> = split_cells(lines[0], delimiter).into_iter().map(String::from).collect();
    for cells in lines[1..].iter().map(|line| split_cells(line, delimiter)) {
        for (best, cell) in model.iter_mut().zip(cells).filter(|(best, cell)| rank(cell) > rank(best)) {
            *best = cell.into();
        }
    }
    model
}

impl Table {
    pub fn find(path: &Path) -> Result<Self> {
        let mut lines = Lines::open(path)?;
        let (mut sampled, mut preamble) = (Vec::new(), Vec::new());
        while let Some(line) = lines.next_line()?.filter(|_| sampled.len() < SAMPLED_LINES) {
            if !holds_no_data(&line) {
                sampled.push((lines.number, line));
            } else if is_comment(&line) && preamble.len() < SAMPLED_LINES {
                preamble.push((lines.number, line));
            }
        }
        let no_table =
            || Error::in_file(path, "holds no rows of numbers; it needs one sample a row and one channel a column");
        // The last line may be cut short, so the one before it serves as the model of a row.
        let has_number = |line: &str| line.split([',', ';', '\t', ' ', '"']).any(is_number_or_nan);
        let models: Vec<&str> =
            sampled.iter().rev().map(|line| line.1.as_str()).filter(|line| has_number(line)).take(20).collect();
        let whole = Some(&models[usize::from(models.len() > 2)..]).filter(|whole| !whole.is_empty());
        let whole = whole.ok_or_else(no_table)?;
        let delimiter = ['\t', ';', '|', ',']
            .into_iter()
            .find(|&delimiter| models.iter().take(2).all(|line| split_cells(line, delimiter).len() > 1))
            .unwrap_or(' ');
        // In a short file, the lines that were looked at reach up to the header and the title.
        let width_of = |line: &str| split_cells(line, delimiter).len();
        let widths: Vec<usize> = whole.iter().map(|line| width_of(line)).collect();
        let usual_width =
            widths.iter().rev().max_by_key(|&width| widths.iter().filter(|&other| other == width).count());
        let alike: Vec<&str> = whole.iter().copied().filter(|line| Some(&width_of(line)) == usual_width).collect();
        let model = model_row(&alike, delimiter);
        let is_numeric: Vec<bool> = model.iter().map(|cell| is_number_or_nan(cell)).collect();
        let numbers_in = |line: &str| {
            numeric_cells(line, delimiter)
                .iter()
                .zip(&is_numeric)
                .filter(|&(&found, &expected)| found && expected)
                .count()
        };
        // Columns of events are filled in few rows.
        let mut counts: Vec<usize> = alike.iter().map(|line| numbers_in(line)).collect();
        counts.sort_unstable();
        let needed = counts[counts.len() / 2] / 2 + 1;
        let mut first = sampled.iter().position(|line| numbers_in(&line.1) >= needed).ok_or_else(no_table)?;
        // The first rows may have a time and little else.
        let is_sparse_row = |line: &str| {
            let cells = split_cells(line, delimiter);
            let is_timed = parse_number(&cells[0]).is_some() || seconds_of_day(&cells[0]).is_some();
            is_timed && cells.len() >= model.len() && cells.get(1).is_some_and(|cell| is_missing(cell))
        };
        while first > 0 && is_sparse_row(&sampled[first - 1].1) {
            first -= 1;
        }

        let cells = |line: &str| {
            split_cells(line, delimiter).iter().map(|cell| unguard_cell(cell).to_string()).collect::<Vec<_>>()
        };
        // pandas names columns 0, 1, 2 and so on.
        let named: Vec<String> = cells(&sampled[first].1).into_iter().filter(|cell| !cell.is_empty()).collect();
        if first == 0
            && named.len() > 1
            && sampled.len() > 1
            && (0..).zip(&named).all(|(number, cell)| *cell == number.to_string())
        {
            first += 1;
        }
        // NumPy writes its header as a comment.
        let last_comment = preamble
            .iter()
            .rfind(|line| line.0 < sampled[first].0 && line.1.starts_with('#'))
            .map(|line| line.1.trim_start_matches('#'));
        let above = sampled[..first].iter().rev().map(|line| line.1.as_str()).chain(last_comment);
        let filled = is_numeric.iter().rposition(|&is_numeric| is_numeric).unwrap_or(0);
        let mut above = above.map(|line| (cells(line), line)).filter(|(cells, _)| {
            // muse-lsl may leave its last column without a heading.
            let unheaded = usize::from(cells.first().is_some_and(|cell| cell.eq_ignore_ascii_case("timestamps")));
            cells.len() + unheaded > filled && cells.iter().filter(|cell| !cell.is_empty()).count() >= needed
        });
        let (mut headings, mut units) = (above.next().map(|line| line.0).unwrap_or_default(), Vec::new());
        let as_units: Vec<&str> = headings.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']', '-'])).collect();
        let is_unit = |cell: &str| cell.is_empty() || microvolts_in(cell).is_some() || seconds_in(cell).is_some();
        if !as_units.is_empty() && as_units.iter().filter(|cell| is_unit(cell)).count() >= needed {
            units = as_units.into_iter().map(String::from).collect();
            headings = above.next().map(|line| line.0).unwrap_or_default();
        }
        if delimiter == ' ' && headings.len() > is_numeric.len() {
            // Names with spaces in them can only be told apart where there is one.
            headings = if is_numeric.len() == 1 { vec![headings.join(" ")] } else { Vec::new() };
        }
        if first > 0 && headings.is_empty() && delimiter == ',' && is_numeric.len() == 2 {
            return Err(Error::in_file(
                path,
                "this is either two unnamed columns or one with decimal commas; name both, or use decimal points",
            ));
        }
        let preamble = preamble.iter().chain(&sampled[..first]).map(|line| line.1.to_lowercase()).collect();
        let first_row = cells(&sampled[first].1);
        Ok(Self { delimiter, headings, units, is_numeric, first_row, model, first_line: sampled[first].0, preamble })
    }

    pub fn width(&self) -> usize {
        self.model.len().max(self.headings.len())
    }

    /// In any letter case.
    pub fn has_heading(&self, name: &str) -> bool {
        self.headings.iter().any(|heading| heading.eq_ignore_ascii_case(name))
    }

    /// The number that a line above the table gives for `name`, as in `%Sample Rate = 250 Hz`.
    pub fn stated(&self, names: &[&str]) -> Option<f64> {
        self.preamble.iter().find_map(|line| {
            let (key, value) = line.split_once(['=', ':'])?;
            let key = key.trim_matches(|c: char| !c.is_alphanumeric());
            let value = value.trim_matches(|c: char| !c.is_alphanumeric());
            // 1,000 may be a thousand.
            let is_ambiguous = value
                .split_once(',')
                .is_some_and(|(_, after)| after.chars().take_while(char::is_ascii_digit).count() == 3);
            parse_number(value.trim_end_matches("hz").trim()).filter(|_| names.contains(&key) && !is_ambiguous)
        })
    }
}
