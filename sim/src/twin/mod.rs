//! A compact model of one recording, which takes the listener's place as the source of EEG.

mod fit;
mod model;
mod noise;
mod responses;

pub use fit::{Events, Fitted, Piece};
pub use model::Twin;
pub(crate) use noise::BandNoise;
pub(crate) use responses::{Evoked, Sines};
