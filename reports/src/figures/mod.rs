//! What the figures of a run show. Each `add_` function adds its figures to a page, or nothing
//! where the results lack their data.

pub(crate) mod curves;
pub(crate) mod decisions;
pub(crate) mod eeg;
pub(crate) mod lines;
pub(crate) mod optimism;
pub(crate) mod scores;
pub(crate) mod views;
