//! Scenario files: built-in and users' own, how they are layered, and their validation.
//!
//! A scenario is a stack of TOML layers, of which the later win: the defaults, each file from the
//! most basic to the one named, then every `--set`. Presets and pipelines that a layer names lie
//! just beneath it.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod builtin;
mod calibration;
mod catalogue;
mod document;
mod figure;
mod layer;
mod merge;
mod published;
mod request;
mod scenario;
mod schema;
mod show;
mod stack;
mod version;

pub use builtin::{ALL, IDEAL, PAPERS, RECOMMENDED};
pub use calibration::{Calibration, Effect};
pub use catalogue::{Catalogue, catalogue};
pub use figure::{Compared, Figure};
pub use published::Published;
pub use request::{Assignment, Request};
pub use scenario::{Condition, Scenario};
pub use schema::schema;

/// The version of the scenario format that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: i64 = 2;
