//! Runs and their results.

use std::path::PathBuf;

use aurabench::__bindings::{self, Style};
use aurabench::Run;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;

use crate::estimator::Estimator;
use crate::values::columns;
use crate::work::{exception, interruptible};

/// The fields of Python's `Experiment`: what `run` and `sweep` share.
#[derive(FromPyObject)]
pub struct Experiment {
    scenarios: Vec<String>,
    conditions: Vec<String>,
    pipelines: Vec<String>,
    protocols: Vec<String>,
    /// Each key with its value, as TOML writes it.
    sets: Vec<(String, String)>,
    subjects: Option<u32>,
    seed: u64,
    null: bool,
    no_attention: bool,
    curves: Vec<String>,
    precision: Option<f64>,
    permutations: u32,
    estimators: Vec<Estimator>,
}

impl Experiment {
    /// The library's description of the same work.
    pub fn into_run(self) -> PyResult<Run> {
        let mut run = Run::of(self.scenarios)
            .seed(self.seed)
            .permutations(self.permutations);
        run = self
            .conditions
            .iter()
            .fold(run, |run, name| run.condition(name));
        run = self
            .pipelines
            .iter()
            .fold(run, |run, name| run.pipeline(name));
        run = self
            .protocols
            .iter()
            .fold(run, |run, name| run.protocol(name));
        run = self.curves.iter().fold(run, |run, name| run.curve(name));
        run = self
            .sets
            .iter()
            .fold(run, |run, (key, value)| run.set(key, value));
        if let Some(subjects) = self.subjects {
            run = run.subjects(subjects);
        }
        if let Some(points) = self.precision {
            run = run.precision(points);
        }
        if self.null {
            run = run.null();
        }
        if self.no_attention {
            run = run.no_attention();
        }
        self.estimators
            .into_iter()
            .try_fold(run, |run, estimator| estimator.join(run))
            .map_err(exception)
    }
}

/// The figures' width, their resolution as PNG, and new labels.
#[derive(FromPyObject)]
pub struct FigureOptions(String, Option<u32>, Vec<(String, String)>);

impl FigureOptions {
    /// The same, checked.
    pub fn into_style(self) -> PyResult<Style> {
        __bindings::style(&self.0, self.1, self.2).map_err(exception)
    }
}

/// What a run found, behind Python's `Results`.
#[pyclass(frozen)]
pub struct Results(aurabench::Results);

#[pymethods]
impl Results {
    /// The columns of the table that a result folder holds as `NAME.csv`.
    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let table = py.detach(|| __bindings::table(&self.0, name));
        columns(
            py,
            table.ok_or_else(|| PyKeyError::new_err(name.to_string()))?,
        )
    }

    fn text(&self, py: Python) -> String {
        py.detach(|| __bindings::text(&self.0))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn save(
        &self,
        py: Python,
        folder: PathBuf,
        force: bool,
        figures: FigureOptions,
    ) -> PyResult<PathBuf> {
        let style = figures.into_style()?;
        interruptible(py, || __bindings::save(&self.0, &folder, force, &style))
    }
}

/// Simulates, decodes and scores. The results give `command` as the way to make them again.
#[pyfunction]
pub fn run(
    py: Python,
    experiment: Experiment,
    command: String,
    threads: usize,
) -> PyResult<Results> {
    let run = experiment.into_run()?.threads(threads);
    interruptible(py, || __bindings::run_as(&run, command)).map(Results)
}

/// Opens result folders as one.
#[pyfunction]
pub fn load(py: Python, folders: Vec<PathBuf>, command: String) -> PyResult<Results> {
    interruptible(py, || __bindings::load_merged(&folders, command)).map(Results)
}
