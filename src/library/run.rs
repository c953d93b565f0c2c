//! `aurabench run`, from Rust.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aurabench_classifiers::Pipeline;
use aurabench_evaluation::{Plan, Quiet, Selection};
use aurabench_results::{self as results, OutputFolder};

use super::algorithm::Adapter;
use crate::{Algorithm, Error};

/// A cohort that is simulated, decoded and scored. Each method stands for the flag of its name.
#[derive(Debug, Clone)]
#[must_use]
pub struct Run {
    selection: Selection,
    threads: usize,
}

impl Run {
    /// A built-in scenario or a TOML file, with its own pipelines, under `published` and `nested`.
    pub fn new(scenario: &str) -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            selection: Selection { scenarios: vec![scenario.into()], seed: 1, figures: true, ..Selection::default() },
            threads,
        }
    }

    /// Adds your own decoder, under a name that no pipeline has.
    pub fn algorithm(mut self, name: &str, algorithm: impl Algorithm) -> Self {
        self.selection
            .custom
            .push((name.into(), Pipeline::custom(&algorithm.description(), Arc::new(Adapter(algorithm)))));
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
        self.selection.sets.extend(aurabench_scenarios::Assignment::all([format!("{key}={value}")]));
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
        let command = std::env::args_os().map(|it| it.to_string_lossy().into_owned()).collect::<Vec<_>>().join(" ");
        Plan::new(&self.selection, command)
            .and_then(|plan| plan.run(self.threads, &Quiet))
            .map(Results)
            .map_err(Error::of)
    }
}

/// What a [`Run`] found. It displays as the command's tables.
#[derive(Debug, Clone)]
pub struct Results(results::Results);

/// The main columns of a row of `results.csv`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the manual defines the columns")]
pub struct Score<'a> {
    pub scenario: &'a str,
    pub condition: &'a str,
    pub subject: u32,
    pub pipeline: &'a str,
    pub protocol: &'a str,
    pub n_trials: u64,
    pub n_classes: usize,
    pub accuracy: f64,
    pub kappa: f64,
    pub selection_s: f64,
    pub itr_bits_per_min: f64,
}

impl Results {
    /// One for each listener, pipeline and protocol.
    pub fn scores(&self) -> impl Iterator<Item = Score<'_>> {
        self.0.tables.scores.iter().map(|row| {
            let results::Score { subject, n_trials, n_classes, accuracy, kappa, selection_s, itr_bits_per_min, .. } =
                *row;
            let results::Score { scenario, condition, pipeline, protocol, .. } = row;
            Score {
                scenario,
                condition,
                subject,
                pipeline,
                protocol,
                n_trials,
                n_classes,
                accuracy,
                kappa,
                selection_s,
                itr_bits_per_min,
            }
        })
    }

    /// Writes a result folder with its figures, and gives the path of `report.html`. A folder that
    /// holds another run is refused; an algorithm that decides otherwise makes it another run.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        self.write(folder.as_ref(), false)
    }

    /// As [`save`](Self::save), but in place of any other run.
    pub fn replace(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        self.write(folder.as_ref(), true)
    }

    fn write(&self, folder: &Path, force: bool) -> Result<PathBuf, Error> {
        let files = OutputFolder::claim(Some(folder), &self.0.manifest, force).map_err(Error::of)?.files_of(&self.0);
        aurabench_reports::write(&self.0, folder, &Default::default(), files).map_err(Error::of)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        aurabench_reports::warnings(&self.0).iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))?;
        f.write_str(&aurabench_reports::text(&self.0))
    }
}
