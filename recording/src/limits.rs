//! How many channels and events a file may hold, so that a damaged one cannot exhaust the memory.

use std::path::Path;

use aurabench_support::{Error, Result};

pub(crate) const MAX_CHANNELS: usize = 4096;

/// The limit for events, and likewise for gaps.
pub(crate) const MAX_EVENTS: usize = 500_000;

/// Appends an event or a gap to a list, or refuses the file at `path` if the list has
/// [`MAX_EVENTS`].
pub(crate) fn push_limited<T>(path: &Path, list: &mut Vec<T>, item: T) -> Result<()> {
    if list.len() == MAX_EVENTS {
        return Err(Error::in_file(
            path,
            format!("holds more than the limit of {MAX_EVENTS} events or gaps; split it"),
        ));
    }
    list.push(item);
    Ok(())
}
