//! A testbed for auditory brain-computer interfaces.
//!
//! This is the whole of the stable interface; the `aurabench-*` crates behind it are internal.
//!
//! ```
//! let eeg = aurabench::Simulate::new("namba").subject(2).seconds(20.0).record()?;
//! assert_eq!(eeg.rate_hz(), 500.0);
//! assert_eq!(eeg.channel_uv("Cz").map(<[f32]>::len), Some(10_000));
//! assert!(eeg.events().any(|event| event.label.starts_with("trial/")));
//! # Ok::<(), aurabench::Error>(())
//! ```
//!
//! To score a decoder of your own, implement [`Algorithm`] and hand it to a [`Run`];
//! `examples/own_algorithm.rs` shows how.

#![warn(missing_docs)]

mod commands;
mod library {
    pub mod algorithm;
    pub mod error;
    pub mod recording;
    pub mod run;
    pub mod simulate;
}
mod terminal;

/// The command, for the program and the Python package. No part of the stable interface.
#[doc(hidden)]
pub use commands::main as __command;

pub use library::algorithm::{Algorithm, Failure, Model, Trial};
pub use library::error::Error;
pub use library::recording::{Event, Recording};
pub use library::run::{Results, Run, Score};
pub use library::simulate::Simulate;
