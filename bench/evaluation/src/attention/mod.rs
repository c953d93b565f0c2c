//! Attention that lasts: its switches within trials, folds that share no speech, and its scores.

mod blocks;
mod folds;
pub(crate) mod repeats;
mod responses;
mod scoreboard;
mod scores;
mod short_windows;
pub(crate) mod spans;
mod tracking;

pub(crate) use responses::response_views;
pub use scores::{AttentionScores, WindowAccuracy};
pub(crate) use short_windows::score_short_windows;
pub(crate) use tracking::{Tested, TrackingStudy};
