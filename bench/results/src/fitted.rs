//! What of a run was fitted to the published figures, read from its resolved scenario.

use serde::Deserialize;

use crate::{Published, ScenarioRecord, WITHIN};

/// A `[[calibration]]` table of the resolved scenario.
#[derive(Deserialize)]
pub(super) struct Calibration {
    condition: String,
    pipeline: String,
    effects: Vec<Effect>,
}

#[derive(Deserialize)]
struct Effect {
    key: String,
    literature: Option<[f64; 2]>,
}

impl Calibration {
    /// Whether these effects were fitted to a row of the paper's table.
    pub fn is_fitted_to(&self, row: &Published) -> bool {
        row.condition == self.condition && row.pipeline == self.pipeline && row.protocol == WITHIN
    }
}

/// A parameter of the population that `calibrate` chose.
#[derive(Debug, Clone)]
pub struct FittedEffect {
    /// The setting's dotted key in the scenario.
    pub key: String,
    /// The population's mean.
    pub value: f64,
    /// The SD between listeners over the mean.
    pub listener_cv: f64,
    /// The least and the most that other studies find, where that is known.
    pub literature: Option<[f64; 2]>,
}

impl FittedEffect {
    /// The headings of a table whose rows are [`Self::cells`].
    pub const HEADINGS: [&str; 6] = [
        "scenario",
        "parameter",
        "in the literature",
        "verdict",
        "fitted",
        "CV between\nlisteners",
    ];

    /// Its row in a table, with a verdict on whether it lies in the literature's range.
    pub fn cells(&self, scenario: &str) -> Vec<String> {
        let (range, verdict) = match self.literature {
            Some([low, high]) => (
                format!("{low} to {high}"),
                if (low..=high).contains(&self.value) {
                    "inside"
                } else {
                    "OUTSIDE"
                },
            ),
            None => ("no range known".into(), "unchecked"),
        };
        vec![
            scenario.into(),
            self.key.clone(),
            range,
            verdict.into(),
            format!("{:.3}", self.value),
            format!("{:.2}", self.listener_cv),
        ]
    }
}

impl ScenarioRecord {
    /// The groups of effects that were fitted; empty unless the population holds fitted values.
    pub(super) fn calibrations(&self) -> Vec<Calibration> {
        if self.resolved["calibrated"] != true {
            return Vec::new();
        }
        Vec::deserialize(&self.resolved["calibration"]).unwrap_or_default()
    }

    /// Every effect that was fitted to the paper's accuracies, with its value in this run.
    pub fn fitted_effects(&self) -> Vec<FittedEffect> {
        let effects = self
            .calibrations()
            .into_iter()
            .flat_map(|group| group.effects);
        effects
            .filter_map(|effect| {
                let varied = effect
                    .key
                    .split('.')
                    .fold(&self.resolved, |table, part| &table[part]);
                let value = varied.as_f64().or(varied["value"].as_f64())?;
                let listener_cv = varied["listener_cv"].as_f64().unwrap_or(0.0);
                Some(FittedEffect {
                    key: effect.key,
                    value,
                    listener_cv,
                    literature: effect.literature,
                })
            })
            .collect()
    }
}
