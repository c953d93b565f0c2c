//! A BrainVision data file, as its header describes it.

use crate::byte_file::ByteFile;

/// What both kinds of data file need to know.
pub(super) struct DataFile {
    pub file: ByteFile,
    /// From a stored number to a channel's value.
    pub factors: Vec<f64>,
    /// All of one channel comes before the next.
    pub is_vectorized: bool,
    pub stated_samples: Option<u64>,
}
