//! Delimited text with one sample a row: muse-lsl, OpenBCI, and plain CSV or TSV.

mod columns;
mod read;
mod table;
mod timing;
mod write;

pub(crate) use read::open;
pub(crate) use write::write;

/// Our own files keep a sample's events in two columns, with this between several.
const EVENT_SEPARATOR: char = '|';
const DURATION_COLUMN: &str = "event_duration_s";
