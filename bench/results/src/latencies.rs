//! What a latency test leaves behind. Fields are columns, in order; new ones go at the end.

use std::path::{Path, PathBuf};

use aurabench_support::{Error, Result, file_name_for};
use serde::{Deserialize, Serialize};

use super::folder::read_manifest;
use crate::{Kind, Manifest, OutputFolder, csv_file, csv_of_rows};

const ROWS: &str = "latency.csv";
const BLOCKS: &str = "blocks.csv";
const PROBES: &str = "capacity.csv";

/// A row of `latency.csv`. The manual defines the columns.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LatencyRow {
    pub scenario: String,
    pub pipeline: String,
    pub block_ms: f64,
    pub load: String,
    pub blocks: u64,
    pub missed: u64,
    pub p50_us: f64,
    pub p99_us: f64,
    pub p999_us: f64,
    pub max_us: f64,
    pub machine: String,
    pub verdict: String,
    pub too_few_blocks_for: String,
    pub real_time_factor: f64,
    pub compute_p50_us: f64,
    pub compute_p99_us: f64,
    pub compute_max_us: f64,
    pub wake_p50_us: f64,
    pub wake_p99_us: f64,
    pub filter_p99_us: f64,
    pub clean_p99_us: f64,
    pub features_p99_us: f64,
    pub model_p99_us: f64,
    pub peak_memory_mb: Option<f64>,
    pub device_delay_ms: f64,
    pub link_delay_ms: f64,
    pub filter_delay_ms: f64,
    pub delays_at_hz: f64,
    pub window_s: f64,
    pub hop_s: f64,
    pub switch_s: Option<f64>,
    pub switches: u64,
    pub switches_settled: u64,
    pub test_trials: u64,
    pub online_accuracy: Option<f64>,
    pub offline_accuracy: Option<f64>,
    pub condition: String,
    pub channels: usize,
    pub rate_hz: f64,
    pub cpu: String,
    pub isa: String,
    pub governor: String,
    pub pinned: String,
    pub load_threads: usize,
    pub throttle: f64,
}

/// A row of `blocks.csv`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BlockRow {
    pub scenario: String,
    pub pipeline: String,
    pub machine: String,
    pub block: u64,
    pub due_s: f64,
    pub latency_us: f64,
    pub queue_us: f64,
    pub wake_us: f64,
    pub filter_us: f64,
    pub clean_us: f64,
    pub features_us: f64,
    pub model_us: f64,
    pub decisions: u32,
    /// 0 where an overloaded test was given up before it.
    pub done: u32,
}

/// A row of `capacity.csv`: one size that was tried.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CapacityRow {
    pub scenario: String,
    pub pipeline: String,
    pub machine: String,
    pub block_ms: f64,
    pub axis: String,
    /// Of EEG.
    pub channels: usize,
    pub rate_hz: f64,
    pub p50_us: f64,
    pub p99_us: f64,
}

impl CapacityRow {
    pub const CHANNELS: &str = "channels";
    pub const RATE: &str = "rate";

    pub fn of(row: &LatencyRow) -> Self {
        let [scenario, pipeline, machine] = [&row.scenario, &row.pipeline, &row.machine].map(String::clone);
        Self { scenario, pipeline, machine, block_ms: row.block_ms, ..Self::default() }
    }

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

#[derive(Debug, Clone)]
pub struct Latencies {
    pub manifest: Manifest,
    pub rows: Vec<LatencyRow>,
    pub blocks: Vec<BlockRow>,
    pub probes: Vec<CapacityRow>,
    /// Of a test that has just run.
    pub models: Vec<SavedModel>,
}

impl Latencies {
    pub fn new(manifest: Manifest) -> Self {
        Self { manifest, rows: Vec::new(), blocks: Vec::new(), probes: Vec::new(), models: Vec::new() }
    }

    pub fn blocks_of<'a>(&'a self, row: &'a LatencyRow) -> impl Iterator<Item = &'a BlockRow> {
        self.blocks
            .iter()
            .filter(|it| [&it.scenario, &it.pipeline, &it.machine] == [&row.scenario, &row.pipeline, &row.machine])
    }

    pub fn probes_of<'a>(&'a self, row: &'a LatencyRow, axis: &'a str) -> impl Iterator<Item = &'a CapacityRow> {
        let key = [&*row.scenario, &row.pipeline, &row.machine, axis];
        self.probes.iter().filter(move |it| [&*it.scenario, &it.pipeline, &it.machine, &it.axis] == key)
    }

    pub fn files(&self, folder: &OutputFolder) -> super::Files {
        let tables =
            [(ROWS, csv_of_rows(&self.rows)), (BLOCKS, csv_of_rows(&self.blocks)), (PROBES, csv_of_rows(&self.probes))];
        let mut files: Vec<(String, Vec<u8>)> = tables.map(|(name, content)| (name.into(), content)).into();
        for file in &self.models {
            let mut stem = format!("models/{}", file_name_for(&file.pipeline));
            // Two names may differ only in what a file's name leaves out.
            if files.iter().any(|(name, _)| *name == format!("{stem}.json")) {
                stem += &format!("-{}", files.len());
            }
            files.push((format!("{stem}.json"), file.content.clone()));
        }
        folder.with_manifest(&self.manifest, files)
    }

    fn load(folder: &Path) -> Result<Self> {
        let mut loaded = Self::new(read_manifest(folder, Some(Kind::Latency))?);
        let unless = |is_possible: bool| (!is_possible).then(|| "a value is impossible".to_string());
        loaded.rows = csv_file::read(&folder.join(ROWS), |it: &LatencyRow| {
            unless(
                it.block_ms > 0.0
                    && it.missed <= it.blocks
                    && [0.0, it.p50_us, it.p99_us, it.p999_us, it.max_us].is_sorted(),
            )
        })?;
        loaded.blocks = csv_file::read(&folder.join(BLOCKS), |it: &BlockRow| unless(it.latency_us >= 0.0))?;
        loaded.probes =
            csv_file::read(&folder.join(PROBES), |it: &CapacityRow| unless(it.channels > 0 && it.p99_us >= 0.0))?;
        if loaded.rows.is_empty() || loaded.rows.iter().any(|row| loaded.blocks_of(row).count() as u64 != row.blocks) {
            return Err(Error::in_file(
                folder,
                format!("{ROWS} and {BLOCKS} do not count the same blocks; restore them or run again"),
            ));
        }
        Ok(loaded)
    }

    /// Tests of one scenario and one machine's name in several folders are told apart by the folders' names.
    pub fn load_merged(folders: &[PathBuf], command: String) -> Result<Self> {
        let all = folders.iter().map(|folder| Self::load(folder)).collect::<Result<Vec<_>>>()?;
        if let [only] = &all[..] {
            return Ok(only.clone());
        }
        let mut merged = Self::new(Manifest { kind: Kind::Latency, ..Manifest::new(command, None) });
        let has = |test: &Self, machine: &String, scenario: &String| {
            test.rows.iter().any(|row| (&row.machine, &row.scenario) == (machine, scenario))
        };
        for (place, (folder, mut next)) in (1..).zip(folders.iter().zip(all.clone())) {
            let rename = |machine: &String| {
                let is_in = |test: &Self, name: &String| {
                    next.rows.iter().any(|row| row.machine == *machine && has(test, name, &row.scenario))
                };
                let mut name = machine.clone();
                if all.iter().filter(|test| is_in(test, machine)).count() > 1 {
                    name = format!("{} ({name})", folder.file_name().unwrap_or_default().to_string_lossy());
                }
                if is_in(&merged, &name) { format!("{name} {place}") } else { name }
            };
            let names: Vec<(String, String)> =
                next.rows.iter().map(|row| (row.machine.clone(), rename(&row.machine))).collect();
            let machines =
                next.rows.iter_mut().map(|it| &mut it.machine).chain(next.blocks.iter_mut().map(|it| &mut it.machine));
            for machine in machines.chain(next.probes.iter_mut().map(|it| &mut it.machine)) {
                names.iter().find(|(old, _)| old == machine).into_iter().for_each(|(_, new)| machine.clone_from(new));
            }
            merged.manifest.scenarios.append(&mut next.manifest.scenarios);
            merged.rows.append(&mut next.rows);
            merged.blocks.append(&mut next.blocks);
            merged.probes.append(&mut next.probes);
        }
        Ok(merged)
    }
}
