//! `aurabench run`, from Rust.

use std::fmt;
use std::sync::Arc;

use aurabench_classifiers::Pipeline;
use aurabench_evaluation::{Plan, Quiet, Selection};
use aurabench_scenarios::Assignment;

use super::algorithm::{Adapter, Algorithm};
use super::error::Error;
use super::process;
use super::results::Results;

/// A cohort that is simulated, decoded and scored. Each method stands for the flag of its name.
#[derive(Debug, Clone)]
#[must_use]
pub struct Run {
    pub(crate) selection: Selection,
    pub(crate) threads: usize,
}

impl Run {
    /// A built-in scenario or a TOML file, with its own pipelines, under `published` and `nested`.
    pub fn new(scenario: &str) -> Self {
        Self::of([scenario])
    }

    /// Several scenarios in one run; with none, the five papers.
    pub fn of<S: AsRef<str>>(scenarios: impl IntoIterator<Item = S>) -> Self {
        let scenarios = scenarios
            .into_iter()
            .map(|name| name.as_ref().into())
            .collect();
        Self {
            selection: Selection {
                scenarios,
                seed: 1,
                figures: true,
                ..Selection::default()
            },
            threads: process::cores(),
        }
    }

    /// Adds your own decoder, under a name that no pipeline has.
    pub fn algorithm(mut self, name: &str, algorithm: impl Algorithm) -> Self {
        self.selection.custom.push((
            name.into(),
            Pipeline::custom(&algorithm.description(), Arc::new(Adapter(algorithm))),
        ));
        self
    }

    /// Runs this pipeline in place of the scenario's own. May be repeated.
    pub fn pipeline(mut self, name: &str) -> Self {
        self.selection.pipelines.push(name.into());
        self
    }

    /// May be repeated.
    pub fn protocol(mut self, name: &str) -> Self {
        self.selection.protocols.push(name.into());
        self
    }

    /// Runs this condition only. May be repeated.
    pub fn condition(mut self, name: &str) -> Self {
        self.selection.conditions.push(name.into());
        self
    }

    /// `window` or `training`. May be repeated.
    pub fn curve(mut self, name: &str) -> Self {
        self.selection.curves.push(name.into());
        self
    }

    /// Changes a setting, as `--set KEY=VALUE` does.
    pub fn set(mut self, key: &str, value: impl fmt::Display) -> Self {
        self.selection
            .sets
            .extend(Assignment::all([format!("{key}={value}")]));
        self
    }

    /// The number of listeners.
    pub fn subjects(mut self, subjects: u32) -> Self {
        self.selection.subjects = Some(subjects);
        self
    }

    /// Chooses the listeners and all noise.
    pub fn seed(mut self, seed: u64) -> Self {
        self.selection.seed = seed;
        self
    }

    /// Removes every dependence of the EEG on the class.
    pub fn null(mut self) -> Self {
        self.selection.null = true;
        self
    }

    /// Removes the effects of attention, and keeps every sound and cue.
    pub fn no_attention(mut self) -> Self {
        self.selection.no_attention = true;
        self
    }

    /// How narrow `fresh` makes each listener's interval, in percentage points to either side.
    pub fn precision(mut self, points: f64) -> Self {
        self.selection.precision_points = Some(points);
        self
    }

    /// Shuffles of the labels for each listener's p-value.
    pub fn permutations(mut self, count: u32) -> Self {
        self.selection.permutations = count;
        self
    }

    /// Listeners to work on at once. The scores do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Does the work, and prints nothing.
    pub fn run(&self) -> Result<Results, Error> {
        self.run_as(process::command_line())
    }

    /// `command` is what the results give as the way to make them again.
    pub(crate) fn run_as(&self, command: String) -> Result<Results, Error> {
        self.plan(command)
            .and_then(|plan| plan.run(self.threads, &Quiet))
            .map(Results)
            .map_err(Error)
    }

    pub(crate) fn plan(&self, command: String) -> aurabench_support::Result<Plan> {
        Plan::new(&self.selection, command)
    }
}
