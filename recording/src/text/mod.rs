//! Delimited text with one sample a row: plain CSV or TSV, and the files of common EEG programs.

mod cells;
mod columns;
mod dialects;
mod format;
mod markers;
mod read;
mod rows;
mod survey;
mod table;
mod timing;
mod write;

pub(crate) use read::open;
pub(crate) use write::write;
