//! A scenario, resolved and checked.

use std::path::Path;

use aurabench_classifiers::{Material, Pipeline};
use aurabench_sim::{Options, Setup, Simulation, Streams};
use aurabench_support::arguments::{OUT_ARG, SUBJECT_ARG};
use aurabench_support::{Error, Invalid, Result, same_file, unknown_name, unreadable};
use indexmap::IndexMap;

use crate::builtin::{PIPELINES, SCENARIOS};
use crate::document::Document;
use crate::stack::Stack;
use crate::{Calibration, Figure, Published, Request};

/// The condition of a scenario that names none.
const ONLY_CONDITION: &str = "default";

#[derive(Debug, Clone)]
pub struct Scenario {
    pub name: String,
    pub title: String,
    pub subjects: u32,
    pub conditions: Vec<Condition>,
    pub published: Vec<Published>,
    pub calibration: Vec<Calibration>,
    pub recommended: Option<String>,
    /// Whether the effects that `calibration` names hold fitted values.
    pub calibrated: bool,
    pub(crate) stack: Stack,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Condition {
    pub name: String,
    pub setup: Setup,
    pub pipelines: IndexMap<String, Pipeline>,
    pub figures: IndexMap<String, Figure>,
}

impl Condition {
    /// `subject` counts from 1.
    pub fn simulation(&self, seed: u64, subject: u32, options: Options) -> Result<Simulation> {
        Invalid::unless_within(SUBJECT_ARG.name(), subject, 1..=Scenario::MAX_SUBJECTS)?;
        Simulation::new(&self.setup, Streams::new(seed, subject, &self.name), options)
    }
}

impl Scenario {
    pub const MAX_SUBJECTS: u32 = 10_000;

    /// Checks all but the pipelines, which only matter to decoding: see [`Self::check_pipelines`].
    pub fn load(request: &Request) -> Result<Self> {
        let mut stack = Stack::gather(request)?;
        if stack.conditions.is_empty() {
            stack.conditions.push(ONLY_CONDITION.into());
        }
        let read = |name: &String| {
            let document =
                Document::read(&stack.merged(Some(name))?).and_then(|it| it.check(&stack.conditions).map(|()| it));
            document.map_err(|fault| stack.blame(name, &fault))
        };
        let documents = stack.conditions.iter().map(read).collect::<Result<Vec<Document>>>()?;
        let condition = |(name, document): (&String, &Document)| {
            let (setup, mut pipelines) = (document.setup(), document.pipelines.clone());
            pipelines.values_mut().for_each(|pipeline| {
                pipeline.set_classes(&setup.paradigm.classes, &setup.rates_of(&setup.paradigm.classes))
            });
            Condition { name: name.clone(), setup, pipelines, figures: document.figures.clone() }
        };
        let conditions = stack.conditions.iter().zip(&documents).map(condition).collect();
        let Document { name, title, subjects, published, calibration, calibrated, recommended, .. } =
            documents[0].clone();
        Ok(Self { name, title, subjects, conditions, published, calibration, calibrated, recommended, stack })
    }

    /// The users' files and flags that went into it.
    pub fn changes(&self) -> &[String] {
        &self.stack.changes
    }

    /// The condition of that name, or the first.
    pub fn condition(&self, name: Option<&str>) -> Result<&Condition> {
        let Some(name) = name else { return Ok(&self.conditions[0]) };
        let names = self.conditions.iter().map(|condition| &condition.name);
        let found = self.conditions.iter().find(|condition| condition.name == name);
        found.ok_or_else(|| Error::Input(unknown_name("condition", name, names)))
    }

    /// How a new file at `path` names the scenario `name` in its `extends`.
    pub fn name_to_extend(name: &str, path: &Path) -> Result<String> {
        if SCENARIOS.find(name).is_ok() {
            return Ok(name.into());
        }
        if same_file(Path::new(name), path) {
            return Err(Error::in_file(
                path,
                format!("is the scenario that it would extend; give {OUT_ARG} another name"),
            ));
        }
        Ok(std::path::absolute(name).map_err(unreadable(Path::new(name)))?.display().to_string())
    }

    pub fn has_pipeline(&self, name: &str) -> bool {
        self.conditions.iter().any(|condition| condition.pipelines.contains_key(name))
    }

    pub fn builtin_pipelines() -> impl Iterator<Item = &'static str> {
        PIPELINES.names()
    }

    /// Refuses a pipeline that cannot work on the recordings of its condition.
    pub fn check_pipelines(&self) -> Result<()> {
        self.conditions.iter().try_for_each(|condition| self.check_pooled(condition, 1))
    }

    /// The same for the trials of several listeners together.
    pub fn check_pooled(&self, condition: &Condition, listeners: usize) -> Result<()> {
        let simulation = condition.simulation(0, 1, Options::default())?;
        let (header, classes) = (simulation.header(), &condition.setup.paradigm.classes);
        let ((trials, labels), duration_s) = (header.labelled_trials(classes), condition.setup.recorded_s());
        let count = (listeners * trials.len()).min(Pipeline::MAX_TRIALS + 1).max(trials.len());
        let trials: Vec<_> = trials.iter().cycle().take(count).cloned().collect();
        let labels: Vec<_> = labels.iter().cycle().take(count).copied().collect();
        self.check_on(condition, &Material { header, duration_s, trials: &trials, labels: &labels, classes })
    }

    /// Of the pipelines whose names are `optional`, drops those that cannot work in the condition.
    pub fn keep_fitting(&self, condition: &mut Condition, optional: impl Fn(&str) -> bool) {
        let mut alone = Condition { pipelines: IndexMap::new(), ..condition.clone() };
        condition.pipelines.retain(|name, pipeline| {
            alone.pipelines = [(name.clone(), pipeline.clone())].into();
            !optional(name) || self.check_pooled(&alone, 1).is_ok()
        });
    }

    /// Refuses a pipeline of the condition that cannot work on this material.
    pub fn check_on(&self, condition: &Condition, material: &Material) -> Result<()> {
        let blame = |name, fault: Invalid| self.stack.blame(&condition.name, &fault.in_item("pipelines", name));
        condition
            .pipelines
            .iter()
            .try_for_each(|(name, pipeline)| pipeline.check(material).map_err(|fault| blame(name, fault)))
    }
}
