//! BrainVision: a `.vhdr` header, `.vmrk` markers, and a data file.

mod ascii;
mod binary;
mod ini;
mod read;
mod write;

pub(crate) use read::open;
pub(crate) use write::write;

const NEW_SEGMENT: &str = "New Segment";
const DATE_PATTERN: &str = "%Y%m%d%H%M%S%6f";
/// What stands for a comma inside a field.
const COMMA: &str = "\\1";
