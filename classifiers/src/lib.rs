//! Features, models, and the pipelines made of them. Nothing here can see the simulator's truth.
//!
//! A [`Pipeline`] is a list of named steps. Its untrained part, the [`FrontEnd`], turns a recording
//! into [`Features`]; its trained part, the [`BackEnd`], turns features into classes.
//!
//! Internal to aurabench; its interface may change in any release.

mod back_end;
mod features;
mod front_end;
mod grid;
mod models;
mod pipeline;
#[cfg(test)]
mod reference;
mod shape;
mod signal;
mod step;

pub use back_end::{BackEnd, Decoder};
pub use features::Features;
pub use front_end::FrontEnd;
pub use models::Decision;
pub use pipeline::{Between, Folds, Pipeline, Validation};
pub use shape::Material;
