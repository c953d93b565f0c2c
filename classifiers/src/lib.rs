//! Features, models, and the pipelines made of them. Nothing here can see the simulator's truth.
//!
//! A [`Pipeline`] is a list of named steps. Its untrained part, the [`FrontEnd`], turns a recording
//! into [`Features`]; its trained part, the [`BackEnd`], turns features into classes.
//!
//! Internal to aurabench; its interface may change in any release.

mod back_end;
mod custom;
mod data;
mod features;
pub mod folds;
mod front_end;
mod grid;
mod linear;
mod models;
pub mod online;
mod pipeline;
#[cfg(test)]
mod reference;
mod responses;
mod search;
mod shape;
mod signal;
mod step;
mod stopping;
mod workbench;

pub use back_end::{BackEnd, Decoder};
pub use custom::{Learner, Scorer, Window};
pub use data::Features;
pub use front_end::FrontEnd;
pub use linear::{eigen_falling, map_eigenvalues};
pub use models::{Decision, Labelled, Rejection};
pub use pipeline::{Between, Folds, Pipeline, Validation};
pub use search::Common;
pub use shape::Material;
pub use signal::Sifted;
pub use workbench::{Made, Workbench};
