//! BrainVision: a `.vhdr` header, `.vmrk` markers, and a data file.

mod ascii;
mod binary;
mod coordinates;
mod ini;
mod marker_types;
mod read;
mod write;

pub(crate) use read::open;
pub(crate) use write::write;

const NEW_SEGMENT: &str = "New Segment";
const BAD_INTERVAL: &str = "Bad Interval";
const STIMULUS: &str = "Stimulus";
/// The section for properties of channels, and ours in it, which holds the kind and status.
const USER_INFOS: &str = "Channel User Infos";
const ROLE_PROPERTY: &str = "aurabench.Role";
const DATE_PATTERN: &str = "%Y%m%d%H%M%S%6f";
/// What stands for a comma inside a field.
const COMMA: &str = "\\1";
