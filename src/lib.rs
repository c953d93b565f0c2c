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
//! | To | Use |
//! |---|---|
//! | Simulate EEG, whole or [block by block](Stream) with its truth | [`Simulate`] |
//! | Read a file | [`Recording::read`], [`Reading`] |
//! | Score pipelines on simulated listeners | [`Run`] |
//! | Score them on recordings | [`Decode`] |
//! | Time them in real time | [`Latency`] |
//! | Score a whole decoder of your own | [`Algorithm`]; see `examples/own_algorithm.rs` |
//! | Add a step of your own to pipelines | [`steps`]; see `examples/own_step.rs` |

#![warn(missing_docs)]

mod commands;
mod library {
    pub mod algorithm;
    pub mod bindings;
    pub mod decode;
    pub mod error;
    pub mod latency;
    pub mod process;
    pub mod recording;
    pub mod results;
    pub mod run;
    pub mod simulate;
    pub mod steps;
    pub mod stream;
}
mod terminal;

/// The command, for the program and the Python package. No part of the stable interface.
#[doc(hidden)]
pub use commands::main as __command;
#[doc(hidden)]
pub use library::bindings as __bindings;

pub use library::algorithm::{Algorithm, Failure, Model, Trial};
pub use library::decode::Decode;
pub use library::error::{Error, ErrorKind};
pub use library::latency::{Latency, LatencyResults, LatencyRow, Load};
pub use library::recording::{Event, Reading, Recording};
pub use library::results::{Results, Score};
pub use library::run::Run;
pub use library::simulate::Simulate;
pub use library::steps;
pub use library::stream::{Block, Stream};
