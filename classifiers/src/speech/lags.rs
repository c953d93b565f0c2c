//! The shifts in time at which a model reads a signal.

use crate::input::{Input, Shape};
use crate::refusal::Refusal;

/// The matrix of a model with so many weights takes 200 MB.
const MAX_WEIGHTS: usize = 5000;

/// At the time t, a model reads the samples `t + first`, `t + first + 1`, and so on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lags {
    pub first: isize,
    pub count: usize,
}

impl Lags {
    /// The sample t alone.
    pub const NONE: Self = Self { first: 0, count: 1 };

    /// From `start_s` to `end_s` after t, each end rounded outwards to a sample.
    pub fn after([start_s, end_s]: [f64; 2], rate_hz: f64) -> Self {
        let first = (start_s * rate_hz + 1e-9).floor() as isize;
        let last = (end_s * rate_hz - 1e-9).ceil() as isize;
        Self {
            first,
            count: (last - first).max(0) as usize + 1,
        }
    }

    /// From `start_s` to `end_s` before t.
    pub fn before([start_s, end_s]: [f64; 2], rate_hz: f64) -> Self {
        Self::after([-end_s, -start_s], rate_hz)
    }

    /// The lag with this index.
    pub fn at(self, index: usize) -> isize {
        self.first + index as isize
    }
}

/// Refuses anything but the step `envelopes` before a model, and lags that it cannot have on a
/// signal of so many channels.
pub fn check_lags(
    input: &Input,
    key: &str,
    lags_s: [f64; 2],
    channels: usize,
) -> Result<(), Refusal> {
    if input.shape != Shape::Speech {
        return Err(input.misplaced("envelopes before it"));
    }
    let [start_s, end_s] = lags_s;
    Refusal::unless_within(key, start_s, -2.0..=2.0)?;
    Refusal::unless_within(key, end_s, start_s..=2.0)?;
    let least_s = 2.0 * (end_s.max(0.0) - start_s.min(0.0));
    if input.window_s() < least_s {
        let message = format!(
            "these lags need a window of {least_s} s or more, and it has {} s; lengthen it, or narrow them",
            input.window_s()
        );
        return Err(Refusal::new(key, message));
    }
    let weights = Lags::after(lags_s, input.rate_hz).count * channels;
    if weights > MAX_WEIGHTS {
        let message = format!(
            "the model would have {weights} weights, and the limit is {MAX_WEIGHTS}; resample to a lower rate, or narrow the lags"
        );
        return Err(Refusal::new(key, message));
    }
    Ok(())
}
