//! What the Python package needs beyond the stable interface. It may change in any release.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use aurabench_classifiers::Pipeline;
use aurabench_evaluation::{Axis, Progressing};
use aurabench_results::OutputFolder;
use aurabench_sim::Tap;
use aurabench_support::Error as Inner;
use serde_json::json;

pub use aurabench_recording::{ChannelKind, Recording as Samples};
pub use aurabench_reports::Style;
pub use aurabench_results::{Cell, Table};
pub use aurabench_support::Interrupt;
pub use aurabench_support::arguments::name_as_python_keywords;
pub use serde_json::Value;

use super::algorithm::{Adapter, Algorithm};
use super::error::Error;
use super::recording::Recording;
use super::results::Results;
use super::run::Run;
use super::simulate::Simulate;

/// Of the zero-phase Butterworth filter before an estimator.
const FILTER_ORDER: usize = 4;

fn refusal(message: String) -> Error {
    Error(Inner::Input(message))
}

/// How figures look: their width by name or in millimetres, a resolution for PNG, and new labels.
pub fn style(width: &str, dpi: Option<u32>, labels: Vec<(String, String)>) -> Result<Style, Error> {
    let width = width
        .parse()
        .map_err(|remedy| refusal(format!("figure_width: {remedy}")))?;
    let style = Style { width, dpi, labels };
    style.check().map_err(|fault| Error(fault.into()))?;
    Ok(style)
}

/// Adds an algorithm whose recordings are first filtered to a band, and then resampled.
pub fn add_filtered(
    mut run: Run,
    name: &str,
    algorithm: impl Algorithm,
    band_hz: Option<[f64; 2]>,
    rate_hz: Option<f64>,
) -> Result<Run, Error> {
    let bandpass = band_hz.map(|[low_hz, high_hz]| {
        json!({ "step": "bandpass", "low_hz": low_hz, "high_hz": high_hz, "order": FILTER_ORDER, "zero_phase": true })
    });
    let resample = rate_hz.map(|rate_hz| json!({ "step": "resample", "rate_hz": rate_hz }));
    let pipeline = Pipeline::custom(&algorithm.description(), Arc::new(Adapter(algorithm)))
        .after(Value::from_iter(bandpass.into_iter().chain(resample)))
        .map_err(|cause| {
            refusal(format!(
                "estimator `{name}`: {cause}; check its filter and rate"
            ))
        })?;
    run.selection.custom.push((name.into(), pipeline));
    Ok(run)
}

/// Does a run whose results give `command` as the way to make them again.
pub fn run_as(run: &Run, command: String) -> Result<Results, Error> {
    run.run_as(command)
}

/// Opens result folders as one.
pub fn load_merged(folders: &[PathBuf], command: String) -> Result<Results, Error> {
    aurabench_results::Results::load_merged(folders, command)
        .map(Results)
        .map_err(Error)
}

/// The table that a result folder holds as `NAME.csv`.
pub fn table(results: &Results, name: &str) -> Option<Table> {
    results.0.table(name)
}

/// The command's tables, without the warnings.
pub fn text(results: &Results) -> String {
    aurabench_reports::text(&results.0)
}

/// Writes a result folder, and gives the path of its page.
pub fn save(
    results: &Results,
    folder: &Path,
    force: bool,
    style: &Style,
) -> Result<PathBuf, Error> {
    results.write(folder, force, style)
}

/// A recording's header and samples, and its warnings.
pub fn into_parts(recording: Recording) -> (Samples, Vec<String>) {
    (recording.samples, recording.warnings)
}

/// A whole simulation in memory.
pub struct Simulated {
    /// What the converter delivers.
    pub recorded: Samples,
    /// Each component of the truth by its name, if they were asked for.
    pub truth: Vec<(&'static str, Samples)>,
    /// The values that were drawn for the listener.
    pub listener: Value,
    /// What was assumed, and that much of the recording clipped if it did.
    pub warnings: Vec<String>,
}

/// Runs a simulation, up to 4 GB with its truth.
pub fn simulate(request: &Simulate, with_truth: bool) -> Result<Simulated, Error> {
    let record = || {
        let simulation = request.plan()?;
        let components = if with_truth {
            simulation.components()
        } else {
            Vec::new()
        };
        let signals = (1 + components.len()) * simulation.header().channels.len();
        Samples::bytes_for(
            signals as f64 * simulation.sample_count() as f64,
            "lower `seconds`, or leave out the truth",
        )?;
        let (recorded, clipped_share) = simulation.record(Tap::Recorded)?;
        let mut warnings = simulation.warnings();
        warnings.extend(aurabench_reports::clipping_warning(clipped_share));
        let mut truth = Vec::new();
        for component in components {
            truth.push((
                component.name(),
                simulation.record(Tap::Truth(component))?.0,
            ));
        }
        Ok(Simulated {
            recorded,
            truth,
            listener: json!(simulation.listener()),
            warnings,
        })
    };
    record().map_err(Error)
}

/// The values of one key of a sweep.
pub enum Values {
    /// As the command takes them, such as `lin:1:3:5`.
    Written(String),
    /// One by one.
    Listed(Vec<String>),
}

/// A grid of runs, whose cells may be run anywhere.
pub struct Sweep(aurabench_evaluation::Sweep);

impl Sweep {
    /// `shard` is its number from 1, and the number of shards.
    pub fn new(
        run: Run,
        keys: Vec<(String, Values)>,
        study: Option<&Path>,
        shard: [usize; 2],
    ) -> Result<Self, Error> {
        let mut axes = Vec::new();
        for (key, values) in keys {
            let axis = match values {
                Values::Written(text) => format!("{key}={text}").parse(),
                Values::Listed(values) => Axis::new(&key, values),
            };
            axes.push(axis.map_err(|remedy| refusal(format!("vary {key}: {remedy}")))?);
        }
        let shard = aurabench_evaluation::Shard::new(shard[0], shard[1]);
        let shard =
            shard.ok_or_else(|| refusal("shard: give (I, N), with I from 1 to N".into()))?;
        let sweep = aurabench_evaluation::Sweep::new(run.selection, axes, shard);
        match study {
            Some(path) => sweep.with_study(path).map(Self).map_err(Error),
            None => Ok(Self(sweep)),
        }
    }

    /// Claims the folder, and finds the cells that it lacks.
    pub fn begin(&self, command: String, folder: &Path, force: bool) -> Result<OpenSweep, Error> {
        let manifest = self.0.manifest(command).map_err(Error)?;
        let folder = OutputFolder::claim(Some(folder), &manifest, force).map_err(Error)?;
        self.0.begin(manifest, folder).map(OpenSweep).map_err(Error)
    }

    /// The content of one cell's file.
    pub fn run_cell(&self, cell: &Cell, threads: usize) -> Result<Vec<u8>, Error> {
        self.0.run_cell(cell, threads).map_err(Error)
    }
}

/// A sweep's folder, while its cells come in.
pub struct OpenSweep(Progressing);

/// What a finished sweep gives its caller.
pub struct SweepOutcome {
    /// The command's table.
    pub text: String,
    /// Each table by the name of its file, without `.csv`.
    pub tables: Vec<(String, Table)>,
    /// A line on each cell that could not run.
    pub failed: Vec<String>,
    /// Each kind of warning once.
    pub warnings: Vec<String>,
}

impl OpenSweep {
    /// The cells that are still to be run, each with its index.
    pub fn open_cells(&mut self) -> Vec<(usize, Cell)> {
        self.0
            .open
            .clone()
            .into_iter()
            .map(|index| (index, self.0.cell(index).clone()))
            .collect()
    }

    /// Takes what [`Sweep::run_cell`] gave, or why it failed.
    pub fn keep(&mut self, index: usize, outcome: Result<Vec<u8>, String>) -> Result<(), Error> {
        self.0.keep(index, outcome).map_err(Error)
    }

    /// Writes the tables and the page.
    pub fn finish(&self, style: &Style) -> Result<SweepOutcome, Error> {
        let swept = self.0.finish(true).map_err(Error)?;
        aurabench_reports::write_sweep(&swept, style).map_err(Error)?;
        let text = aurabench_reports::sweep_text(&swept);
        Ok(SweepOutcome {
            text,
            tables: swept.tables,
            failed: swept.failed,
            warnings: swept.warnings,
        })
    }
}
