//! The streaming forms of steps. A frame is one sample of every channel, and frames lie one after
//! another.

pub mod feature;
pub mod signal;

/// Streams get this many frames at a time at most, so all their buffers have a known size.
pub(crate) const MAX_CHUNK_FRAMES: usize = 128;
