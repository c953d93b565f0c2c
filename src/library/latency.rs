//! `aurabench latency`, from Rust.

use std::fmt;
use std::path::{Path, PathBuf};

use aurabench_evaluation::Quiet;
use aurabench_realtime::LatencyPlan;
use aurabench_results::{Latencies, OutputFolder};

use super::error::Error;
use super::process;

/// The real-time stress test: trained pipelines get blocks of EEG on a schedule, and are timed.
///
/// Build with `--release`, or your own steps are timed unoptimised.
///
/// ```
/// let test = aurabench::Latency::new("namba").set("paradigm.trials", 10).seconds(0.2).test_recordings(0);
/// let results = test.run()?;
/// assert!(results.rows().all(|row| row.blocks == 10));
/// # Ok::<(), aurabench::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Latency(pub(crate) aurabench_realtime::Latency);

impl Latency {
    pub(crate) const SECONDS: f64 = 20.0;
    pub(crate) const BLOCK_MS: f64 = 20.0;
    pub(crate) const HOP_S: f64 = 0.5;
    pub(crate) const MOST_LOAD_THREADS: usize = 256;

    /// A built-in scenario or a TOML file, with its own pipelines, for 20 s in blocks of 20 ms.
    pub fn new(scenario: &str) -> Self {
        Self(aurabench_realtime::Latency {
            scenario: scenario.into(),
            seed: 1,
            subject: 1,
            seconds: Self::SECONDS,
            block_ms: Self::BLOCK_MS,
            hop_s: Self::HOP_S,
            test_recordings: 1,
            load_threads: process::cores().min(Self::MOST_LOAD_THREADS),
            throttle: 1.0,
            ..Default::default()
        })
    }

    /// Times this pipeline in place of the scenario's own. May be repeated.
    pub fn pipeline(mut self, name: &str) -> Self {
        self.0.pipelines.push(name.into());
        self
    }

    /// Times a model from the `models/` of an earlier test, with no training. May be repeated.
    pub fn model(mut self, file: impl AsRef<Path>) -> Self {
        self.0.models.push(file.as_ref().into());
        self
    }

    /// Chooses one of the scenario's conditions.
    pub fn condition(mut self, name: &str) -> Self {
        self.0.condition = Some(name.into());
        self
    }

    /// Changes a setting.
    pub fn set(mut self, key: &str, value: impl fmt::Display) -> Self {
        self.0.sets.push(format!("{key}={value}"));
        self
    }

    /// Chooses the listeners and all noise.
    pub fn seed(mut self, seed: u64) -> Self {
        self.0.seed = seed;
        self
    }

    /// Chooses the listener, counted from 1.
    pub fn subject(mut self, subject: u32) -> Self {
        self.0.subject = subject;
        self
    }

    /// How long each pipeline is timed.
    pub fn seconds(mut self, seconds: f64) -> Self {
        self.0.seconds = seconds;
        self
    }

    /// The length of a block, which is also its deadline.
    pub fn block_ms(mut self, block_ms: f64) -> Self {
        self.0.block_ms = block_ms;
        self
    }

    /// From one sliding decision to the next.
    pub fn hop_s(mut self, hop_s: f64) -> Self {
        self.0.hop_s = hop_s;
        self
    }

    /// New recordings on which accuracy and switching are measured, untimed.
    pub fn test_recordings(mut self, count: u32) -> Self {
        self.0.test_recordings = count;
        self
    }

    /// What competes for the machine, on every core.
    pub fn load(mut self, load: Load) -> Self {
        self.0.load = match load {
            Load::None => aurabench_realtime::Load::None,
            Load::Cpu => aurabench_realtime::Load::Cpu,
            Load::Memory => aurabench_realtime::Load::Memory,
        };
        self
    }

    /// Keeps the timed thread on this core, counted from 0.
    pub fn pin(mut self, core: usize) -> Self {
        self.0.pin = Some(core);
        self
    }

    /// The machine's name in tables and figures.
    pub fn label(mut self, name: &str) -> Self {
        self.0.label = Some(name.into());
        self
    }

    /// Trains, tests and times, and prints nothing.
    pub fn run(&self) -> Result<LatencyResults, Error> {
        let (latencies, warnings) = self
            .plan(process::command_line())
            .and_then(|plan| plan.run(&Quiet))
            .map_err(Error)?;
        Ok(LatencyResults {
            latencies,
            warnings,
        })
    }

    pub(crate) fn plan(&self, command: String) -> aurabench_support::Result<LatencyPlan> {
        LatencyPlan::new(self.0.clone(), command)
    }
}

/// What competes with a timed pipeline for the machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Load {
    /// Nothing of ours.
    None,
    /// Threads that compute.
    Cpu,
    /// Threads that sweep through memory, and so empty the caches.
    Memory,
}

/// What a [`Latency`] test found. It displays as the command's tables.
#[derive(Debug, Clone)]
pub struct LatencyResults {
    latencies: Latencies,
    warnings: Vec<String>,
}

/// The main columns of a row of `latency.csv`. A block's latency runs from when it is due until it
/// is done.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LatencyRow<'a> {
    /// The pipeline's name.
    pub pipeline: &'a str,
    /// The blocks that were timed.
    pub blocks: u64,
    /// Those that were not done within their own length.
    pub missed: u64,
    /// The median latency.
    pub p50_us: f64,
    /// The latency that 99 % of the blocks kept.
    pub p99_us: f64,
    /// The latency that 99.9 % kept.
    pub p999_us: f64,
    /// The worst latency.
    pub max_us: f64,
    /// The share of the test recordings' trials that the online form decided rightly, if there were
    /// any.
    pub online_accuracy: Option<f64>,
    /// The same for the pipeline as it was written; `None` for a saved model too.
    pub offline_accuracy: Option<f64>,
}

impl LatencyResults {
    /// One for each pipeline.
    pub fn rows(&self) -> impl Iterator<Item = LatencyRow<'_>> {
        self.latencies.rows.iter().map(|row| LatencyRow {
            pipeline: &row.pipeline,
            blocks: row.blocks,
            missed: row.missed,
            p50_us: row.p50_us,
            p99_us: row.p99_us,
            p999_us: row.p999_us,
            max_us: row.max_us,
            online_accuracy: row.online_accuracy,
            offline_accuracy: row.offline_accuracy,
        })
    }

    /// What did not go as asked, such as a thread that could not be pinned.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Writes a result folder with its figures and models, and gives the path of `report.html`. A
    /// folder that holds another test is refused.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        self.write(folder.as_ref(), false).map_err(Error)
    }

    /// As [`save`](Self::save), but in place of any other test.
    pub fn replace(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        self.write(folder.as_ref(), true).map_err(Error)
    }

    fn write(&self, folder: &Path, force: bool) -> aurabench_support::Result<PathBuf> {
        let files = self.latencies.files(&OutputFolder::claim(
            Some(folder),
            &self.latencies.manifest,
            force,
        )?);
        aurabench_reports::write_latency(&self.latencies, folder, &Default::default(), files)
    }
}

impl fmt::Display for LatencyResults {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.warnings
            .iter()
            .try_for_each(|warning| writeln!(f, "warning: {warning}"))?;
        f.write_str(&aurabench_reports::latency_text(&self.latencies))
    }
}
