//! A sweep in steps, so that Python can send its cells anywhere.

use std::path::PathBuf;

use aurabench::__bindings::{self, Cell, OpenSweep, Style};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::run::{Experiment, FigureOptions};
use crate::values::columns;
use crate::work::{exception, interruptible};

/// A cell's scenario, its values and its hash.
type CellTuple = (String, Vec<String>, String);

/// The fields of Python's `Grid`: all that a worker needs to run any cell.
#[derive(FromPyObject)]
pub struct Grid {
    experiment: Experiment,
    axes: Vec<(String, Values)>,
    study: Option<PathBuf>,
    shard: [usize; 2],
}

#[derive(FromPyObject)]
enum Values {
    Written(String),
    Listed(Vec<String>),
}

impl Grid {
    fn into_sweep(self) -> PyResult<__bindings::Sweep> {
        let axis = |(key, values)| match values {
            Values::Written(text) => (key, __bindings::Values::Written(text)),
            Values::Listed(values) => (key, __bindings::Values::Listed(values)),
        };
        let axes = self.axes.into_iter().map(axis).collect();
        __bindings::Sweep::new(
            self.experiment.into_run()?,
            axes,
            self.study.as_deref(),
            self.shard,
        )
        .map_err(exception)
    }
}

/// A sweep's folder, while its cells come in.
#[pyclass]
pub struct Sweep {
    folder: OpenSweep,
    style: Style,
}

#[pymethods]
impl Sweep {
    #[new]
    fn begin(
        py: Python,
        grid: Grid,
        command: String,
        out: PathBuf,
        force: bool,
        figures: FigureOptions,
    ) -> PyResult<Self> {
        let sweep = grid.into_sweep()?;
        let style = figures.into_style()?;
        Ok(Self {
            folder: interruptible(py, || sweep.begin(command, &out, force))?,
            style,
        })
    }

    fn open(&mut self) -> Vec<(usize, CellTuple)> {
        let cells = self.folder.open_cells().into_iter();
        cells
            .map(|(index, cell)| (index, (cell.scenario, cell.values, cell.hash)))
            .collect()
    }

    fn keep(&mut self, py: Python, index: usize, content: &[u8]) -> PyResult<()> {
        py.detach(|| self.folder.keep(index, Ok(content.into())))
            .map_err(exception)
    }

    fn fail(&mut self, index: usize, fault: String) -> PyResult<()> {
        self.folder.keep(index, Err(fault)).map_err(exception)
    }

    /// Writes the tables and the page. Gives the tables, the terminal's text, the cells that failed
    /// and the warnings.
    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let outcome = interruptible(py, || self.folder.finish(&self.style))?;
        let tables = PyDict::new(py);
        for (name, table) in outcome.tables {
            tables.set_item(name, columns(py, table)?)?;
        }
        (tables, outcome.text, outcome.failed, outcome.warnings).into_pyobject(py)
    }
}

/// The content of one cell's file. Any machine may make it.
#[pyfunction]
pub fn run_cell(py: Python, grid: Grid, cell: CellTuple, threads: usize) -> PyResult<Vec<u8>> {
    let sweep = grid.into_sweep()?;
    let (scenario, values, hash) = cell;
    interruptible(py, || {
        sweep.run_cell(
            &Cell {
                scenario,
                values,
                hash,
                fault: None,
            },
            threads,
        )
    })
}
