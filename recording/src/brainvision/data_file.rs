//! A BrainVision data file, as its header describes it.

use crate::byte_file::ByteFile;

/// What the readers of binary and of text data both need to know.
pub(super) struct DataFile {
    pub file: ByteFile,
    /// For each channel, the factor from a stored number to its value.
    pub factors: Vec<f64>,
    /// Whether all of one channel comes before the next. Otherwise the channels take turns.
    pub is_vectorized: bool,
    /// The header's `DataPoints`, if it has them.
    pub stated_samples: Option<u64>,
}
