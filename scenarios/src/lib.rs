//! Scenario files: built-in and users' own, how they are layered, and their validation.
//!
//! A scenario is a stack of TOML layers, of which the later win: the defaults, each file from the
//! most basic to the one named, then every `--set`. Presets and pipelines that a layer names lie
//! just beneath it.
//!
//! Internal to aurabench; its interface may change in any release.

mod builtin;
mod calibration;
mod document;
mod figure;
mod layer;
mod merge;
mod request;
mod scenario;
mod schema;
mod show;
mod stack;

pub use builtin::{ALL, Catalogue, IDEAL, PAPERS, RECOMMENDED, catalogue};
pub use calibration::{Calibration, Effect};
pub use document::Published;
pub use figure::{Compared, Figure};
pub use request::{Assignment, Request};
pub use scenario::{Condition, Scenario};
pub use schema::schema;

/// The version of the scenario format that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: i64 = 1;
