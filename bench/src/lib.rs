//! Runs pipelines on simulated listeners and scores them: protocols, metrics and statistics.
//!
//! Internal to aurabench; its interface may change in any release.

mod cleaning;
mod cohort;
mod dataset;
mod decode;
mod decoding;
mod epoching;
mod folds;
mod listener;
pub mod metrics;
mod plan;
mod protocol;
pub mod results;
mod signals;
pub mod statistics;
mod timing;

pub use cohort::Progress;
pub use dataset::Dataset;
pub use decode::{Decode, DecodePlan};
pub use epoching::Epoching;
pub use plan::{Plan, Selection};
pub use protocol::PROTOCOLS;
