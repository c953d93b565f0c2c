//! Pipeline steps of your own, which run wherever the built-in ones do: in scenario files, over
//! grids, under [`Latency`](crate::Latency) and in model files.
//!
//! A step is a struct of its settings. It implements [`Settings`] and one of four traits, and is
//! registered under a name before the scenario that uses it is loaded.
//!
//! | Trait | From | To | Register with |
//! |---|---|---|---|
//! | [`Filter`] | the signal | a signal | [`register_filter`] |
//! | [`Cleaner`] | the filtered signal | a signal without artifacts | [`register_cleaner`] |
//! | [`Feature`] | one window of the EEG | a vector | [`register_feature`] |
//! | [`Trainer`] | labelled vectors | other vectors, or the classes' scores | [`register_trainer`] |
//!
//! ```
//! use aurabench::steps::{self, Feature, FeatureStream, Grid, Input, Refusal, Settings, Shape, WindowLayout};
//!
//! /// Each channel's largest value.
//! #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
//! struct Peak;
//!
//! impl Settings for Peak {
//!     fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
//!         Vec::new()
//!     }
//! }
//!
//! impl Feature for Peak {
//!     fn check(&self, input: &Input) -> Result<Shape, Refusal> {
//!         Ok(Shape::Vectors(input.eeg_channels()))
//!     }
//!
//!     fn stream(&self, layout: &WindowLayout) -> FeatureStream {
//!         let channels = layout.channels();
//!         FeatureStream::buffered(layout, move |window, features| {
//!             for channel in 0..channels {
//!                 features.push(window.channel_uv(channel).iter().copied().fold(f32::MIN, f32::max).into());
//!             }
//!         })
//!     }
//! }
//!
//! steps::register_feature::<Peak>("peak")?;
//! let run = aurabench::Run::new("namba")
//!     .set("pipelines.mine.steps", "[{ step = 'peak' }, { step = 'lda' }]")
//!     .pipeline("mine");
//! # Ok::<(), Refusal>(())
//! ```
//!
//! `examples/own_step.rs` is a whole program.

pub use aurabench_classifiers::{
    Accumulator, Cleaner, Feature, FeatureStream, Filter, Grid, Input, Refusal, Settings, Shape,
    Signal, SignalLayout, SignalStream, TrainedStep, Trainer, TrainingSet, WindowLayout,
    register_cleaner, register_feature, register_filter, register_trainer,
};
