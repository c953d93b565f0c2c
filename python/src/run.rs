//! Runs and their results.

use std::path::PathBuf;

use aurabench_evaluation::{Plan, Quiet, Selection};
use aurabench_reports::Style;
use aurabench_results::{self as results, OutputFolder};
use aurabench_support::{Error, Result};
use pyo3::prelude::*;

use crate::estimator::{Estimator, Raised};
use crate::work::{exception, interruptible};

#[derive(FromPyObject)]
pub struct Experiment {
    scenarios: Vec<String>,
    conditions: Vec<String>,
    pipelines: Vec<String>,
    protocols: Vec<String>,
    sets: Vec<String>,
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
    pub fn selection(self, raised: &Raised) -> PyResult<Selection> {
        let Self {
            scenarios,
            conditions,
            pipelines,
            protocols,
            sets,
            subjects,
            seed,
            null,
            no_attention,
            curves,
            permutations,
            ..
        } = self;
        let custom =
            self.estimators.into_iter().map(|it| it.pipeline(raised)).collect::<Result<_>>().map_err(exception)?;
        let (precision_points, figures) = (self.precision, true);
        Ok(Selection {
            scenarios,
            conditions,
            pipelines,
            protocols,
            sets: aurabench_scenarios::Assignment::all(sets),
            content: None,
            subjects,
            seed,
            null,
            no_attention,
            custom,
            curves,
            precision_points,
            permutations,
            figures,
        })
    }
}

/// Width, resolution and labels.
#[derive(FromPyObject)]
pub struct Look(String, Option<u32>, Vec<(String, String)>);

impl Look {
    pub fn style(self) -> PyResult<Style> {
        let width = self.0.parse().map_err(|remedy| exception(Error::Input(format!("figure_width: {remedy}"))))?;
        let style = Style { width, dpi: self.1, labels: self.2 };
        style.check().map_err(|fault| exception(fault.into())).map(|()| style)
    }
}

#[pyclass(frozen)]
pub struct Results(results::Results);

#[pymethods]
impl Results {
    /// As CSV, by file name.
    fn tables(&self, py: Python) -> Vec<(&'static str, Vec<u8>)> {
        py.detach(|| [self.0.tables.files(), aurabench_reports::derived_tables(&self.0)].concat())
    }

    fn text(&self, py: Python) -> String {
        py.detach(|| aurabench_reports::text(&self.0))
    }

    fn warnings(&self) -> Vec<String> {
        aurabench_reports::warnings(&self.0)
    }

    fn save(&self, py: Python, folder: PathBuf, force: bool, look: Look) -> PyResult<PathBuf> {
        let style = look.style()?;
        interruptible(py, || {
            let files = OutputFolder::claim(Some(&folder), &self.0.manifest, force)?.files_of(&self.0);
            aurabench_reports::write(&self.0, &folder, &style, files)
        })
    }
}

#[pyfunction]
pub fn run(py: Python, experiment: Experiment, command: String, threads: usize) -> PyResult<Results> {
    let raised = Raised::default();
    let selection = experiment.selection(&raised)?;
    interruptible(py, || Plan::new(&selection, command)?.run(threads, &Quiet)).map(Results).inspect_err(|error| {
        error.set_cause(py, raised.get().map(|cause| cause.clone_ref(py)));
    })
}

#[pyfunction]
pub fn load(py: Python, folders: Vec<PathBuf>, command: String) -> PyResult<Results> {
    interruptible(py, || results::Results::load_merged(&folders, command)).map(Results)
}
