//! The Muse headband's files, by muse-lsl and by Mind Monitor.

use super::layout::Layout;
use crate::MICROVOLTS;
use crate::text::columns::{Column, MarkerStyle, plain};
use crate::text::table::Table;
use crate::text::timing::NominalRate;

const ELECTRODES: [&str; 4] = ["TP9", "AF7", "AF8", "TP10"];
/// The first Muse ran at 220 Hz, which its stamps show.
const RATE: NominalRate = NominalRate::DeviceDefault(256.0);
/// Most of a packet of twelve samples.
const LEAST_LOSS_S: f64 = 0.03;

pub(super) fn muse_lsl(table: &Table) -> Option<Layout> {
    if !table.has_heading("timestamps") || !ELECTRODES.iter().all(|name| table.has_heading(name)) {
        return None;
    }
    let marker = Column::Marker(MarkerStyle::EachRow);
    let mut layout = Layout::new("muse-lsl", table, |index| match plain(table, index) {
        Column::Signal { label, unit } => Column::Signal {
            label,
            unit: unit.or(Some(MICROVOLTS.into())),
        },
        Column::Marker(MarkerStyle::Held | MarkerStyle::Port) => marker.clone(),
        column => column,
    });
    // The header is written with the first rows, so it lacks the markers' column if they start
    // later.
    if !layout.columns.contains(&marker) {
        let unheaded = table
            .headings
            .iter()
            .rposition(|heading| !heading.is_empty())?
            + 1;
        layout.columns.truncate(unheaded);
        layout.columns.push(marker);
        layout.names.truncate(unheaded);
        layout.names.push("Marker0".into());
    }
    Some(Layout {
        rate: Some(RATE),
        least_loss_s: LEAST_LOSS_S,
        ..layout
    })
}

/// Beside the raw signal it logs band powers, motion and the fit of the band, which are not read.
pub(super) fn mind_monitor(table: &Table) -> Option<Layout> {
    if !table.has_heading("TimeStamp")
        || !ELECTRODES
            .iter()
            .all(|name| table.has_heading(&format!("RAW_{name}")))
    {
        return None;
    }
    let column = |index: usize| {
        let heading = table
            .headings
            .get(index)
            .map_or(String::new(), |heading| heading.to_uppercase());
        match (heading.strip_prefix("RAW_"), plain(table, index)) {
            (Some(electrode), _) => Column::in_microvolts(electrode),
            _ if heading == "ELEMENTS" => Column::Marker(MarkerStyle::BetweenRows),
            (_, Column::Signal { label, .. }) if heading.starts_with("AUX") => {
                Column::in_microvolts(&label)
            }
            (_, Column::Marker(_)) => Column::Marker(MarkerStyle::BetweenRows),
            (_, column) if column.is_time() => column,
            _ => Column::Unused(None),
        }
    };
    Some(Layout {
        rate: Some(RATE),
        least_loss_s: LEAST_LOSS_S,
        slow_log_remedy: Some(
            "set Mind Monitor's Recording Interval to Constant, and record again",
        ),
        ..Layout::new("Mind Monitor", table, column)
    })
}
