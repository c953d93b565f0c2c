//! Tests of all the steps together.

mod conformance;
mod peers;
pub mod reference;
mod regression;
