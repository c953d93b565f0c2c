//! What a latency test leaves behind. Fields are columns, in order; new ones go at the end.

use std::path::{Path, PathBuf};

use aurabench_support::{Error, Result, file_name_for};
use serde::{Deserialize, Serialize};

use super::folder::read_manifest;
use crate::{Kind, Manifest, OutputFolder, csv_file, csv_of_rows};

const ROWS: &str = "latency.csv";
const BLOCKS: &str = "blocks.csv";
const PROBES: &str = "capacity.csv";

/// A row of `latency.csv`: one pipeline's test. A block's latency runs from when it was due to when
/// it was done.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LatencyRow {
    /// The scenario's name.
    pub scenario: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The length of a block, which is also its deadline.
    pub block_ms: f64,
    /// What other threads did meanwhile: `none`, `cpu` or `memory`.
    pub load: String,
    /// How many blocks were timed.
    pub blocks: u64,
    /// How many blocks were not done by their deadline.
    pub missed: u64,
    /// The median latency.
    pub p50_us: f64,
    /// The 99th percentile of the latency.
    pub p99_us: f64,
    /// The 99.9th percentile of the latency.
    pub p999_us: f64,
    /// The longest latency.
    pub max_us: f64,
    /// The machine's label, or else its CPU.
    pub machine: String,
    /// `keeps up`, `misses deadlines` or `overloaded`.
    pub verdict: String,
    /// The percentiles that are only the maximum for want of blocks, with spaces between: `p99
    /// p999`.
    pub too_few_blocks_for: String,
    /// The time spent computing over the time of the signal.
    pub real_time_factor: f64,
    /// The median time of a block's stages together.
    pub compute_p50_us: f64,
    /// The 99th percentile of the time of a block's stages together.
    pub compute_p99_us: f64,
    /// The longest time of a block's stages together.
    pub compute_max_us: f64,
    /// The median time from when a block could have started to when it did.
    pub wake_p50_us: f64,
    /// The 99th percentile of the time from when a block could have started to when it did.
    pub wake_p99_us: f64,
    /// The 99th percentile of a block's time in the filters.
    pub filter_p99_us: f64,
    /// The 99th percentile of a block's time in the cleaners.
    pub clean_p99_us: f64,
    /// The 99th percentile of a block's time in the features.
    pub features_p99_us: f64,
    /// The 99th percentile of a block's time in the classifier.
    pub model_p99_us: f64,
    /// The process's peak memory, less the test's own samples and load; `None` where the system
    /// does not tell.
    pub peak_memory_mb: Option<f64>,
    /// The device's group delay at `delays_at_hz`.
    pub device_delay_ms: f64,
    /// The mean wait for a packet, with the link's delay and jitter.
    pub link_delay_ms: f64,
    /// The pipeline's group delay at `delays_at_hz`, with what its steps wait for.
    pub filter_delay_ms: f64,
    /// The frequency of the group delays: the lowest modulation rate, or 5 Hz for ERPs.
    pub delays_at_hz: f64,
    /// The length of the decision window.
    pub window_s: f64,
    /// The time from one sliding decision to the next.
    pub hop_s: f64,
    /// The median time from a change of class to the first sliding decision that is right and stays
    /// so; `None` if none settled.
    pub switch_s: Option<f64>,
    /// How many changes of class were tested.
    pub switches: u64,
    /// After how many changes of class the decisions settled on the right one.
    pub switches_settled: u64,
    /// How many new trials the accuracies were measured on.
    pub test_trials: u64,
    /// The share of the test trials that the online form decided right.
    pub online_accuracy: Option<f64>,
    /// The share of the test trials that the pipeline as written decided right; `None` for a saved
    /// model.
    pub offline_accuracy: Option<f64>,
    /// The condition's name.
    pub condition: String,
    /// How many channels the pipeline read, of any kind.
    pub channels: usize,
    /// The device's sample rate.
    pub rate_hz: f64,
    /// The CPU's model and architecture.
    pub cpu: String,
    /// The SIMD level that was used.
    pub isa: String,
    /// What set the core's clock rate, or `unknown`.
    pub governor: String,
    /// Whether the timed thread was bound to a core: `no`, `core N` or `failed`.
    pub pinned: String,
    /// How many threads made the load.
    pub load_threads: usize,
    /// The factor by which compute was stretched; 1 for none.
    pub throttle: f64,
}

/// A row of `blocks.csv`: one block of one test.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BlockRow {
    /// The scenario's name.
    pub scenario: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The machine's label, or else its CPU.
    pub machine: String,
    /// The block's number, counted from 1.
    pub block: u64,
    /// When it was due, from the start of the test.
    pub due_s: f64,
    /// From when it was due to when it was done.
    pub latency_us: f64,
    /// How long it waited behind earlier blocks.
    pub queue_us: f64,
    /// From when it could have started to when it did.
    pub wake_us: f64,
    /// Its time in the filters.
    pub filter_us: f64,
    /// Its time in the cleaners.
    pub clean_us: f64,
    /// Its time in the features.
    pub features_us: f64,
    /// Its time in the classifier.
    pub model_us: f64,
    /// How many decisions were made in it.
    pub decisions: u32,
    /// 1, or 0 where an overloaded test was given up before this block.
    pub done: u32,
}

/// A row of `capacity.csv`: one size that was tried.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CapacityRow {
    /// The scenario's name.
    pub scenario: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The machine's label, or else its CPU.
    pub machine: String,
    /// The length of a block, which is also its deadline.
    pub block_ms: f64,
    /// What the search varied: [`Self::CHANNELS`] or [`Self::RATE`].
    pub axis: String,
    /// The number of EEG channels that was tried.
    pub channels: usize,
    /// The sample rate that was tried.
    pub rate_hz: f64,
    /// The median latency at this size.
    pub p50_us: f64,
    /// The 99th percentile of the latency at this size.
    pub p99_us: f64,
}

impl CapacityRow {
    /// The axis of a search over the number of channels.
    pub const CHANNELS: &str = "channels";
    /// The axis of a search over the sample rate.
    pub const RATE: &str = "rate";

    /// A row that names a test, with no size or times yet.
    pub fn of(row: &LatencyRow) -> Self {
        let [scenario, pipeline, machine] =
            [&row.scenario, &row.pipeline, &row.machine].map(String::clone);
        Self {
            scenario,
            pipeline,
            machine,
            block_ms: row.block_ms,
            ..Self::default()
        }
    }

    /// Whether p99 meets the deadline at this size.
    pub fn fits(&self) -> bool {
        self.p99_us <= 1000.0 * self.block_ms
    }
}

/// A trained pipeline, as its file under `models/` holds it.
#[derive(Debug, Clone)]
pub struct SavedModel {
    /// The pipeline's name, after which the file is named.
    pub pipeline: String,
    /// The file's JSON.
    pub content: Vec<u8>,
}

/// The results of latency tests, as their folder holds them.
#[derive(Debug, Clone)]
pub struct Latencies {
    /// What was run.
    pub manifest: Manifest,
    /// One for each pipeline that was timed.
    pub rows: Vec<LatencyRow>,
    /// Every block of every test.
    pub blocks: Vec<BlockRow>,
    /// Every size that a search for capacity tried.
    pub probes: Vec<CapacityRow>,
    /// The models of a test that has just run; empty for one that was loaded.
    pub models: Vec<SavedModel>,
}

impl Latencies {
    /// Results with no test yet.
    pub fn new(manifest: Manifest) -> Self {
        Self {
            manifest,
            rows: Vec::new(),
            blocks: Vec::new(),
            probes: Vec::new(),
            models: Vec::new(),
        }
    }

    /// The blocks of one test.
    pub fn blocks_of<'a>(&'a self, row: &'a LatencyRow) -> impl Iterator<Item = &'a BlockRow> {
        self.blocks.iter().filter(|block| {
            [&block.scenario, &block.pipeline, &block.machine]
                == [&row.scenario, &row.pipeline, &row.machine]
        })
    }

    /// The sizes that were tried for one test along an axis.
    pub fn probes_of<'a>(
        &'a self,
        row: &'a LatencyRow,
        axis: &'a str,
    ) -> impl Iterator<Item = &'a CapacityRow> {
        let key = [&*row.scenario, &row.pipeline, &row.machine, axis];
        self.probes.iter().filter(move |probe| {
            [
                &*probe.scenario,
                &probe.pipeline,
                &probe.machine,
                &probe.axis,
            ] == key
        })
    }

    /// The files of the tables, models and manifest in `folder`.
    pub fn files(&self, folder: &OutputFolder) -> super::Files {
        let tables = [
            (ROWS, csv_of_rows(&self.rows)),
            (BLOCKS, csv_of_rows(&self.blocks)),
            (PROBES, csv_of_rows(&self.probes)),
        ];
        let mut files: Vec<(String, Vec<u8>)> =
            tables.map(|(name, content)| (name.into(), content)).into();
        for file in &self.models {
            let mut stem = format!("models/{}", file_name_for(&file.pipeline));
            // Two names may differ only in what a file's name leaves out.
            if files
                .iter()
                .any(|(name, _)| *name == format!("{stem}.json"))
            {
                stem += &format!("-{}", files.len());
            }
            files.push((format!("{stem}.json"), file.content.clone()));
        }
        folder.with_manifest(&self.manifest, files)
    }

    fn load(folder: &Path) -> Result<Self> {
        let mut loaded = Self::new(read_manifest(folder, Some(Kind::Latency))?);
        let unless =
            |is_possible: bool| (!is_possible).then(|| "a value is impossible".to_string());
        loaded.rows = csv_file::read(&folder.join(ROWS), |row: &LatencyRow| {
            unless(
                row.block_ms > 0.0
                    && row.missed <= row.blocks
                    && [0.0, row.p50_us, row.p99_us, row.p999_us, row.max_us].is_sorted(),
            )
        })?;
        loaded.blocks = csv_file::read(&folder.join(BLOCKS), |row: &BlockRow| {
            unless(row.latency_us >= 0.0)
        })?;
        loaded.probes = csv_file::read(&folder.join(PROBES), |row: &CapacityRow| {
            unless(row.channels > 0 && row.p99_us >= 0.0)
        })?;
        if loaded.rows.is_empty()
            || loaded
                .rows
                .iter()
                .any(|row| loaded.blocks_of(row).count() as u64 != row.blocks)
        {
            return Err(Error::in_file(
                folder,
                format!(
                    "{ROWS} and {BLOCKS} do not count the same blocks; restore them or run again"
                ),
            ));
        }
        Ok(loaded)
    }

    /// Reads one folder, or several as one. Tests of one scenario and one machine's name in several
    /// folders are told apart by the folders' names.
    pub fn load_merged(folders: &[PathBuf], command: String) -> Result<Self> {
        let all = folders
            .iter()
            .map(|folder| Self::load(folder))
            .collect::<Result<Vec<_>>>()?;
        if let [only] = &all[..] {
            return Ok(only.clone());
        }
        let mut merged = Self::new(Manifest {
            kind: Kind::Latency,
            ..Manifest::new(command, None)
        });
        let has = |test: &Self, machine: &String, scenario: &String| {
            test.rows
                .iter()
                .any(|row| (&row.machine, &row.scenario) == (machine, scenario))
        };
        for (place, (folder, mut next)) in (1..).zip(folders.iter().zip(all.clone())) {
            let rename = |machine: &String| {
                let is_in = |test: &Self, name: &String| {
                    next.rows
                        .iter()
                        .any(|row| row.machine == *machine && has(test, name, &row.scenario))
                };
                let mut name = machine.clone();
                if all.iter().filter(|test| is_in(test, machine)).count() > 1 {
                    name = format!(
                        "{} ({name})",
                        folder.file_name().unwrap_or_default().to_string_lossy()
                    );
                }
                if is_in(&merged, &name) {
                    format!("{name} {place}")
                } else {
                    name
                }
            };
            let names: Vec<(String, String)> = next
                .rows
                .iter()
                .map(|row| (row.machine.clone(), rename(&row.machine)))
                .collect();
            let machines = (next.rows.iter_mut().map(|row| &mut row.machine))
                .chain(next.blocks.iter_mut().map(|row| &mut row.machine))
                .chain(next.probes.iter_mut().map(|row| &mut row.machine));
            for machine in machines {
                if let Some((_, new)) = names.iter().find(|(old, _)| old == machine) {
                    machine.clone_from(new);
                }
            }
            merged
                .manifest
                .scenarios
                .append(&mut next.manifest.scenarios);
            merged.rows.append(&mut next.rows);
            merged.blocks.append(&mut next.blocks);
            merged.probes.append(&mut next.probes);
        }
        Ok(merged)
    }
}
