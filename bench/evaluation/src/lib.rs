//! Runs pipelines on simulated listeners and on recordings, under the protocols, and scores them.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod attention;
mod averages;
mod between;
pub mod check;
mod cleaning;
pub mod cohort;
mod curves;
mod dataset;
mod decode;
mod decoding;
mod epoching;
mod event_names;
mod fresh;
mod ideal;
pub mod intake;
mod job;
mod limits;
mod listener;
mod loading;
mod part;
mod permutation;
mod plan;
mod progress;
mod protocol;
mod record;
mod score_attention;
pub mod signals;
pub mod stretches;
mod study;
mod sweep;
mod talkers;
mod task;
mod timing;
mod views;

pub use attention::{AttentionScores, WindowAccuracy};
pub use dataset::Dataset;
pub use decode::{Decode, DecodePlan};
pub use decoding::train_on_all;
pub use epoching::{Epoching, Expected};
pub use intake::Recordings;
pub use job::Job;
pub use limits::recording_bytes;
pub use loading::load;
pub use part::Part;
pub use plan::Plan;
pub use progress::{Progress, Quiet, pool};
pub use record::record;
pub use score_attention::score_attention;
pub use study::{Selection, Study};
pub use sweep::{Axis, Progressing, Shard, Sweep, gather, manifest_of_shards};
pub use task::Task;
