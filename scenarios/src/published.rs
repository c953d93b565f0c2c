//! The accuracies that a paper reports, which are shown beside the simulated ones.

use aurabench_support::{Checked, Invalid, unknown_name};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Accuracies from a paper's table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Published {
    /// The condition that the accuracies belong to.
    pub condition: String,
    /// The pipeline that stands for the paper's method.
    pub pipeline: String,
    /// The protocol that stands for the paper's validation.
    #[serde(default = "published")]
    pub protocol: String,
    /// One accuracy for each listener, or one for all together.
    pub accuracy_percent: Vec<f64>,
}

fn published() -> String {
    "published".into()
}

impl Published {
    pub(crate) fn check(&self, conditions: &[String]) -> Checked {
        if !conditions.contains(&self.condition) {
            return Err(Invalid::new(
                "condition",
                unknown_name("condition", &self.condition, conditions),
            ));
        }
        if self.accuracy_percent.is_empty() {
            return Err(Invalid::new(
                "accuracy_percent",
                "list at least one accuracy",
            ));
        }
        self.accuracy_percent.iter().try_for_each(|&percent| {
            Invalid::unless_within("accuracy_percent", percent, 0.0..=100.0)
        })
    }
}
