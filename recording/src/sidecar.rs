//! A BIDS `events.tsv` beside a recording.

use std::path::{Path, PathBuf};

use aurabench_support::{Error, Lines, Result, parse_number, split_cells, unguard_cell};

use crate::header::GapClock;
use crate::open::push_limited;
use crate::{Event, Input};

const MISSING: &str = "n/a";

/// `sub-01_task-a_events.tsv` for `sub-01_task-a_eeg.edf`, `run1_events.tsv` for `run1.csv`, or
/// else a plain `events.tsv`.
fn find(recording: &Path) -> Option<PathBuf> {
    let stem = recording.file_stem()?.to_string_lossy();
    let stem = stem.strip_suffix("_eeg").unwrap_or(&stem);
    let names = [format!("{stem}_events.tsv"), format!("{stem}.events.tsv"), "events.tsv".into()];
    names.into_iter().map(|name| recording.with_file_name(name)).find(|path| path.is_file() && path != recording)
}

/// Its events take the place of the recording's own, as BIDS has it; the user is told.
pub(crate) fn apply(input: &mut Input) -> Result<()> {
    let Some(path) = find(&input.path) else { return Ok(()) };
    let mut events = read(&path)?;
    // Of our formats, only EDF counts its events' times through the gaps.
    if input.header.record_s.is_some() {
        let clock = GapClock::new(&input.header.gaps);
        events.iter_mut().for_each(|event| event.onset_s = clock.stored_s(event.onset_s).unwrap_or(f64::NAN));
    }
    input.warnings.push(format!(
        "its {} events come from {}, in place of its own {}",
        events.len(),
        path.display(),
        input.header.events.len()
    ));
    input.header.events = events;
    Ok(())
}

fn read(path: &Path) -> Result<Vec<Event>> {
    let mut lines = Lines::open(path)?;
    let (delimiter, headings) = loop {
        let line = lines
            .next_line()?
            .ok_or_else(|| Error::in_file(path, "no row names the column `onset`; add the header row"))?;
        let headings = |delimiter| {
            (delimiter, split_cells(&line, delimiter).iter().map(|cell| cell.to_lowercase()).collect::<Vec<_>>())
        };
        if let Some(found) = ['\t', ';', ',', ' ']
            .into_iter()
            .map(headings)
            .find(|(_, headings)| headings.iter().any(|it| it == "onset"))
        {
            break found;
        }
    };
    let mut events = Vec::new();
    while let Some(line) = lines.next_line()? {
        let cells = split_cells(&line, delimiter);
        if cells.iter().all(|cell| cell.is_empty()) {
            continue;
        }
        if cells.iter().skip(headings.len()).any(|cell| !cell.is_empty()) {
            return Err(lines.error("there are more cells than columns; check the delimiters"));
        }
        let cell = |name: &str| {
            let cell = cells.get(headings.iter().position(|heading| heading == name)?)?;
            (!cell.is_empty() && !cell.eq_ignore_ascii_case(MISSING)).then(|| unguard_cell(cell))
        };
        let seconds = |name: &str| {
            let fault = |text| lines.error(format!("`{text}` is no {name}; write it in seconds, or as {MISSING}"));
            cell(name).map(|text| parse_number(text).ok_or_else(|| fault(text))).transpose()
        };
        let label = cell("trial_type").or(cell("value")).unwrap_or("event");
        let event = Event::new(label, seconds("onset")?.unwrap_or(f64::NAN), seconds("duration")?.unwrap_or(0.0));
        push_limited(path, &mut events, Event { code: cell("value").unwrap_or_default().into(), ..event })?;
    }
    Ok(events)
}
