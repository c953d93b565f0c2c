//! What all parts of the validation share: their seed, and the words of a verdict.

/// The seed of every simulation, far from the seeds that `calibrate` uses by default.
pub(super) const SEED: u64 = 2001;

/// A table's cell for a figure that lies within its bound, or outside.
pub(super) fn verdict(is_met: bool) -> String {
    if is_met { "met" } else { "MISS" }.into()
}
