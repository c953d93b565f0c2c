//! Finds the table in a text file: its delimiter, its header and its first row.

use std::path::Path;

use aurabench_support::{Error, Lines, Result, parse_number, split_cells, unguard_cell};

use super::cells::{is_missing, is_number_or_nan, seconds_in};
use super::timing::seconds_of_day;
use crate::channel::microvolts_in;

/// Lines with something on them that are looked at.
const SAMPLED_LINES: usize = 200;

/// What the top of a text file tells of the table in it.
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
    /// The number of the first row's line, counted from 1.
    pub first_line: usize,
    /// What stands above the first row, in lower case.
    pub preamble: Vec<String>,
}

/// A spreadsheet's errors begin like comments, but stand for samples.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 7] = [
        "#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
    ];
    let line = line.trim_start_matches(['"', ' ']);
    line.starts_with(['%', '#']) && !ERRORS.iter().any(|error| line.starts_with(error))
}

/// Whether a line is a comment or blank. A spreadsheet's empty row is a run of delimiters.
pub(super) fn holds_no_data(line: &str) -> bool {
    is_comment(line)
        || line
            .chars()
            .all(|c| c.is_whitespace() || ",;\"\u{1a}".contains(c))
}

/// For each column, a number from one of the lines if there is any, or else their first text.
///
/// So a column is not text for one bad cell, nor empty for a few missing values.
fn model_row(lines: &[&str], delimiter: char) -> Vec<String> {
    let rank = |cell: &str| {
        [
            parse_number(cell).is_some(),
            !is_missing(cell),
            !cell.is_empty(),
        ]
    };
    let mut model: Vec<String> = split_cells(lines[0], delimiter)
        .into_iter()
        .map(String::from)
        .collect();
    for cells in lines[1..].iter().map(|line| split_cells(line, delimiter)) {
        for (best, cell) in model
            .iter_mut()
            .zip(cells)
            .filter(|(best, cell)| rank(cell) > rank(best))
        {
            *best = cell.into();
        }
    }
    model
}

struct NumberedLine {
    /// Counted from 1.
    number: usize,
    text: String,
}

/// The top of a file: up to [`SAMPLED_LINES`] lines that hold data, and as many comments.
struct TopOfFile {
    lines: Vec<NumberedLine>,
    comments: Vec<NumberedLine>,
}

impl TopOfFile {
    fn of(path: &Path) -> Result<Self> {
        let mut file = Lines::open(path)?;
        let mut lines = Vec::new();
        let mut comments = Vec::new();
        while let Some(text) = file.next_line()?.filter(|_| lines.len() < SAMPLED_LINES) {
            if !holds_no_data(&text) {
                lines.push(NumberedLine {
                    number: file.number,
                    text,
                });
            } else if is_comment(&text) && comments.len() < SAMPLED_LINES {
                comments.push(NumberedLine {
                    number: file.number,
                    text,
                });
            }
        }
        Ok(Self { lines, comments })
    }
}

/// What a row of the table looks like.
struct Shape {
    delimiter: char,
    /// For each column, a cell that shows what it holds.
    model: Vec<String>,
    is_numeric: Vec<bool>,
    /// A line counts as a row with this many numbers: over half of those in a usual row.
    least_numbers: usize,
}

impl Shape {
    /// From the last 20 lines that hold a number. `None` if there is none.
    fn of(lines: &[NumberedLine]) -> Option<Self> {
        let has_number = |line: &&str| line.split([',', ';', '\t', ' ', '"']).any(is_number_or_nan);
        let last_rows: Vec<&str> = lines
            .iter()
            .rev()
            .map(|line| line.text.as_str())
            .filter(has_number)
            .take(20)
            .collect();
        let delimiter = ['\t', ';', '|', ',']
            .into_iter()
            .find(|&delimiter| {
                last_rows
                    .iter()
                    .take(2)
                    .all(|line| split_cells(line, delimiter).len() > 1)
            })
            .unwrap_or(' ');
        // The very last line may be cut short.
        let whole_rows = &last_rows[usize::from(last_rows.len() > 2)..];
        // In a short file, these lines reach up to the header and the title, which may have other
        // widths.
        let width_of = |line: &str| split_cells(line, delimiter).len();
        let widths: Vec<usize> = whole_rows.iter().map(|line| width_of(line)).collect();
        let usual_width = *widths
            .iter()
            .rev()
            .max_by_key(|&width| widths.iter().filter(|&other| other == width).count())?;
        let usual_rows: Vec<&str> = whole_rows
            .iter()
            .copied()
            .filter(|line| width_of(line) == usual_width)
            .collect();
        let model = model_row(&usual_rows, delimiter);
        let is_numeric = model.iter().map(|cell| is_number_or_nan(cell)).collect();
        let mut shape = Self {
            delimiter,
            model,
            is_numeric,
            least_numbers: 0,
        };
        // The median, since columns of events are filled in few rows.
        let mut counts: Vec<usize> = usual_rows
            .iter()
            .map(|line| shape.numbers_in(line))
            .collect();
        counts.sort_unstable();
        shape.least_numbers = counts[counts.len() / 2] / 2 + 1;
        Some(shape)
    }

    fn cells(&self, line: &str) -> Vec<String> {
        split_cells(line, self.delimiter)
            .iter()
            .map(|cell| unguard_cell(cell).to_string())
            .collect()
    }

    /// How many of the numeric columns hold a number in this line.
    fn numbers_in(&self, line: &str) -> usize {
        let cells = split_cells(line, self.delimiter);
        cells
            .iter()
            .zip(&self.is_numeric)
            .filter(|&(cell, &is_numeric)| is_numeric && is_number_or_nan(cell))
            .count()
    }

    /// The index of the first line that is a row of samples.
    fn first_row_among(&self, lines: &[NumberedLine]) -> Option<usize> {
        let mut first = lines
            .iter()
            .position(|line| self.numbers_in(&line.text) >= self.least_numbers)?;
        // The first rows may have a time and little else.
        let is_sparse_row = |line: &str| {
            let cells = split_cells(line, self.delimiter);
            let is_timed = parse_number(&cells[0]).is_some() || seconds_of_day(&cells[0]).is_some();
            is_timed
                && cells.len() >= self.model.len()
                && cells.get(1).is_some_and(|cell| is_missing(cell))
        };
        while first > 0 && is_sparse_row(&lines[first - 1].text) {
            first -= 1;
        }
        // pandas names columns 0, 1, 2 and so on.
        let mut names = self.cells(&lines[first].text);
        names.retain(|cell| !cell.is_empty());
        let counts_up = names.len() > 1
            && (0..)
                .zip(&names)
                .all(|(number, cell)| *cell == number.to_string());
        if first == 0 && lines.len() > 1 && counts_up {
            first += 1;
        }
        Some(first)
    }

    /// The header row and the row of units, either of which may be empty, from the lines `above`
    /// the first row, nearest first.
    fn headings_and_units<'a>(
        &self,
        above: impl Iterator<Item = &'a str>,
    ) -> (Vec<String>, Vec<String>) {
        let last_numeric = self
            .is_numeric
            .iter()
            .rposition(|&is_numeric| is_numeric)
            .unwrap_or(0);
        let mut wide_enough = above.map(|line| self.cells(line)).filter(|cells| {
            // muse-lsl may leave its last column without a heading.
            let unheaded = usize::from(
                cells
                    .first()
                    .is_some_and(|cell| cell.eq_ignore_ascii_case("timestamps")),
            );
            let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
            cells.len() + unheaded > last_numeric && filled >= self.least_numbers
        });
        let mut headings = wide_enough.next().unwrap_or_default();
        let mut units = Vec::new();
        let as_units: Vec<&str> = headings
            .iter()
            .map(|cell| cell.trim_matches(['(', ')', '[', ']', '-']))
            .collect();
        let is_unit = |cell: &str| {
            cell.is_empty() || microvolts_in(cell).is_some() || seconds_in(cell).is_some()
        };
        if as_units.iter().filter(|cell| is_unit(cell)).count() >= self.least_numbers {
            units = as_units.into_iter().map(String::from).collect();
            headings = wide_enough.next().unwrap_or_default();
        }
        if self.delimiter == ' ' && headings.len() > self.is_numeric.len() {
            // Names with spaces in them can only be told apart where there is one.
            headings = if self.is_numeric.len() == 1 {
                vec![headings.join(" ")]
            } else {
                Vec::new()
            };
        }
        (headings, units)
    }
}

impl Table {
    /// Works from the end of the sampled lines upwards, since titles and headers stand at the top.
    pub fn find(path: &Path) -> Result<Self> {
        let TopOfFile { lines, comments } = TopOfFile::of(path)?;
        let no_table = || {
            Error::in_file(
                path,
                "holds no rows of numbers; it needs one sample a row and one channel a column",
            )
        };
        let shape = Shape::of(&lines).ok_or_else(no_table)?;
        let first = shape.first_row_among(&lines).ok_or_else(no_table)?;
        let first_line = lines[first].number;
        // NumPy writes its header as a comment.
        let last_comment = comments
            .iter()
            .rfind(|line| line.number < first_line && line.text.starts_with('#'))
            .map(|line| line.text.trim_start_matches('#'));
        let above = lines[..first]
            .iter()
            .rev()
            .map(|line| line.text.as_str())
            .chain(last_comment);
        let (headings, units) = shape.headings_and_units(above);
        if first > 0 && headings.is_empty() && shape.delimiter == ',' && shape.is_numeric.len() == 2
        {
            return Err(Error::in_file(
                path,
                "this is either two unnamed columns or one with decimal commas; name both, or use decimal points",
            ));
        }
        let preamble = comments
            .iter()
            .chain(&lines[..first])
            .map(|line| line.text.to_lowercase())
            .collect();
        let first_row = shape.cells(&lines[first].text);
        let Shape {
            delimiter,
            model,
            is_numeric,
            ..
        } = shape;
        Ok(Self {
            delimiter,
            headings,
            units,
            is_numeric,
            first_row,
            model,
            first_line,
            preamble,
        })
    }

    pub fn width(&self) -> usize {
        self.model.len().max(self.headings.len())
    }

    /// Whether some column has this heading, in any letter case.
    pub fn has_heading(&self, name: &str) -> bool {
        self.headings
            .iter()
            .any(|heading| heading.eq_ignore_ascii_case(name))
    }

    /// The number that a line above the table gives for `name`, as in `%Sample Rate = 250 Hz`.
    pub fn stated(&self, names: &[&str]) -> Option<f64> {
        self.preamble.iter().find_map(|line| {
            let (key, value) = line.split_once(['=', ':'])?;
            let key = key.trim_matches(|c: char| !c.is_alphanumeric());
            let value = value.trim_matches(|c: char| !c.is_alphanumeric());
            // 1,000 may be a thousand.
            let is_ambiguous = value.split_once(',').is_some_and(|(_, after)| {
                after.chars().take_while(char::is_ascii_digit).count() == 3
            });
            parse_number(value.trim_end_matches("hz").trim())
                .filter(|_| names.contains(&key) && !is_ambiguous)
        })
    }
}
