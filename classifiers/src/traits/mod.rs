//! What a step must do to be a filter, a cleaner, a feature or a trainer.
//!
//! The documented methods are what a step from outside implements. The hidden ones are shortcuts of
//! the built-in steps: each has a default that is right, only slower, or says that it does not
//! apply.

pub mod cleaner;
pub mod feature;
pub mod filter;
pub mod settings;
pub mod trainer;
