//! Reads a table twice: once for its events, rate and faults, and then for its samples.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use aurabench_support::{Error, Lines, Result, parse_number, split_cells, unguard_cell};

use super::EVENT_SEPARATOR;
use super::columns::{Column, Dialect, identify};
use super::table::{Table, holds_no_data};
use super::timing::{Counter, Times};
use crate::input::{BLOCK_VALUES, some_of};
use crate::open::{MAX_CHANNELS, MAX_EVENTS, push_limited};
use crate::{ChannelKind, Event, Gap, Header, Input, ReadOptions, Source};

const MUSE_RATE_HZ: f64 = 256.0;
/// A Muse's time stamps jitter by some hundredths of a second, backwards too.
const MUSE_LEAST_GAP_S: f64 = 0.25;
/// A time column with no unit is taken as seconds if that gives a rate of EEG.
const PLAUSIBLE_RATES_HZ: std::ops::RangeInclusive<f64> = 50.0..=50_000.0;

/// What the first pass finds. Events are timed in rows.
struct Survey {
    rows: usize,
    events: Vec<Event>,
    times: Times,
    counter: Counter,
    /// For each marker column, its cell in the row before.
    last_markers: Vec<String>,
    /// Whether decimal points and decimal commas have been met.
    decimals: [bool; 2],
}

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    let table = Table::find(path)?;
    let (dialect, columns) = identify(&table);
    let mut warnings = Vec::new();
    let (mut channels, mut signals, mut unknown_units) = (Vec::new(), Vec::new(), Vec::new());
    for (index, column) in columns.iter().enumerate() {
        if let Column::Signal { label, unit } = column {
            let (channel, factor) = options.channel(label, unit.as_deref().unwrap_or_default());
            unknown_units.extend(
                (unit.is_none() && options.unit.is_none() && channel.kind != ChannelKind::Other)
                    .then_some(label.as_str()),
            );
            channels.push(channel);
            signals.push((index, factor));
        }
    }
    if !(1..=MAX_CHANNELS).contains(&channels.len()) {
        return Err(Error::in_file(
            path,
            format!("it has {} columns of signal; it needs 1 to {MAX_CHANNELS}, with one sample a row", channels.len()),
        ));
    }
    let unused: Vec<&str> = columns
        .iter()
        .filter_map(|column| if let Column::Unused(name) = column { name.as_deref() } else { None })
        .collect();
    warnings.extend((!unused.is_empty()).then(|| format!("{} not numbers, and left out", some_of(&unused))));

    let mut rows = Rows {
        path: path.into(),
        lines: Lines::open(path)?,
        delimiter: table.delimiter,
        first_line: table.first_line,
        signals,
        left: 0,
        count: 0,
    };
    let mut survey = Survey::of(&mut rows, &columns, dialect, &mut warnings)?;
    let time_unit_s = columns
        .iter()
        .find_map(|column| if let Column::Time(unit_s) = column { Some(*unit_s) } else { None })
        .flatten();
    let rate_hz = choose_rate(&table, dialect, &mut survey.times, time_unit_s, options, &mut warnings);
    let missing = [
        rate_hz.is_none().then(|| "its rate; give it with --sample-rate HZ".to_string()),
        unknown_units.first().map(|label| format!("the unit of `{label}`; give it with --unit, such as --unit uV")),
    ];
    let (Some(rate_hz), true) = (rate_hz, unknown_units.is_empty()) else {
        return Err(Error::in_file(
            path,
            format!("it does not tell {}", missing.into_iter().flatten().collect::<Vec<_>>().join("; nor ")),
        ));
    };

    let mut header = Header::new(rate_hz, channels, survey.events);
    header.events.iter_mut().for_each(|event| event.onset_s /= rate_hz);
    // Whatever its unit, the time column's usual step is one row.
    let rows_in_unit = survey
        .times
        .rate_hz(time_unit_s.unwrap_or(1.0))
        .map_or(0.0, |stamped_hz| stamped_hz * time_unit_s.unwrap_or(1.0));
    let by_time = survey.times.breaks.iter().map(|&(row, step)| (row, step.map(|step| step * rows_in_unit)));
    let breaks = by_time.chain(survey.counter.breaks);
    header.gaps = breaks
        .map(|(row, rows)| Gap {
            at_s: row as f64 / rate_hz,
            duration_s: rows.map(|rows| (rows - 1.0) / rate_hz).filter(|&seconds| seconds > 0.0),
        })
        .collect();
    rows.count = survey.rows;
    let format = match dialect {
        Dialect::Muse => "muse-lsl",
        Dialect::OpenBci => "OpenBCI",
        Dialect::Plain => "delimited text",
    };
    Ok(Input { warnings, ..Input::new(path, format, header, survey.rows, rows) })
}

/// The user's word, then the file's, then what its times show.
fn choose_rate(
    table: &Table,
    dialect: Dialect,
    times: &mut Times,
    unit_s: Option<f64>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Option<f64> {
    let stamped_hz =
        times.rate_hz(unit_s.unwrap_or(1.0)).filter(|rate_hz| unit_s.is_some() || PLAUSIBLE_RATES_HZ.contains(rate_hz));
    let differs = |rate_hz: f64, share: f64| stamped_hz.filter(|stamped_hz| (stamped_hz / rate_hz - 1.0).abs() > share);
    // The first Muse ran at 220 Hz.
    let of_device = Some(MUSE_RATE_HZ).filter(|&rate_hz| dialect == Dialect::Muse && differs(rate_hz, 0.1).is_none());
    let rate_hz = options
        .rate_hz
        .or(table.stated(&["sample rate", "sampling rate", "sampling frequency"]))
        .or(of_device)
        .or(stamped_hz)?;
    warnings.extend(
        differs(rate_hz, 0.01)
            .map(|stamped_hz| format!("the rate is taken as {rate_hz} Hz, but the time column gives {stamped_hz} Hz")),
    );
    Some(rate_hz)
}

impl Survey {
    fn of(rows: &mut Rows, columns: &[Column], dialect: Dialect, warnings: &mut Vec<String>) -> Result<Self> {
        let times = Times::new(if dialect == Dialect::Muse { MUSE_LEAST_GAP_S } else { 0.0 });
        let mut survey = Self {
            rows: 0,
            events: Vec::new(),
            times,
            counter: Counter::default(),
            last_markers: vec![String::new(); columns.len()],
            decimals: [false; 2],
        };
        let needed = 1 + columns
            .iter()
            .rposition(|column| matches!(column, Column::Signal { .. } | Column::Time(_) | Column::Counter))
            .unwrap_or(0);
        let mut cut_short = None;
        while let Some(line) = rows.next_line()? {
            let cells = split_cells(&line, rows.delimiter);
            // A short row is a fault unless it is the last.
            cut_short.take().map_or(Ok(()), Err)?;
            if cells.iter().skip(columns.len()).any(|cell| !cell.is_empty()) {
                return Err(rows
                    .lines
                    .error(format!("it has more than the table's {} columns; check the delimiters", columns.len())));
            }
            if cells.len() < needed || (cells.len() == needed && ["", "-"].contains(&cells[needed - 1].as_ref())) {
                cut_short = Some(rows.lines.error(format!(
                    "it has {} of the table's {} columns; complete or remove it",
                    cells.len(),
                    columns.len()
                )));
                continue;
            }
            survey.add_row(rows, &cells, columns, dialect)?;
        }
        warnings.extend(cut_short.map(|_| "it is truncated: the last line is not whole, and is left out".into()));
        warnings
            .extend(rows.lines.first_latin1.map(|line| format!("line {line} is not UTF-8, and is taken as Latin-1")));
        Ok(survey)
    }

    fn add_row(&mut self, rows: &Rows, cells: &[Cow<str>], columns: &[Column], dialect: Dialect) -> Result<()> {
        let durations =
            columns.iter().position(|column| *column == Column::Durations).and_then(|index| cells.get(index));
        for (index, column) in columns.iter().enumerate() {
            let cell = cells.get(index).map_or("", |cell| cell.as_ref());
            match column {
                Column::Signal { .. } => _ = self.number(rows, cell)?,
                Column::Time(_) => {
                    let time = self.number(rows, cell)?;
                    self.times.add(time);
                }
                Column::Counter => self.counter.add(rows.number(cell)?),
                // A value that is held is one event, except where each row's is a mark of its own.
                Column::Marker
                    if cell != self.last_markers[index] || durations.is_some() || dialect == Dialect::Muse =>
                {
                    self.last_markers[index] = cell.into();
                    self.add_events(rows, cell, durations.map(|cell| cell.as_ref()))?;
                }
                Column::Marker | Column::Durations | Column::Unused(_) => {}
            }
        }
        if self.times.breaks.len().max(self.counter.breaks.len()) > MAX_EVENTS {
            return Err(rows.lines.error(format!(
                "there are more than the limit of {MAX_EVENTS} gaps; remove the time column, and give --sample-rate"
            )));
        }
        self.rows += 1;
        Ok(())
    }

    /// With both marks in one file, one of them separates thousands.
    fn number(&mut self, rows: &Rows, cell: &str) -> Result<f64> {
        self.decimals = [self.decimals[0] || cell.contains('.'), self.decimals[1] || cell.contains(',')];
        if self.decimals == [true; 2] {
            return Err(rows.lines.error(format!(
                "with `{cell}` the numbers hold both points and commas; save them without thousands separators"
            )));
        }
        rows.number(cell)
    }

    fn add_events(&mut self, rows: &Rows, cell: &str, durations: Option<&str>) -> Result<()> {
        let mut add = |label: &str, duration_s| {
            push_limited(&rows.path, &mut self.events, Event::new(label, self.rows as f64, duration_s))
        };
        match (durations, parse_number(cell)) {
            _ if cell.is_empty() => Ok(()),
            (Some(durations), _) => {
                let mut durations = durations.split(EVENT_SEPARATOR).filter(|duration| !duration.is_empty());
                let mut labels = unguard_cell(cell)
                    .split(EVENT_SEPARATOR)
                    .map(|label| label.replace("%7C", "|").replace("%25", "%"));
                labels.try_for_each(|label| {
                    add(&label, durations.next().map_or(Ok(0.0), |duration| rows.number(duration))?)
                })
            }
            (None, Some(0.0)) => Ok(()),
            (None, Some(code)) => add(&code.to_string(), 0.0),
            (None, None) if ["nan", "na", "n/a"].iter().any(|word| word.eq_ignore_ascii_case(cell)) => Ok(()),
            (None, None) => add(unguard_cell(cell), 0.0),
        }
    }
}

struct Rows {
    path: PathBuf,
    lines: Lines,
    delimiter: char,
    first_line: usize,
    /// The column of each channel, and the factor to its unit.
    signals: Vec<(usize, f64)>,
    count: usize,
    left: usize,
}

impl Rows {
    fn next_line(&mut self) -> Result<Option<String>> {
        while let Some(line) = self.lines.next_line()? {
            if self.lines.number >= self.first_line && !holds_no_data(&line) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn number(&self, cell: &str) -> Result<f64> {
        parse_number(cell)
            .ok_or_else(|| self.lines.error(format!("`{cell:.40}` is no number; correct it, or remove the row")))
    }
}

impl Source for Rows {
    fn rewind(&mut self) -> Result<()> {
        (self.lines, self.left) = (Lines::open(&self.path)?, self.count);
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let frames = BLOCK_VALUES.div_ceil(block.len()).min(self.left);
        for _ in 0..frames {
            let Some(line) = self.next_line()? else { return Ok(false) };
            let cells = split_cells(&line, self.delimiter);
            for (values, &(column, factor)) in block.iter_mut().zip(&self.signals) {
                values.push(factor * self.number(cells.get(column).map_or("", |cell| cell.as_ref()))?);
            }
        }
        self.left -= frames;
        Ok(frames > 0)
    }
}
