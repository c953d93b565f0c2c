//! What an online decoder tells its caller.

use crate::decision::Decision;

/// A part of the work on a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// The filters.
    Filter,
    /// The cleaner.
    Clean,
    /// The feature steps.
    Features,
    /// The trained steps.
    Model,
}

/// The decision on one window.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Verdict {
    /// The class that won, and by how much.
    pub decision: Decision,
    /// The start of the window, in seconds from the stream's first frame.
    pub onset_s: f64,
    /// Whether the window is a trial's. Otherwise it is a sliding one.
    pub is_trial: bool,
}

/// Is told what a decoder does with a block.
pub trait Sink {
    /// All work since the last lap belonged to this stage.
    fn lap(&mut self, _stage: Stage) {}

    /// A window has been decided.
    fn decided(&mut self, _verdict: Verdict) {}
}

impl Sink for () {}

impl Sink for Vec<Verdict> {
    fn decided(&mut self, verdict: Verdict) {
        self.push(verdict);
    }
}
