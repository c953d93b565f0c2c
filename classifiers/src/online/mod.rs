//! A trained pipeline that runs block by block.
//!
//! A [`Model`] is plain data: the causal steps up to the features, and the trained steps compiled
//! to a few operations. An [`Online`] decoder is planned from it once, and then allocates nothing.

mod decoder;
mod member;
mod model;
pub(crate) mod op;
pub(crate) mod program;
mod signal_stage;
mod sink;
mod sounds;
mod windows;

pub use decoder::Online;
pub use model::Model;
pub use sink::{Sink, Stage, Verdict};
