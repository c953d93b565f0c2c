//! Tells which program wrote a table, and so what its columns are.

mod brainflow;
mod layout;
mod muse;
mod openbci;
mod openvibe;

use std::path::Path;

use aurabench_support::arguments::BOARD_ARG;
use aurabench_support::{Error, Result};

pub(super) use self::layout::Layout;
use super::columns::{Column, plain};
use super::table::Table;
use super::timing::NominalRate;
use crate::ReadOptions;

/// The layout of a table, by the program that wrote it and by the user's flags.
pub(super) fn layout_of(path: &Path, table: &Table, options: &ReadOptions) -> Result<Layout> {
    let mut layout = recognise(table, options).map_err(|fault| Error::in_file(path, fault))?;
    let stated_hz =
        options
            .rate_hz
            .or(table.stated(&["sample rate", "sampling rate", "sampling frequency"]));
    layout.rate = stated_hz.map(NominalRate::Stated).or(layout.rate);
    layout.keep_first(Column::is_time);
    layout.keep_first(|column| *column == Column::Counter);
    layout.make_triggers(options);
    Ok(layout)
}

/// Tries the programs whose files tell their origin, then BrainFlow, and last the headings alone.
fn recognise(table: &Table, options: &ReadOptions) -> std::result::Result<Layout, String> {
    let known = muse::muse_lsl(table)
        .or_else(|| muse::mind_monitor(table))
        .or_else(|| openbci::layout(table));
    if let Some(layout) = known.map(Ok).or_else(|| openvibe::layout(table, options)) {
        let mut layout = layout?;
        if options.board.is_some() {
            layout.warnings.push(format!(
                "{BOARD_ARG} is not used, because this is a file of {}",
                layout.format
            ));
        }
        return Ok(layout);
    }
    brainflow::layout(table, options.board.as_deref()).unwrap_or_else(|| {
        Ok(Layout::new("delimited text", table, |index| {
            plain(table, index)
        }))
    })
}
