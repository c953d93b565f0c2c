//! The real-time stress test: trained pipelines get blocks on a schedule, and are timed.
//!
//! A [`Latency`] is checked into a [`LatencyPlan`]. Its run trains and scores the pipelines
//! (`training`), and then times them (`measure`) on the schedule that `pacing` keeps.

mod budget;
mod capacity;
mod machine;
mod measure;
mod model_file;
mod pacing;
mod plan;
mod request;
mod scores;
#[cfg(test)]
mod tests;
mod training;

pub use budget::Budget;
pub use machine::Load;
pub use plan::LatencyPlan;
pub use request::Latency;
