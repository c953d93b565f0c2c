//! The ways of validating a pipeline: which trials train it, choose its setting, and test it.

mod search;
mod splits;

pub(crate) use search::{Candidates, Choice, Validated};
pub(crate) use splits::{Overlaps, Split, across, among, published};
