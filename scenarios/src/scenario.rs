//! A scenario, resolved and checked.

use std::path::Path;

use aurabench_classifiers::{DataLayout, Pipeline};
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

/// An experiment with its conditions and pipelines, resolved from its layers and checked.
#[derive(Debug, Clone)]
pub struct Scenario {
    /// The scenario's name in results and file names.
    pub name: String,
    /// The scenario's heading in reports.
    pub title: String,
    /// The number of listeners in a run.
    pub subjects: u32,
    /// The conditions, of which there is at least one.
    pub conditions: Vec<Condition>,
    /// Accuracies from a paper, to be shown beside the simulated ones.
    pub published: Vec<Published>,
    /// The effects that may be fitted to the published accuracies.
    pub calibration: Vec<Calibration>,
    /// The name of the pipeline that suits the scenario best.
    pub recommended: Option<String>,
    /// Whether the effects that `calibration` names hold fitted values.
    pub calibrated: bool,
    pub(crate) stack: Stack,
}

/// One condition of a scenario, with every setting resolved.
#[derive(Debug, Clone, PartialEq)]
pub struct Condition {
    /// The condition's name; `default` in a scenario that names none.
    pub name: String,
    /// What is simulated.
    pub setup: Setup,
    /// The decoders that are scored, by name.
    pub pipelines: IndexMap<String, Pipeline>,
    /// The figures that the report should add, by name.
    pub figures: IndexMap<String, Figure>,
}

impl Condition {
    /// Plans one listener's recording in this condition. `subject` counts from 1.
    pub fn simulation(&self, seed: u64, subject: u32, options: Options) -> Result<Simulation> {
        Invalid::unless_within(SUBJECT_ARG.name(), subject, 1..=Scenario::MAX_SUBJECTS)?;
        Simulation::new(
            &self.setup,
            Streams::new(seed, subject, &self.name),
            options,
        )
    }
}

impl Scenario {
    /// The most listeners in a run, and so the highest number of a subject.
    pub const MAX_SUBJECTS: u32 = crate::document::MAX_SUBJECTS;

    /// Gathers and merges a request's layers. It checks all but the pipelines, which only matter to
    /// decoding: see [`Self::check_pipelines`].
    pub fn load(request: &Request) -> Result<Self> {
        let mut stack = Stack::gather(request)?;
        if stack.conditions.is_empty() {
            stack.conditions.push(ONLY_CONDITION.into());
        }
        let is_valid = |name: &String| {
            let document = stack
                .merged(Some(name))
                .ok()
                .and_then(|table| Document::read(&table).ok());
            document.is_some_and(|document| document.check(&stack.conditions).is_ok())
        };
        let read = |name: &String| {
            let blame = |fault: Invalid| stack.blame(name, &fault);
            let document = Document::read(&stack.merged(Some(name))?).map_err(blame)?;
            document.check(&stack.conditions).map_err(|mut fault| {
                if stack.conditions.iter().any(|other| other != name && is_valid(other)) {
                    fault.message += &format!(" (in the condition `{name}`; a key under `conditions.NAME` changes one alone)");
                }
                blame(fault)
            })?;
            Ok(document)
        };
        let documents = stack
            .conditions
            .iter()
            .map(read)
            .collect::<Result<Vec<Document>>>()?;
        let condition = |(name, document): (&String, &Document)| {
            let setup = Setup {
                notices: stack.versions.notices(),
                ..document.setup()
            };
            let mut pipelines = document.pipelines.clone();
            let classes = setup.paradigm.decoded_classes();
            for pipeline in pipelines.values_mut() {
                pipeline.set_classes(classes, &setup.rates_of(classes));
            }
            Condition {
                name: name.clone(),
                setup,
                pipelines,
                figures: document.figures.clone(),
            }
        };
        let conditions: Vec<Condition> = stack
            .conditions
            .iter()
            .zip(&documents)
            .map(condition)
            .collect();
        let Document {
            name,
            title,
            mut subjects,
            published,
            calibration,
            calibrated,
            recommended,
            ..
        } = documents[0].clone();
        // Each real background is one listener's.
        let files = conditions
            .iter()
            .map(|condition| condition.setup.background_files().len());
        let files = files.max().unwrap_or(0).min(Self::MAX_SUBJECTS as usize) as u32;
        if files > 0 && stack.suggest_subjects(files) {
            subjects = files;
        }
        Ok(Self {
            name,
            title,
            subjects,
            conditions,
            published,
            calibration,
            calibrated,
            recommended,
            stack,
        })
    }

    /// The version of the format whose defaults it has.
    pub fn format_version(&self) -> i64 {
        self.stack.versions.chosen()
    }

    /// What the user should know of how its files were read.
    pub fn notices(&self) -> Vec<String> {
        self.stack.versions.notices()
    }

    /// The users' files and settings that went into the scenario.
    pub fn changes(&self) -> &[String] {
        &self.stack.changes
    }

    /// The condition of that name, or the first.
    pub fn condition(&self, name: Option<&str>) -> Result<&Condition> {
        let Some(name) = name else {
            return Ok(&self.conditions[0]);
        };
        let names = self.conditions.iter().map(|condition| &condition.name);
        let found = self
            .conditions
            .iter()
            .find(|condition| condition.name == name);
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
        Ok(std::path::absolute(name)
            .map_err(unreadable(Path::new(name)))?
            .display()
            .to_string())
    }

    /// Whether any condition has a pipeline of this name.
    pub fn has_pipeline(&self, name: &str) -> bool {
        self.conditions
            .iter()
            .any(|condition| condition.pipelines.contains_key(name))
    }

    /// The names of the built-in pipelines.
    pub fn builtin_pipelines() -> impl Iterator<Item = &'static str> {
        PIPELINES.names()
    }

    /// Refuses a pipeline that cannot work on the recordings of its condition.
    pub fn check_pipelines(&self) -> Result<()> {
        self.conditions
            .iter()
            .try_for_each(|condition| self.check_pooled(condition, 1))
    }

    /// Refuses a pipeline of the condition that cannot work on the trials of so many listeners
    /// together.
    pub fn check_pooled(&self, condition: &Condition, listeners: usize) -> Result<()> {
        let simulation = condition.simulation(0, 1, Options::default())?;
        let header = simulation.header();
        let classes = condition.setup.paradigm.decoded_classes();
        let (trials, labels) = header.labelled_trials(classes);
        let duration_s = condition.setup.recorded_s();
        let count = (listeners * trials.len())
            .min(Pipeline::MAX_TRIALS + 1)
            .max(trials.len());
        let trials: Vec<_> = trials.iter().cycle().take(count).cloned().collect();
        let labels: Vec<_> = labels.iter().cycle().take(count).copied().collect();
        self.check_on(
            condition,
            &DataLayout {
                header,
                duration_s,
                trials: &trials,
                labels: &labels,
                classes,
            },
        )
    }

    /// Drops from the condition each pipeline that cannot work in it, if `optional` holds for its
    /// name.
    pub fn keep_fitting(&self, condition: &mut Condition, optional: impl Fn(&str) -> bool) {
        let mut alone = Condition {
            pipelines: IndexMap::new(),
            ..condition.clone()
        };
        condition.pipelines.retain(|name, pipeline| {
            alone.pipelines = [(name.clone(), pipeline.clone())].into();
            !optional(name) || self.check_pooled(&alone, 1).is_ok()
        });
    }

    /// Refuses a pipeline of the condition that cannot work on this layout.
    pub fn check_on(&self, condition: &Condition, layout: &DataLayout) -> Result<()> {
        let blame = |name, fault: Invalid| {
            self.stack
                .blame(&condition.name, &fault.in_item("pipelines", name))
        };
        condition.pipelines.iter().try_for_each(|(name, pipeline)| {
            pipeline.check(layout).map_err(|fault| blame(name, fault))
        })
    }
}
