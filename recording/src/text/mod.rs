//! Delimited text with one sample a row: plain CSV or TSV, and the files of common EEG programs.

mod columns;
mod dialects;
mod markers;
mod read;
mod rows;
mod survey;
mod table;
mod timing;
mod write;

pub(crate) use read::open;
pub(crate) use write::write;

/// Our own files keep a sample's events in two columns, with this between several.
const EVENT_SEPARATOR: char = '|';
const DURATION_COLUMN: &str = "event_duration_s";
