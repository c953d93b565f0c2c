//! A feature step in an online decoder.

use crate::contract::{StepFault, check_feature_count, check_features};
use crate::streams::feature::FeatureStream;

/// A feature step's stream. That of a step from outside is held to its contract.
pub(super) struct Member {
    pub stream: FeatureStream,
    /// `None` for a built-in step.
    pub declared: Option<Declared>,
}

/// What the check of a step from outside said that it would give.
pub(super) struct Declared {
    step: &'static str,
    length: usize,
    /// The step writes here, as offline into a vector of its own, and so cannot harm the features
    /// of the steps before it.
    features: Vec<f64>,
}

impl Declared {
    /// The step with this name gives `length` features.
    pub fn new(step: &'static str, length: usize) -> Self {
        Self {
            step,
            length,
            features: Vec::with_capacity(length),
        }
    }
}

impl Member {
    /// As [`FeatureStream::finish`]. Of a rehearsal's silent window, only the length is checked.
    pub fn finish(
        &mut self,
        slot: usize,
        shift_s: f64,
        is_rehearsal: bool,
        arena: &mut Vec<f64>,
    ) -> Result<(), StepFault> {
        let Some(Declared {
            step,
            length,
            features,
        }) = &mut self.declared
        else {
            self.stream.finish(slot, shift_s, arena);
            return Ok(());
        };
        features.clear();
        self.stream.finish(slot, shift_s, features);
        check_feature_count(features.len(), *length).map_err(|breach| breach.by(step))?;
        if is_rehearsal {
            features.fill(0.0);
        }
        check_features(features).map_err(|breach| breach.by(step))?;
        arena.extend_from_slice(features);
        Ok(())
    }
}
