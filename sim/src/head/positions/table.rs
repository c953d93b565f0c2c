//! Reads labels and coordinates from a text file.

use std::path::Path;

use aurabench_support::{Error, Result, parse_number, read_text, split_cells};
use nalgebra::Vector3;

const MAX_FILE_MB: u64 = 1;
const LABEL_HEADINGS: [&str; 7] = [
    "name",
    "label",
    "labels",
    "channel",
    "ch_name",
    "electrode",
    "site",
];
const FORMS: &str = "give each electrode a line with its label, x, y and z, or use an EEGLAB .loc \
                     file or an MNE forward model";

/// A label, and a place in the file's own axes and unit.
pub(super) type Point = (String, Vector3<f64>);

/// The points of a table (BIDS `electrodes.tsv`, CSV, `.sfp`, `.xyz`, `.ced`) or of a `.loc` file.
pub(super) fn read(path: &Path, extension: &str) -> Result<Vec<Point>> {
    let text = read_text(path, MAX_FILE_MB)?;
    let is_polar = ["loc", "locs", "eloc"].contains(&extension);
    let mut columns = None;
    let mut points = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.trim_end();
        let cells = cells_of(line);
        if cells.iter().all(String::is_empty) || line.trim_start().starts_with(['#', '%']) {
            continue;
        }
        if points.is_empty()
            && let Some(found) = columns_in(&cells)
        {
            columns = Some(found);
            continue;
        }
        let point = match columns {
            Some(columns) => by_columns(&cells, columns),
            None => by_content(&cells, is_polar),
        };
        // BIDS lists an electrode whose place is unknown with `n/a`.
        let is_unknown = cells.iter().any(|cell| cell.eq_ignore_ascii_case("n/a"));
        let numbers = cells.iter().filter_map(|cell| parse_number(cell)).count();
        let is_title = points.is_empty() && columns.is_none() && numbers < 2;
        match point {
            Some(point) => points.push(point),
            None if is_unknown || is_title => {}
            None => {
                return Err(Error::in_file(
                    path,
                    format!("line {number} gives no position; {FORMS}"),
                ));
            }
        }
    }
    if points.is_empty() {
        return Err(Error::in_file(path, format!("holds no positions; {FORMS}")));
    }
    Ok(points)
}

fn cells_of(line: &str) -> Vec<String> {
    let delimiter = ['\t', ';', ',']
        .into_iter()
        .find(|&delimiter| line.matches(delimiter).count() >= 3)
        .filter(|&delimiter| delimiter != ',' || !has_decimal_commas(line))
        .unwrap_or(' ');
    split_cells(line, delimiter)
        .into_iter()
        .map(String::from)
        .collect()
}

/// Whether the commas stand inside numbers that spaces part, as in `Cz 0,1 0,2 9,5`.
fn has_decimal_commas(line: &str) -> bool {
    let words = line.split_whitespace();
    words.filter_map(parse_number).count() >= 3 && !line.contains(", ")
}

/// The columns of the label, x, y and z, if these cells are headings.
fn columns_in(cells: &[String]) -> Option<[usize; 4]> {
    // A heading may carry a unit, as in `x (mm)` or `x_mm`.
    let column = |heading: &str| {
        cells.iter().position(|cell| {
            let word = cell.split([' ', '_', '(', '[']).next().unwrap_or_default();
            cell.eq_ignore_ascii_case(heading) || word.eq_ignore_ascii_case(heading)
        })
    };
    let label = LABEL_HEADINGS.into_iter().find_map(column).unwrap_or(0);
    Some([label, column("x")?, column("y")?, column("z")?])
}

fn by_columns(cells: &[String], [label, x, y, z]: [usize; 4]) -> Option<Point> {
    let number = |column: usize| parse_number(cells.get(column)?);
    let place = Vector3::new(number(x)?, number(y)?, number(z)?);
    Some((cells.get(label)?.clone(), place))
}

/// One label and three numbers, in any order, perhaps after a running number.
fn by_content(cells: &[String], is_polar: bool) -> Option<Point> {
    let (numbers, words): (Vec<&String>, Vec<&String>) = cells
        .iter()
        .filter(|cell| !cell.is_empty())
        .partition(|cell| parse_number(cell).is_some());
    let numbers: Vec<f64> = numbers
        .iter()
        .filter_map(|cell| parse_number(cell))
        .collect();
    let [label] = words[..] else { return None };
    let label = label.trim_end_matches(['.', ':']).to_string();
    match (&numbers[..], is_polar) {
        // The angle runs from the nose to the right, and a radius of 0.5 is the equator.
        (&[_, angle_deg, radius], true) => {
            let (right, front) = angle_deg.to_radians().sin_cos();
            let (outwards, up) = (radius * std::f64::consts::PI).sin_cos();
            Some((label, Vector3::new(outwards * right, outwards * front, up)))
        }
        (&[x, y, z] | &[_, x, y, z], false) => Some((label, Vector3::new(x, y, z))),
        _ => None,
    }
}
