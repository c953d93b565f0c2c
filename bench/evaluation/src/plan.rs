//! Turns what the user asked for into checked work, before any of it starts.

use aurabench_results::{Manifest, Protocol, Results, short_hex};
use aurabench_scenarios::{IDEAL, Scenario};
use aurabench_support::arguments::{CONDITION_ARG, PIPELINE_ARG};
use aurabench_support::{Error, Result};
use sha2::{Digest, Sha256};

use crate::limits::check_limits;
use crate::loading::{check_names, load, narrow};
use crate::progress::Progress;
use crate::record::record;
use crate::study::{Selection, Study};
use crate::{cohort, curves};

/// A run whose scenarios are loaded and checked, and whose work has not begun.
pub struct Plan {
    scenarios: Vec<Scenario>,
    manifest: Manifest,
    study: Study,
    /// The names of the pipelines from outside.
    custom: Vec<String>,
}

impl Plan {
    /// Loads and checks all that the selection names. `command` is kept in the manifest.
    pub fn new(selection: &Selection, command: String) -> Result<Self> {
        let mut study = Study::new(selection, &[Protocol::Published, Protocol::Nested])?;
        let mut scenarios = load(selection)?;
        let conditions: Vec<&str> = scenarios
            .iter()
            .flat_map(|scenario| &scenario.conditions)
            .map(|condition| condition.name.as_str())
            .collect();
        check_names("condition", &selection.conditions, &conditions)?;
        for scenario in &mut scenarios {
            narrow(scenario, selection)?;
        }
        if let Some(idle) = scenarios
            .iter()
            .find(|scenario| scenario.conditions.is_empty() && !selection.scenarios.is_empty())
        {
            let remedy = format!(
                "check {CONDITION_ARG} and {PIPELINE_ARG}, or use `simulate` to write its EEG"
            );
            return Err(Error::Input(format!(
                "scenario `{}` has no pipeline to run; {remedy}",
                idle.name
            )));
        }
        scenarios.retain(|scenario| !scenario.conditions.is_empty());
        if scenarios.is_empty() {
            return Err(Error::Input(
                "no scenario has both that condition and that pipeline; see `aurabench list`"
                    .into(),
            ));
        }
        // `all` is what can run, and the ideal observer needs a model of the ongoing EEG and
        // trials that it can play under every class.
        let has_models = scenarios
            .iter()
            .flat_map(|scenario| &scenario.conditions)
            .map(|condition| &condition.setup)
            .all(|setup| setup.models_ongoing_eeg() && !setup.paradigm.ties_labels_to_sounds());
        study.ideal &= has_models || selection.asks_for(IDEAL);
        let mut manifest = Manifest::new(command, Some(selection.seed));
        for scenario in &scenarios {
            scenario
                .conditions
                .iter()
                .try_for_each(|condition| check_limits(scenario, condition, &study))?;
            if manifest
                .scenarios
                .iter()
                .any(|earlier| earlier.name == scenario.name)
            {
                return Err(Error::Input(format!(
                    "two scenarios are called `{}`; give one another `name`",
                    scenario.name
                )));
            }
            let mut record = record(scenario, &study, &manifest)?;
            for (name, pipeline) in &selection.custom {
                record.set_pipeline(
                    name,
                    serde_json::json!({ "identity": pipeline.custom_identity() }),
                );
            }
            manifest.scenarios.push(record);
        }
        Ok(Self {
            scenarios,
            manifest,
            study,
            custom: selection
                .custom
                .iter()
                .map(|(name, _)| name.clone())
                .collect(),
        })
    }

    /// What the result folder's manifest will say of this work.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// Gives the scenarios with these names another number of listeners.
    pub fn set_subjects(&mut self, names: &[&str], subjects: u32) {
        for (scenario, record) in self.scenarios.iter_mut().zip(&mut self.manifest.scenarios) {
            if names.contains(&scenario.name.as_str()) {
                scenario.subjects = subjects;
                record.subjects = subjects;
            }
        }
    }

    /// Simulates, decodes and scores. The results do not depend on `threads`, but for the
    /// timings.
    pub fn run(&self, threads: usize, progress: &dyn Progress) -> Result<Results> {
        let mut results = Results::new(self.manifest.clone());
        for scenario in &self.scenarios {
            cohort::run(
                scenario,
                &scenario.name,
                &self.study,
                threads,
                progress,
                &mut results,
            )?;
            curves::add(scenario, &self.study, threads, progress, &mut results)?;
        }
        // Their code is not in the manifest, so their decisions tell one version from another.
        for name in &self.custom {
            let predictions = results
                .tables
                .predictions
                .iter()
                .filter(|row| row.pipeline == *name);
            let digest = predictions.fold(Sha256::new(), |digest, row| {
                digest.chain_update(format!("{} {:?}\n", row.predicted, row.score))
            });
            let settings = serde_json::json!({ "sha256_of_decisions": short_hex(digest) });
            results
                .manifest
                .scenarios
                .iter_mut()
                .for_each(|record| record.set_pipeline(name, settings.clone()));
        }
        Ok(results)
    }
}
