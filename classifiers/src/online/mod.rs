//! A trained pipeline that runs block by block.
//!
//! A [`Model`] is plain data: the causal steps up to the features, and the trained steps compiled
//! to a few operations. An [`Online`] decoder is planned from it once, and then allocates nothing.

mod accumulators;
mod decoder;
mod extractors;
mod model;
mod op;
mod sounds;
mod windows;

pub use decoder::{Online, Sink, Stage};
pub use model::Model;
pub(crate) use model::Program;
pub(crate) use op::{Chart, Op, rows_of};
pub use windows::Verdict;
