//! BrainFlow's files, which have no header: the board decides what each column is.

use std::ops::Range;

use aurabench_support::arguments::{BOARD_ARG, CHANNEL_NAMES_ARG};
use aurabench_support::{parse_number, unknown_name};

use super::layout::Layout;
use super::openbci::CYTON_PINS;
use crate::text::columns::{Column, MarkerStyle};
use crate::text::table::Table;
use crate::text::timing::NominalRate;

const UNIX_TIMES_S: Range<f64> = 1e9..4e9;

/// A row of `boards.csv`, which follows `BoardShim.get_board_descr` of BrainFlow 5.24. The last two
/// columns of a board's file are the time stamp and the marker.
struct Board {
    id: &'static str,
    name: &'static str,
    rate_hz: f64,
    width: usize,
    eeg: Range<usize>,
    counter: usize,
    /// The first of a Cyton's "other" columns.
    pins: Option<usize>,
    /// Empty where BrainFlow names none.
    electrodes: Vec<&'static str>,
}

fn boards() -> impl Iterator<Item = Board> {
    include_str!("boards.csv").lines().skip(1).map(|line| {
        let cells: Vec<&str> = line.split(',').collect();
        let number = |index: usize| cells[index].parse::<usize>().expect("a whole number");
        Board {
            id: cells[0],
            name: cells[1],
            rate_hz: number(2) as f64,
            width: number(3),
            eeg: number(4)..number(4) + number(5),
            counter: number(6),
            pins: cells[7].parse().ok(),
            electrodes: cells[8].split_whitespace().collect(),
        }
    })
}

/// By its id, or its name in any spelling: `cyton-daisy`, `CYTON_DAISY_BOARD`.
fn find_board(name: &str) -> Result<Board, String> {
    let letters = |name: &str| {
        name.to_lowercase()
            .replace("boardids.", "")
            .replace("board", "")
            .replace(['-', '_', ' '], "")
    };
    boards()
        .find(|board| board.id == name.trim() || letters(board.name) == letters(name))
        .ok_or_else(|| unknown_name(BOARD_ARG.name(), name, boards().map(|board| board.name)))
}

/// `None` if no board is named and the table does not look like BrainFlow's.
pub(super) fn layout(table: &Table, board: Option<&str>) -> Option<Result<Layout, String>> {
    // pandas numbers the columns, and may put its index before them.
    let skipped = usize::from(table.headings.first().is_some_and(String::is_empty));
    let is_unnamed = table
        .headings
        .iter()
        .all(|heading| heading.is_empty() || parse_number(heading).is_some());
    let cells = &table.model[skipped..];
    let width = cells
        .iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1);
    let is_stamp = |index: usize| {
        cells
            .get(index)
            .and_then(|cell| parse_number(cell))
            .is_some_and(|number| UNIX_TIMES_S.contains(&number))
    };
    // Before version 4 there was no marker column.
    let fits =
        |board: &Board| width == board.width || (width + 1 == board.width && is_stamp(width - 1));
    let fitting: Vec<&str> = boards().filter(fits).map(|board| board.name).collect();
    let hint = if fitting.is_empty() {
        format!("no known board writes {width} columns, so add a header row that names them")
    } else {
        format!("these write {width} columns: {}", fitting.join(", "))
    };
    let Some(name) = board else {
        let is_stamped =
            width >= 4 && (is_stamp(width - 2) || (is_stamp(width - 1) && !fitting.is_empty()));
        return (is_unnamed && is_stamped).then(|| {
            Err(format!(
                "it looks like BrainFlow's, where not every column is EEG; name the board with {BOARD_ARG} ({hint})"
            ))
        });
    };
    Some(find_board(name).and_then(|board| {
        if !fits(&board) {
            return Err(format!(
                "the board {} writes {} columns; check {BOARD_ARG} ({hint})",
                board.name, board.width
            ));
        }
        Ok(board_layout(table, &board, skipped))
    }))
}

fn board_layout(table: &Table, board: &Board, skipped: usize) -> Layout {
    let column = |index: usize| {
        let Some(index) = index.checked_sub(skipped) else {
            return Column::Unused(None);
        };
        let pin = board
            .pins
            .and_then(|first| *CYTON_PINS.get(index.checked_sub(first)?)?);
        if board.eeg.contains(&index) {
            let channel = index - board.eeg.start;
            let numbered = format!("Ch{}", channel + 1);
            Column::in_microvolts(board.electrodes.get(channel).copied().unwrap_or(&numbered))
        } else if index == board.counter {
            Column::Counter
        } else if index == board.width - 2 {
            Column::Time(Some(1.0))
        } else if index == board.width - 1 {
            Column::Marker(MarkerStyle::EachRow)
        } else {
            pin.map_or(Column::Unused(None), Column::Digital)
        }
    };
    let name = |index: usize| match index.checked_sub(skipped) {
        Some(index) if index == board.width - 1 => "Marker".into(),
        Some(index) => format!("Column {index}"),
        None => String::new(),
    };
    let mut layout = Layout {
        names: (0..table.width()).map(name).collect(),
        rate: Some(NominalRate::DeviceDefault(board.rate_hz)),
        ..Layout::new("BrainFlow", table, column)
    };
    if board.pins.is_some() && !board.electrodes.is_empty() {
        let warning = format!(
            "the channels bear BrainFlow's default names; if you wired others, give them with {CHANNEL_NAMES_ARG}"
        );
        layout.warnings.push(warning);
    }
    layout
}
