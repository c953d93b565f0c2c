//! Which effects a scenario lets be fitted, and to which published figure.

use aurabench_sim::Listener;
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Published;

/// More could match any table, and the match would say nothing.
const MAX_EFFECTS: usize = 3;

/// Effects that are scaled together until one pipeline has its published mean and SD.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    /// The condition of the published figure.
    pub condition: String,
    /// The pipeline of the published figure.
    pub pipeline: String,
    /// The listener's parameters that may be scaled.
    pub effects: Vec<Effect>,
}

/// A parameter of the listener that calibration may scale.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Effect {
    /// The parameter's dotted key, such as `listener.attention_gain`.
    pub key: String,
    /// The range that other studies find, where they give one.
    pub literature: Option<[f64; 2]>,
}

impl Calibration {
    /// Whether `row` is the published figure that these effects are fitted to.
    pub fn is_fitted_to(&self, row: &Published) -> bool {
        row.condition == self.condition
            && row.pipeline == self.pipeline
            && row.protocol == "published"
    }

    pub(crate) fn check_all(
        groups: &[Self],
        published: &[Published],
        listener: &Listener,
    ) -> Checked {
        let keys: Vec<String> = groups
            .iter()
            .flat_map(|group| &group.effects)
            .map(|effect| effect.key.clone())
            .collect();
        if keys.len() > MAX_EFFECTS || Invalid::unless_distinct("", &keys).is_err() {
            return Err(Invalid::new(
                "calibration",
                format!("fit at most {MAX_EFFECTS} effects, each of them once"),
            ));
        }
        for (number, group) in (1..).zip(groups) {
            let fault = |key: &str, message: String| {
                Err(Invalid::new(key, message).in_item("calibration", number))
            };
            if !published
                .iter()
                .any(|row| group.is_fitted_to(row) && row.accuracy_percent.len() > 1)
            {
                return fault(
                    "pipeline",
                    "no [[published]] table has this condition and pipeline with several listeners; add one".into(),
                );
            }
            if let Some(message) = group
                .effects
                .iter()
                .find_map(|effect| listener.effect(&effect.key).err())
            {
                return fault("effects", message);
            }
        }
        Ok(())
    }
}
