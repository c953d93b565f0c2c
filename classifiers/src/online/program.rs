//! The trained steps of one look, compiled to operations.

use serde::{Deserialize, Serialize};

use crate::online::op::Op;

/// From features to one score for each class; for a single response, to two.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Program {
    /// For each feature step, what comes before the features are joined.
    pub members: Vec<Vec<Op>>,
    /// What comes after they are joined.
    pub ops: Vec<Op>,
    /// A lead above this ends the trial.
    pub threshold: f64,
}

impl Program {
    /// A program that does nothing yet.
    pub fn new(feature_steps: usize) -> Self {
        Self {
            members: vec![Vec::new(); feature_steps],
            ops: Vec::new(),
            threshold: 0.0,
        }
    }

    /// Adds an operation on one feature step's values, or with `None` on all.
    pub fn push(&mut self, member: Option<usize>, op: Op) {
        let ops = member.map_or(&mut self.ops, |member| &mut self.members[member]);
        match ops.last().and_then(|last| last.fused(&op)) {
            Some(fused) => *ops.last_mut().expect("it was fused") = fused,
            None => ops.push(op),
        }
    }
}
