//! Features, models, and the pipelines made of them. Nothing here can see the simulator's truth.
//!
//! A [`Pipeline`] is a list of named steps. Its untrained part, the [`FrontEnd`], turns a recording
//! into [`Features`]; its trained part, the [`BackEnd`], turns features into classes. Each step is
//! a [`Filter`], a [`Cleaner`], a [`Feature`] or a [`Trainer`], and the drivers know no more of it.
//!
//! Internal to aurabench; its interface may change in any release, but for what `aurabench::steps`
//! exports.

#![warn(missing_docs)]

mod algorithm;
mod back_end;
mod check;
mod contract;
mod custom;
mod data;
mod decision;
mod entry;
mod feature_cache;
mod finite;
pub mod folds;
mod front_end;
mod grid;
mod input;
mod linear;
mod numerics;
pub mod online;
mod outside;
mod pipeline;
mod plain;
mod refusal;
mod registry;
mod responses;
mod search;
mod speech;
mod step;
mod steps;
mod stopping;
mod streams;
#[cfg(test)]
mod tests;
mod trained;
mod training;
mod traits;

pub use algorithm::{Learner, Scorer, Window};
pub use back_end::{BackEnd, Decoder};
pub use data::Features;
pub use decision::Decision;
pub use feature_cache::{ExtractedFeatures, FeatureCache};
pub use front_end::FrontEnd;
pub use grid::Grid;
pub use input::{DataLayout, Input, Shape};
pub use linear::{eigen_falling, map_eigenvalues};
pub use numerics::emd_modes::Sifted;
pub use outside::TrainedStep;
pub use pipeline::{Between, Folds, Pipeline, Validation};
pub use refusal::Refusal;
pub use registry::{register_cleaner, register_feature, register_filter, register_trainer};
pub use search::SharedAcrossFolds;
pub use speech::response::ResponseFunctions;
pub use speech::tracking::Tracking;
pub use speech::window::SpeechWindow;
pub use streams::feature::{Accumulator, FeatureStream, WindowLayout};
pub use streams::signal::{Signal, SignalLayout, SignalStream};
pub use training::TrainingSet;
pub use traits::cleaner::Cleaner;
pub use traits::feature::Feature;
pub use traits::filter::Filter;
pub use traits::settings::Settings;
pub use traits::trainer::{Rejection, Trainer};
