//! BrainVision: a `.vhdr` header, `.vmrk` markers, and a data file.

mod ascii;
mod binary;
mod coordinates;
mod data_file;
mod format;
mod ini;
mod marker_types;
mod read;
mod write;

pub(crate) use read::open;
pub(crate) use write::write;
