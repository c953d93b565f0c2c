//! A grid of runs on the same listeners, which can be stopped, resumed and split into shards.

mod axis;
mod gather;
mod store;
mod study_file;

use std::str::FromStr;

use aurabench_scenarios::{Assignment, PAPERS};
use aurabench_support::arguments::{STUDY_ARG, VARY_ARG};
use aurabench_support::{Error, Interrupt, Result};

use aurabench_results::SweepResults;
pub use axis::Axis;
use axis::MAX_CELLS;
pub use gather::{gather, manifest_of_shards};

use crate::plan::Plan;
use crate::progress::{Progress, Quiet};
use crate::study::Selection;
use aurabench_results::{Cell, Grid, Kind, Manifest, OutputFolder};

/// A key that is varied like a scenario's, but stands for a flag.
const SEED: &str = "seed";

/// A run that is repeated at every combination of some settings.
#[derive(Debug, Clone, Default)]
pub struct Sweep {
    /// What every cell shares.
    pub selection: Selection,
    /// The keys that are varied, each with its values.
    pub axes: Vec<Axis>,
    /// The share of the cells that is to be run here.
    pub shard: Shard,
}

/// The cells are dealt to the shards in turn.
#[derive(Debug, Clone, Copy)]
pub struct Shard {
    /// From 1.
    number: usize,
    count: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self {
            number: 1,
            count: 1,
        }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parsed = text
            .split_once('/')
            .and_then(|(number, count)| Self::new(number.parse().ok()?, count.parse().ok()?));
        parsed.ok_or("write it as I/N, with I from 1 to N")
    }
}

impl Shard {
    /// Shard `number`, counted from 1, of `count`; `None` if there is no such shard.
    pub fn new(number: usize, count: usize) -> Option<Self> {
        (1..=count)
            .contains(&number)
            .then_some(Self { number, count })
    }

    /// Whether it holds every cell.
    pub fn is_whole(self) -> bool {
        self.count == 1
    }
}

impl Sweep {
    /// A sweep with no study file.
    pub fn new(selection: Selection, axes: Vec<Axis>, shard: Shard) -> Self {
        Self {
            selection,
            axes,
            shard,
        }
    }

    /// Finds each cell's hash, or why it cannot run. The last key changes fastest.
    pub fn manifest(&self, command: String) -> Result<Manifest> {
        let scenarios = if self.selection.scenarios.is_empty() {
            PAPERS.map(String::from).into()
        } else {
            self.selection.scenarios.clone()
        };
        self.check(scenarios.len())?;
        let blank = |scenario| Cell {
            scenario,
            ..Cell::default()
        };
        let mut cells = self.axes.iter().fold(
            scenarios.into_iter().map(blank).collect(),
            |cells: Vec<Cell>, axis| {
                let with = |cell: &Cell, value: &String| Cell {
                    values: [&cell.values[..], std::slice::from_ref(value)].concat(),
                    ..cell.clone()
                };
                cells
                    .iter()
                    .flat_map(|cell| axis.values.iter().map(|value| with(cell, value)))
                    .collect()
            },
        );
        for cell in &mut cells {
            Interrupt::check()?;
            match self
                .plan(cell)
                .and_then(|plan| store::hash(&plan.manifest().scenarios[0]))
            {
                Ok(hash) => cell.hash = hash,
                Err(fault) => cell.fault = Some(fault.to_string()),
            }
        }
        if let Some(fault) = cells[0]
            .fault
            .clone()
            .filter(|_| cells.iter().all(|cell| cell.fault.is_some()))
        {
            return Err(Error::Input(fault));
        }
        let grid = Grid {
            keys: self.axes.iter().map(|axis| axis.key.clone()).collect(),
            cells,
            shards: self.shard.count,
        };
        let seed = grid
            .keys
            .iter()
            .all(|key| key != SEED)
            .then_some(self.selection.seed);
        Ok(Manifest {
            kind: Kind::Sweep,
            sweep: Some(grid),
            ..Manifest::new(command, seed)
        })
    }

    fn check(&self, scenarios: usize) -> Result<()> {
        let varies = |key: &str| self.axes.iter().filter(|axis| axis.key == key).count();
        let cells = self
            .axes
            .iter()
            .map(|axis| axis.values.len() as f64)
            .product::<f64>()
            * scenarios as f64;
        Err(Error::Input(
            match self.axes.iter().find(|axis| varies(&axis.key) > 1) {
                Some(axis) => format!("{VARY_ARG} {} is given twice; join its values", axis.key),
                None if self.axes.is_empty() => {
                    format!(
                        "nothing is varied; add {} or {}",
                        VARY_ARG.with("KEY=V1,V2", "with a key and its values,"),
                        STUDY_ARG.with("FILE", "with a file")
                    )
                }
                None if cells > MAX_CELLS as f64 => {
                    format!(
                        "the sweep has {cells} cells, and the limit is {MAX_CELLS}; use fewer values"
                    )
                }
                None if varies("subjects") > 0 && self.selection.subjects.is_some() => {
                    "`subjects` is both fixed and varied; keep one".into()
                }
                None => return Ok(()),
            },
        ))
    }

    fn plan(&self, cell: &Cell) -> Result<Plan> {
        let mut selection = Selection {
            scenarios: vec![cell.scenario.clone()],
            figures: false,
            ..self.selection.clone()
        };
        for (Axis { key, file, .. }, value) in self.axes.iter().zip(&cell.values) {
            if key == SEED {
                selection.seed = value.parse().map_err(|_| {
                    Error::Input(format!("seed {value}: use a whole number, 0 or more"))
                })?;
            } else {
                selection.sets.push(Assignment {
                    text: format!("{key}={value}"),
                    file: file.clone(),
                });
            }
        }
        if self.selection.scenarios.len() != 1 {
            selection.keep_own_names()?;
        }
        Plan::new(&selection, String::new())
    }

    /// Finds which of this shard's cells the folder does not hold yet.
    pub fn begin(&self, manifest: Manifest, folder: OutputFolder) -> Result<Progressing> {
        // With this, `report` can tell what a killed sweep lacks.
        folder.write_manifest(&manifest)?;
        let of_shard = manifest
            .sweep
            .iter()
            .flat_map(|grid| &grid.cells)
            .enumerate()
            .skip(self.shard.number - 1)
            .step_by(self.shard.count);
        let open = of_shard.filter(|(_, cell)| {
            cell.fault.is_none() && store::load(folder.path(), &cell.hash).is_none()
        });
        Ok(Progressing {
            open: open.map(|(index, _)| index).collect(),
            manifest,
            folder,
        })
    }

    /// Gives the content of the cell's file. Any machine may do this.
    pub fn run_cell(&self, cell: &Cell, threads: usize) -> Result<Vec<u8>> {
        let plan = self.plan(cell)?;
        if store::hash(&plan.manifest().scenarios[0])? != cell.hash {
            return Err(Error::Input(
                "a file or the program is not as it was when the sweep began; run it again".into(),
            ));
        }
        Ok(store::content(&cell.hash, &plan.run(threads, &Quiet)?))
    }

    /// Runs this shard's open cells in turn, and gathers all. A cell that fails does not stop the
    /// rest.
    pub fn run(
        &self,
        manifest: Manifest,
        folder: OutputFolder,
        threads: usize,
        progress: &dyn Progress,
    ) -> Result<SweepResults> {
        let mut progressing = self.begin(manifest, folder)?;
        progress.begin("sweep", progressing.open.len(), "new cells");
        for index in progressing.open.clone() {
            let outcome = self
                .run_cell(progressing.cell(index), threads)
                .map_err(|fault| fault.to_string());
            progressing.keep(index, outcome)?;
            progress.advance();
        }
        progress.end();
        progressing.finish(false)
    }
}

/// A sweep whose open cells may come in from anywhere, in any order.
pub struct Progressing {
    manifest: Manifest,
    folder: OutputFolder,
    /// The indices of the cells that were to be run when it began.
    pub open: Vec<usize>,
}

impl Progressing {
    /// The cell at this index of the manifest.
    pub fn cell(&mut self, index: usize) -> &mut Cell {
        &mut self
            .manifest
            .sweep
            .as_mut()
            .expect("a sweep's manifest")
            .cells[index]
    }

    /// Takes what [`Sweep::run_cell`] gave, or why it failed.
    pub fn keep(
        &mut self,
        index: usize,
        outcome: std::result::Result<Vec<u8>, String>,
    ) -> Result<()> {
        let folder = self.folder.path().to_owned();
        let cell = self.cell(index);
        cell.fault = outcome.as_ref().err().cloned();
        outcome.map_or(Ok(()), |content| store::save(&folder, &cell.hash, content))
    }

    /// Writes the tables of all cells so far. With `keeps_tables`, it gives them too.
    pub fn finish(&self, keeps_tables: bool) -> Result<SweepResults> {
        gather(self.manifest.clone(), &[], &self.folder, keeps_tables)
    }
}
