//! Turns what the user asked for into checked work, before any of it starts.

use aurabench_scenarios::{Condition, PAPERS, Request, Scenario};
use aurabench_sim::Options;
use aurabench_support::{Error, Invalid, Result, unknown_name};

use crate::cohort::{self, Progress};
use crate::protocol::PROTOCOLS;
use crate::results::{ConditionRecord, Manifest, Results, ScenarioRecord};

/// Decisions that one scenario's tables may hold.
const MAX_PREDICTIONS: f64 = 2e7;

/// An empty list selects all.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub scenarios: Vec<String>,
    pub conditions: Vec<String>,
    pub pipelines: Vec<String>,
    pub protocols: Vec<String>,
    pub sets: Vec<String>,
    pub subjects: Option<u32>,
    pub seed: u64,
    pub null: bool,
}

pub struct Plan {
    scenarios: Vec<Scenario>,
    manifest: Manifest,
    seed: u64,
    null: bool,
}

impl Plan {
    /// `command` is kept in the manifest.
    pub fn new(selection: &Selection, command: String) -> Result<Self> {
        check_names("protocol", &selection.protocols, &PROTOCOLS.map(|protocol| protocol.0))?;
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
        if let Some(idle) =
            scenarios.iter().find(|scenario| scenario.conditions.is_empty() && !selection.scenarios.is_empty())
        {
            let remedy = "check --condition and --pipeline, or use `simulate` to write its EEG";
            return Err(Error::Input(format!("scenario `{}` has no pipeline to run; {remedy}", idle.name)));
        }
        scenarios.retain(|scenario| !scenario.conditions.is_empty());
        if scenarios.is_empty() {
            return Err(Error::Input(
                "no scenario has both that condition and that pipeline; see `aurabench list`".into(),
            ));
        }
        let mut manifest = Manifest::new(command, Some(selection.seed));
        for scenario in &scenarios {
            check_size(scenario)?;
            scenario.check_pipelines()?;
            if manifest.scenarios.iter().any(|earlier| earlier.name == scenario.name) {
                return Err(Error::Input(format!(
                    "two scenarios are called `{}`; give one another `name`",
                    scenario.name
                )));
            }
            manifest.scenarios.push(record(scenario, selection, &manifest)?);
        }
        Ok(Self { scenarios, manifest, seed: selection.seed, null: selection.null })
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The results do not depend on `threads`, but for the timings.
    pub fn run(&self, threads: usize, progress: &dyn Progress) -> Result<Results> {
        let mut results = Results::new(self.manifest.clone());
        for scenario in &self.scenarios {
            cohort::run(scenario, self.seed, self.null, threads, progress, &mut results)?;
        }
        Ok(results)
    }
}

/// A pipeline runs in the scenarios that have it; a built-in one that none has is added to all.
pub(crate) fn load(selection: &Selection) -> Result<Vec<Scenario>> {
    let names =
        if selection.scenarios.is_empty() { PAPERS.map(String::from).to_vec() } else { selection.scenarios.clone() };
    let load_with = |pipelines: &[String]| -> Result<Vec<Scenario>> {
        let request = |name: &String| Request {
            scenario: name.clone(),
            sets: selection.sets.clone(),
            pipelines: pipelines.to_vec(),
        };
        names.iter().map(|name| Scenario::load(&request(name))).collect()
    };
    let mut foreign: Vec<String> = selection
        .pipelines
        .iter()
        .filter(|name| Scenario::builtin_pipelines().any(|known| known == *name))
        .cloned()
        .collect();
    // A flag may change a pipeline that is about to be added, and make no sense without it.
    let scenarios =
        load_with(&[]).or_else(|fault| if foreign.is_empty() { Err(fault) } else { load_with(&foreign) })?;
    let own =
        scenarios.iter().flat_map(|scenario| &scenario.conditions).flat_map(|condition| condition.pipelines.keys());
    let known: Vec<&str> =
        own.map(String::as_str).chain(Scenario::builtin_pipelines().map(|name| name as &str)).collect();
    check_names("pipeline", &selection.pipelines, &known)?;
    foreign.retain(|name| !scenarios.iter().any(|scenario| scenario.has_pipeline(name)));
    if foreign.is_empty() { Ok(scenarios) } else { load_with(&foreign) }
}

fn check_names(kind: &str, given: &[String], valid: &[&str]) -> Result<()> {
    match given.iter().find(|name| !valid.contains(&name.as_str())) {
        Some(name) => Err(Error::Input(unknown_name(kind, name, valid.iter().collect::<indexmap::IndexSet<_>>()))),
        None => Ok(()),
    }
}

pub(crate) fn narrow(scenario: &mut Scenario, selection: &Selection) -> Result<()> {
    let selects = |names: &[String], name: &String| names.is_empty() || names.contains(name);
    if let Some(subjects) = selection.subjects {
        Invalid::unless_within("--subjects", subjects, 1..=Scenario::MAX_SUBJECTS)?;
        scenario.subjects = subjects;
    }
    scenario.conditions.retain_mut(|condition| {
        condition.pipelines.retain(|name, _| selects(&selection.pipelines, name));
        selects(&selection.conditions, &condition.name) && !condition.pipelines.is_empty()
    });
    Ok(())
}

pub(crate) fn recording_bytes(condition: &Condition) -> Result<f64> {
    condition.simulation(0, 1, Options::default())?.recording_bytes()
}

fn check_size(scenario: &Scenario) -> Result<()> {
    let mut predictions = 0.0;
    for condition in &scenario.conditions {
        recording_bytes(condition)?;
        predictions +=
            f64::from(scenario.subjects) * (condition.setup.paradigm.trials * condition.pipelines.len()) as f64;
    }
    if predictions > MAX_PREDICTIONS {
        let remedy = "lower --subjects or paradigm.trials";
        return Err(Error::Input(format!(
            "the run would make {predictions} decisions, and the limit is {MAX_PREDICTIONS}; {remedy}"
        )));
    }
    Ok(())
}

pub(crate) fn record(scenario: &Scenario, selection: &Selection, manifest: &Manifest) -> Result<ScenarioRecord> {
    let condition = |condition: &Condition| ConditionRecord {
        name: condition.name.clone(),
        classes: condition.setup.paradigm.classes.clone(),
        pipelines: condition
            .pipelines
            .iter()
            .map(|(name, pipeline)| (name.clone(), pipeline.description.clone()))
            .collect(),
    };
    Ok(ScenarioRecord {
        name: scenario.name.clone(),
        title: scenario.title.clone(),
        command: manifest.command.clone(),
        program_version: manifest.program_version.clone(),
        cpu: manifest.cpu.clone(),
        recordings: Vec::new(),
        seed: selection.seed,
        null: selection.null,
        subjects: scenario.subjects,
        conditions: scenario.conditions.iter().map(condition).collect(),
        changes: scenario.changes().to_vec(),
        published: scenario.published.clone(),
        resolved: serde_json::to_value(scenario.resolved(None)?).map_err(|cause| Error::Failure(cause.to_string()))?,
    })
}
