//! Turns what the user asked for into checked work, before any of it starts.

use aurabench_classifiers::Pipeline;
use aurabench_scenarios::{ALL, Condition, IDEAL, PAPERS, RECOMMENDED, Request, Scenario};
use aurabench_sim::{Evidence, Options};
use aurabench_support::{Error, Invalid, Result, unknown_name};
use sha2::{Digest, Sha256};

use crate::cohort::{self, Progress};
use crate::results::{Apparatus, ConditionRecord, Manifest, Results, ScenarioRecord, short_hex};
use crate::{Curve, Protocol, curves, ideal};

/// Decisions that one scenario's tables may hold.
const MAX_PREDICTIONS: f64 = 2e7;
const DEFAULT_PRECISION_POINTS: f64 = 2.0;

/// An empty list selects what is usual.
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
    pub no_attention: bool,
    /// Pipelines from outside, by name; they run beside the others.
    pub custom: Vec<(String, Pipeline)>,
    pub curves: Vec<String>,
    /// How near to its accuracy the interval of `fresh` must end.
    pub precision_points: Option<f64>,
    pub permutations: u32,
    /// Whether the figures that a scenario asks for are made.
    pub figures: bool,
}

/// How every scenario of a run is treated.
#[derive(Debug, Clone, Default)]
pub(crate) struct Study {
    pub seed: u64,
    pub null: bool,
    pub no_attention: bool,
    pub protocols: Vec<Protocol>,
    /// Whether the ideal observer runs too.
    pub ideal: bool,
    pub curves: Vec<Curve>,
    pub precision_points: f64,
    pub permutations: u32,
    /// Whether the figures that a scenario asks for are made.
    pub figures: bool,
}

impl Study {
    pub fn new(selection: &Selection, usual: &[Protocol]) -> Result<Self> {
        let precision_points = selection.precision_points.unwrap_or(DEFAULT_PRECISION_POINTS);
        Invalid::unless_within("--precision", precision_points, 0.2..=50.0)?;
        Invalid::unless_within("--permutations", selection.permutations, 0..=100_000)?;
        Ok(Self {
            seed: selection.seed,
            null: selection.null,
            no_attention: selection.no_attention,
            protocols: Protocol::named(&selection.protocols, usual)?,
            ideal: selection.asks_for(IDEAL) || selection.asks_for(ALL),
            curves: Curve::named(&selection.curves)?,
            precision_points,
            permutations: selection.permutations,
            figures: selection.figures,
        })
    }
}

impl Selection {
    /// For one scenario of several: drops the conditions and the papers' pipelines that are the others'.
    pub(crate) fn keep_own_names(&mut self) -> Result<()> {
        let scenario = Scenario::load(&Request::named(&self.scenarios[0]))?;
        let is_anothers =
            |name: &String| !scenario.has_pipeline(name) && PAPERS.iter().any(|paper| name.starts_with(paper));
        let pipelines = self.pipelines.iter().filter(|name| !is_anothers(name)).cloned().collect();
        let conditions =
            self.conditions.iter().filter(|name| scenario.condition(Some(name)).is_ok()).cloned().collect();
        for (names, own) in [(&mut self.pipelines, pipelines), (&mut self.conditions, conditions)] {
            // With none left, an empty list would select all.
            if !Vec::is_empty(&own) {
                *names = own;
            }
        }
        Ok(())
    }

    fn asks_for(&self, pipeline: &str) -> bool {
        self.pipelines.iter().any(|name| name == pipeline)
    }
}

pub struct Plan {
    scenarios: Vec<Scenario>,
    manifest: Manifest,
    study: Study,
    /// The names of the pipelines from outside.
    custom: Vec<String>,
}

impl Plan {
    /// `command` is kept in the manifest.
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
        // `all` is what can run, and a twin has no ideal observer.
        let has_twin = scenarios.iter().flat_map(|scenario| &scenario.conditions).any(|it| it.setup.twin.is_some());
        study.ideal &= !has_twin || selection.asks_for(IDEAL);
        let mut manifest = Manifest::new(command, Some(selection.seed));
        for scenario in &scenarios {
            scenario.conditions.iter().try_for_each(|condition| check_limits(scenario, condition, &study))?;
            if manifest.scenarios.iter().any(|earlier| earlier.name == scenario.name) {
                return Err(Error::Input(format!(
                    "two scenarios are called `{}`; give one another `name`",
                    scenario.name
                )));
            }
            let mut record = record(scenario, &study, &manifest)?;
            for (name, pipeline) in &selection.custom {
                record.set_pipeline(name, serde_json::json!({ "identity": pipeline.custom_identity() }));
            }
            manifest.scenarios.push(record);
        }
        Ok(Self { scenarios, manifest, study, custom: selection.custom.iter().map(|(name, _)| name.clone()).collect() })
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    pub(crate) fn set_subjects(&mut self, names: &[&str], subjects: u32) {
        for (scenario, record) in self.scenarios.iter_mut().zip(&mut self.manifest.scenarios) {
            if names.contains(&scenario.name.as_str()) {
                (scenario.subjects, record.subjects) = (subjects, subjects);
            }
        }
    }

    /// The results do not depend on `threads`, but for the timings.
    pub fn run(&self, threads: usize, progress: &dyn Progress) -> Result<Results> {
        let mut results = Results::new(self.manifest.clone());
        for scenario in &self.scenarios {
            cohort::run(scenario, &scenario.name, &self.study, threads, progress, &mut results)?;
            curves::add(scenario, &self.study, threads, progress, &mut results)?;
        }
        // Their code is not in the manifest, so their decisions tell one version from another.
        for name in &self.custom {
            let own = results.tables.predictions.iter().filter(|row| row.pipeline == *name);
            let digest = own
                .fold(Sha256::new(), |digest, row| digest.chain_update(format!("{} {:?}\n", row.predicted, row.score)));
            let settings = serde_json::json!({ "sha256_of_decisions": short_hex(digest) });
            results.manifest.scenarios.iter_mut().for_each(|record| record.set_pipeline(name, settings.clone()));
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
    let is_general = |name: &str| PAPERS.iter().all(|paper| !name.starts_with(paper));
    let is_wanted = |name: &&str| selection.asks_for(name) || (selection.asks_for(ALL) && is_general(name));
    let mut foreign: Vec<String> =
        Scenario::builtin_pipelines().chain([RECOMMENDED]).filter(is_wanted).map(String::from).collect();
    // A flag may change a pipeline that is about to be added, and make no sense without it.
    let plain = load_with(&[]).or_else(|fault| if foreign.is_empty() { Err(fault) } else { load_with(&foreign) })?;
    let own = plain.iter().flat_map(|scenario| &scenario.conditions).flat_map(|condition| condition.pipelines.keys());
    let known: Vec<&str> = own
        .chain(selection.custom.iter().map(|(name, _)| name))
        .map(String::as_str)
        .chain(Scenario::builtin_pipelines().map(|name| name as &str))
        .chain([RECOMMENDED, IDEAL, ALL])
        .collect();
    check_names("pipeline", &selection.pipelines, &known)?;
    let is_owned = |name: &String| plain.iter().any(|scenario| scenario.has_pipeline(name));
    let optional: Vec<String> =
        foreign.iter().filter(|&name| !selection.asks_for(name) && !is_owned(name)).cloned().collect();
    foreign.retain(|name| name == RECOMMENDED || !is_owned(name));
    let mut scenarios = if foreign.is_empty() { plain } else { load_with(&foreign)? };
    for scenario in &mut scenarios {
        if selection.asks_for(RECOMMENDED) && !scenario.has_pipeline(RECOMMENDED) {
            let remedy = "name one, as with --set recommended=assr-coherent";
            return Err(Error::Input(format!("scenario `{}` recommends no pipeline; {remedy}", scenario.name)));
        }
        let mut conditions = std::mem::take(&mut scenario.conditions);
        for condition in &mut conditions {
            scenario.keep_fitting(condition, |name| optional.iter().any(|it| it == name));
            selection.custom.iter().try_for_each(|custom| add_custom(condition, custom))?;
        }
        scenario.conditions = conditions;
    }
    Ok(scenarios)
}

fn add_custom(condition: &mut Condition, (name, pipeline): &(String, Pipeline)) -> Result<()> {
    Invalid::unless_printable("the algorithm's name", name)?;
    let (mut pipeline, classes) = (pipeline.clone(), &condition.setup.paradigm.classes);
    pipeline.set_classes(classes, &condition.setup.rates_of(classes));
    let is_taken =
        [RECOMMENDED, IDEAL, ALL].into_iter().chain(Scenario::builtin_pipelines()).any(|taken| taken == name);
    if is_taken || condition.pipelines.insert(name.clone(), pipeline).is_some() {
        return Err(Error::Input(format!("the name `{name}` is taken by another pipeline; choose another")));
    }
    Ok(())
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
        let is_custom = |name: &String| selection.custom.iter().any(|custom| custom.0 == *name);
        condition
            .pipelines
            .retain(|name, _| selection.asks_for(ALL) || is_custom(name) || selects(&selection.pipelines, name));
        let has_ideal = selection.asks_for(IDEAL) && condition.setup.paradigm.classes.len() > 1;
        selects(&selection.conditions, &condition.name) && (has_ideal || !condition.pipelines.is_empty())
    });
    Ok(())
}

pub(crate) fn recording_bytes(condition: &Condition) -> Result<f64> {
    condition.simulation(0, 1, Options::default())?.recording_bytes()
}

/// Refuses a condition that is too large, or whose pipelines cannot work under the protocols.
pub(crate) fn check_limits(scenario: &Scenario, condition: &Condition, study: &Study) -> Result<()> {
    recording_bytes(condition)?;
    let (trials, pipelines) =
        (condition.setup.paradigm.trials as f64, condition.pipelines.len() + usize::from(study.ideal));
    // An accuracy of one half needs most.
    let of_protocol =
        |&it: &Protocol| trials + if it == Protocol::Fresh { (100.0 / study.precision_points).powi(2) } else { 0.0 };
    let of_one: f64 = study.protocols.iter().map(of_protocol).sum();
    let predictions = of_one * f64::from(scenario.subjects) * (pipelines * scenario.conditions.len()) as f64;
    if predictions > MAX_PREDICTIONS {
        let remedy = "lower --subjects or paradigm.trials, or raise --precision";
        return Err(Error::Input(format!(
            "the run would make {predictions:.0} decisions, and the limit is {MAX_PREDICTIONS}; {remedy}"
        )));
    }
    scenario.check_pooled(condition, 1)?;
    if study.protocols.contains(&Protocol::CrossSubject) {
        let explain = |fault: &dyn std::fmt::Display| {
            Error::Input(format!("`cross-subject` trains on all other listeners together: {fault}"))
        };
        if scenario.subjects < 2 {
            return Err(explain(&"use --subjects 2 or more"));
        }
        scenario.check_pooled(condition, scenario.subjects as usize).map_err(|fault| explain(&fault))?;
    }
    if study.ideal {
        Evidence::new(&condition.simulation(0, 1, Options::default())?)?;
    }
    Ok(())
}

pub(crate) fn record(scenario: &Scenario, study: &Study, manifest: &Manifest) -> Result<ScenarioRecord> {
    let condition = |condition: &Condition| ConditionRecord {
        name: condition.name.clone(),
        classes: condition.setup.paradigm.classes.clone(),
        apparatus: Apparatus::of(&condition.setup),
        pipelines: condition
            .pipelines
            .iter()
            .map(|(name, pipeline)| (name.clone(), pipeline.description.clone()))
            .chain(study.ideal.then(|| (IDEAL.into(), ideal::DESCRIPTION.into())))
            .collect(),
    };
    Ok(ScenarioRecord {
        name: scenario.name.clone(),
        title: scenario.title.clone(),
        command: manifest.command.clone(),
        program_version: manifest.program_version.clone(),
        cpu: manifest.cpu.clone(),
        recordings: Vec::new(),
        seed: study.seed,
        null: study.null,
        no_attention: study.no_attention,
        protocols: study.protocols.iter().map(|protocol| protocol.name().into()).collect(),
        curves: study.curves.iter().map(|curve| curve.name().into()).collect(),
        precision_points: study.precision_points,
        permutations: study.permutations,
        subjects: scenario.subjects,
        conditions: scenario.conditions.iter().map(condition).collect(),
        changes: scenario.changes().to_vec(),
        published: scenario.published.clone(),
        resolved: serde_json::to_value(scenario.resolved(None)?).map_err(|cause| Error::Failure(cause.to_string()))?,
    })
}
