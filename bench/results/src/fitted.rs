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
    pub fn is_fitted_to(&self, row: &Published) -> bool {
        row.condition == self.condition && row.pipeline == self.pipeline && row.protocol == WITHIN
    }
}

/// A parameter of the population that `calibrate` chose.
#[derive(Debug, Clone)]
pub struct FittedEffect {
    pub key: String,
    pub value: f64,
    pub listener_cv: f64,
    pub literature: Option<[f64; 2]>,
}

impl FittedEffect {
    pub const HEADINGS: [&str; 6] =
        ["scenario", "parameter", "in the literature", "verdict", "fitted", "CV between\nlisteners"];

    pub fn cells(&self, scenario: &str) -> Vec<String> {
        let (range, verdict) = match self.literature {
            Some([low, high]) => {
                (format!("{low} to {high}"), if (low..=high).contains(&self.value) { "inside" } else { "OUTSIDE" })
            }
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
    /// Empty unless the population holds fitted values.
    pub(super) fn calibrations(&self) -> Vec<Calibration> {
        Vec::deserialize(&self.resolved["calibration"])
            .ok()
            .filter(|_| self.resolved["calibrated"] == true)
            .unwrap_or_default()
    }

    pub fn fitted_effects(&self) -> Vec<FittedEffect> {
        let effects = self.calibrations().into_iter().flat_map(|group| group.effects);
        effects
            .filter_map(|effect| {
                let varied = effect.key.split('.').fold(&self.resolved, |table, part| &table[part]);
                let (value, listener_cv) =
                    (varied.as_f64().or(varied["value"].as_f64())?, varied["listener_cv"].as_f64().unwrap_or(0.0));
                Some(FittedEffect { key: effect.key, value, listener_cv, literature: effect.literature })
            })
            .collect()
    }
}
