//! Runs pipelines on simulated listeners and scores them: protocols, metrics and statistics.
//!
//! Internal to aurabench; its interface may change in any release.

mod arrivals;
mod between;
mod calibration;
mod check;
mod cleaning;
mod cohort;
mod curves;
mod dataset;
mod decode;
mod decoding;
mod device;
mod epoching;
mod event_names;
mod fit;
mod fresh;
mod ideal;
mod intake;
mod latency;
mod listener;
pub mod metrics;
mod permutation;
mod plan;
mod protocol;
pub mod results;
pub mod sheet;
mod signals;
pub mod statistics;
mod stream;
mod stretches;
mod sweep;
mod tape;
mod task;
mod timing;
mod validation;
mod views;

pub use calibration::calibrate;
pub use cohort::{Progress, Quiet};
pub use curves::Curve;
pub use dataset::Dataset;
pub use decode::{Decode, DecodePlan};
pub use device::Device;
pub use epoching::Epoching;
pub use fit::fit;
pub use latency::{Budget, Latency, LatencyPlan, Load, ModelFile};
pub use plan::{Plan, Selection};
pub use protocol::Protocol;
pub use stream::{Answer, Broadcast, Programme, Scored};
pub use sweep::{Axis, Progressing, Shard, Sweep, Swept};
pub use validation::Validation;
