//! A virtual amplifier on Lab Streaming Layer: a simulation or a file, sent at its own pace.

mod broadcast;
mod programme;
mod scoring;

pub use broadcast::Broadcast;
pub use programme::Programme;
pub use scoring::{Answer, Scored};
