//! A sweep in steps, so that Python can send its cells anywhere.

use std::path::PathBuf;

use aurabench_evaluation::{Axis, Progressing};
use aurabench_reports::Style;
use aurabench_results::{Cell, OutputFolder};
use aurabench_support::{Error, Result};
use pyo3::prelude::*;

use crate::run::{Experiment, Look};
use crate::work::{exception, interruptible};

/// A scenario, its values and its hash.
type Named = (String, Vec<String>, String);

#[derive(FromPyObject)]
pub struct Grid {
    experiment: Experiment,
    /// A key's values one by one, or as they would follow `--vary KEY=`.
    axes: Vec<(String, Values)>,
    study: Option<PathBuf>,
    shard: String,
}

#[derive(FromPyObject)]
enum Values {
    Written(String),
    Listed(Vec<String>),
}

impl Grid {
    fn sweep(self) -> PyResult<aurabench_evaluation::Sweep> {
        let selection = self.experiment.selection(&Default::default())?;
        let axis = |(key, values): (String, Values)| {
            let axis = match values {
                Values::Written(text) => format!("{key}={text}").parse(),
                Values::Listed(values) => Axis::new(&key, values),
            };
            axis.map_err(|remedy| Error::Input(format!("vary {key}: {remedy}")))
        };
        let axes = self.axes.into_iter().map(axis).collect::<Result<_>>().map_err(exception)?;
        let shard = self.shard.parse().map_err(|remedy| exception(Error::Input(format!("shard: {remedy}"))))?;
        let sweep = aurabench_evaluation::Sweep::new(selection, axes, shard);
        match self.study {
            Some(path) => sweep.with_study(&path).map_err(exception),
            None => Ok(sweep),
        }
    }
}

#[pyclass]
pub struct Sweep(Progressing, Style);

#[pymethods]
impl Sweep {
    #[new]
    fn begin(py: Python, grid: Grid, command: String, folder: PathBuf, force: bool, look: Look) -> PyResult<Self> {
        let (sweep, style) = (grid.sweep()?, look.style()?);
        interruptible(py, || {
            let manifest = sweep.manifest(command)?;
            let folder = OutputFolder::claim(Some(&folder), &manifest, force)?;
            Ok(Self(sweep.begin(manifest, folder)?, style))
        })
    }

    fn open(&mut self) -> Vec<(usize, Named)> {
        let open = self.0.open.clone();
        let named = |index: usize| {
            let Cell { scenario, values, hash, .. } = self.0.cell(index).clone();
            (index, (scenario, values, hash))
        };
        open.into_iter().map(named).collect()
    }

    fn keep(&mut self, py: Python, index: usize, content: &[u8]) -> PyResult<()> {
        py.detach(|| self.0.keep(index, Ok(content.into()))).map_err(exception)
    }

    fn fail(&mut self, index: usize, fault: String) -> PyResult<()> {
        self.0.keep(index, Err(fault)).map_err(exception)
    }

    /// Writes the tables and the page. Gives the terminal's table and the cells that failed.
    fn finish(&self, py: Python) -> PyResult<(String, Vec<String>, Vec<String>)> {
        interruptible(py, || {
            let swept = self.0.finish()?;
            aurabench_reports::write_sweep(&swept, &self.1)?;
            Ok((aurabench_reports::sweep_text(&swept), swept.failed, swept.warnings))
        })
    }
}

#[pyfunction]
pub fn run_cell(py: Python, grid: Grid, cell: Named, threads: usize) -> PyResult<Vec<u8>> {
    let (sweep, (scenario, values, hash)) = (grid.sweep()?, cell);
    interruptible(py, || sweep.run_cell(&Cell { scenario, values, hash, fault: None }, threads))
}
