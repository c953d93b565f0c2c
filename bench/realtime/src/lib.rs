//! Work against the clock: the latency test, and a paced amplifier on Lab Streaming Layer.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod arrivals;
mod clock;
mod latency;
mod probe;
mod stream;
mod tape;

pub use latency::{Budget, Latency, LatencyPlan, Load};
pub use probe::Probe;
pub use stream::{Answer, Broadcast, Programme, Scored};
