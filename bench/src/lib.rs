//! Runs pipelines on simulated listeners and scores them: protocols, metrics and statistics.
//!
//! Internal to aurabench; its interface may change in any release.

mod calibration;
mod cleaning;
mod cohort;
mod dataset;
mod decode;
mod decoding;
mod device;
mod epoching;
mod fit;
mod folds;
mod intake;
mod listener;
pub mod metrics;
mod plan;
mod protocol;
pub mod results;
pub mod sheet;
mod signals;
pub mod statistics;
mod timing;
mod validation;

pub use calibration::calibrate;
pub use cohort::Progress;
pub use dataset::Dataset;
pub use decode::{Decode, DecodePlan};
pub use device::Device;
pub use epoching::Epoching;
pub use fit::fit;
pub use plan::{Plan, Selection};
pub use protocol::PROTOCOLS;
pub use validation::Validation;
