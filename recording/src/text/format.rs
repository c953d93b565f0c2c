//! The conventions of our own text files, which the reader and the writer share.

/// Our own files keep a sample's events in two columns, with this between several.
pub(super) const EVENT_SEPARATOR: char = '|';
pub(super) const DURATION_COLUMN: &str = "event_duration_s";
