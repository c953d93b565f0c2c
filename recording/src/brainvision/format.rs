//! The fixed words of BrainVision's files, which the reader and the writer share.

pub(super) const NEW_SEGMENT: &str = "New Segment";
pub(super) const BAD_INTERVAL: &str = "Bad Interval";
pub(super) const STIMULUS: &str = "Stimulus";
/// The section for properties of channels, and ours in it, which holds the kind and status.
pub(super) const USER_INFOS: &str = "Channel User Infos";
pub(super) const ROLE_PROPERTY: &str = "aurabench.Role";
pub(super) const DATE_PATTERN: &str = "%Y%m%d%H%M%S%6f";
/// What stands for a comma inside a field.
pub(super) const COMMA: &str = "\\1";
