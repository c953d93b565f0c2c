//! `manifest.json`: what was run, by what, on what.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The version of the result folder that this release writes, and the newest that it reads.
pub(super) const FORMAT_VERSION: u64 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u64,
    pub kind: Kind,
    pub program_version: String,
    pub command: String,
    /// `None` where runs with different seeds were merged.
    pub seed: Option<u64>,
    pub cpu: String,
    /// A sweep's are in its cells.
    pub scenarios: Vec<ScenarioRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Grid>,
}

/// All cells of a sweep, whichever of them have been run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub keys: Vec<String>,
    pub cells: Vec<Cell>,
    pub shards: usize,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub scenario: String,
    /// One for each key.
    pub values: Vec<String>,
    /// Empty for one that could not be planned.
    pub hash: String,
    pub fault: Option<String>,
}

impl Grid {
    pub fn name_of(&self, cell: &Cell) -> String {
        self.keys
            .iter()
            .zip(&cell.values)
            .fold(cell.scenario.clone(), |name, (key, value)| format!("{name} {key}={value}"))
    }
}

/// What a folder holds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Scores,
    Latency,
    Sweep,
}

/// Each scenario keeps its own provenance, which a merged folder would otherwise lose.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScenarioRecord {
    pub name: String,
    pub title: String,
    pub command: String,
    pub program_version: String,
    pub cpu: String,
    /// The files that were decoded; empty for a simulation.
    pub recordings: Vec<String>,
    pub seed: u64,
    pub null: bool,
    #[serde(default)]
    pub no_attention: bool,
    pub protocols: Vec<String>,
    pub curves: Vec<String>,
    /// Of `fresh`.
    pub precision_points: f64,
    pub permutations: u32,
    pub subjects: u32,
    pub conditions: Vec<ConditionRecord>,
    /// The users' files and flags that went into it.
    pub changes: Vec<String>,
    pub published: Vec<Published>,
    /// What `show` prints; for recordings, the pipelines and all that chose the trials.
    pub resolved: serde_json::Value,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ConditionRecord {
    pub name: String,
    pub classes: Vec<String>,
    /// Those that ran, with their descriptions.
    pub pipelines: IndexMap<String, String>,
    /// `None` where files were decoded.
    pub apparatus: Option<Apparatus>,
}

/// The accuracies that a paper gives for one of its conditions and pipelines.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Published {
    /// The condition's name in the scenario.
    pub condition: String,
    /// The pipeline's name in the scenario.
    pub pipeline: String,
    /// `published`, or `published-between`.
    pub protocol: String,
    /// One for each listener, or one for all together.
    pub accuracy_percent: Vec<f64>,
}

/// What a methods paragraph says of a simulated experiment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Apparatus {
    pub trials: usize,
    pub window_s: f64,
    pub selection_s: f64,
    pub eeg_channels: usize,
    pub rate_hz: f64,
    pub hardware: String,
    pub is_twin: bool,
}

impl Manifest {
    pub fn new(command: String, seed: Option<u64>) -> Self {
        let program_version = env!("CARGO_PKG_VERSION").into();
        Self {
            format_version: FORMAT_VERSION,
            kind: Kind::Scores,
            program_version,
            command,
            seed,
            cpu: cpu_name(),
            scenarios: Vec::new(),
            sweep: None,
        }
    }

    /// True also if neither is a sweep.
    pub fn is_same_sweep(&self, other: &Self) -> bool {
        fn essence(grid: &Grid) -> (&[String], Vec<(&String, &Vec<String>)>) {
            (&grid.keys, grid.cells.iter().map(|cell| (&cell.hash, &cell.values)).collect())
        }
        self.sweep.as_ref().map(essence) == other.sweep.as_ref().map(essence)
    }

    /// Whether both describe the same work, so that one's scores are the other's.
    pub(super) fn is_same_run(&self, other: &Self) -> bool {
        let same = |(a, b): (&ScenarioRecord, &ScenarioRecord)| {
            a.is_same_experiment(b)
                && (a.subjects, &a.conditions, &a.protocols, &a.curves)
                    == (b.subjects, &b.conditions, &b.protocols, &b.curves)
        };
        self.is_same_sweep(other)
            && self.scenarios.len() == other.scenarios.len()
            && self.scenarios.iter().zip(&other.scenarios).all(same)
    }
}

impl ScenarioRecord {
    /// Whether both draw from the same listeners and recordings, whichever of them each ran.
    pub(super) fn is_same_experiment(&self, other: &Self) -> bool {
        let settings = |record: &Self| {
            let mut resolved = record.resolved.clone();
            let pipelines = resolved.as_object_mut().and_then(|it| it.shift_remove("pipelines")).unwrap_or_default();
            let Self { seed, null, no_attention, precision_points, permutations, .. } = *record;
            (
                pipelines,
                (seed, null, no_attention, precision_points, permutations, record.program_version.clone(), resolved),
            )
        };
        let ((own_pipelines, own), (other_pipelines, others)) = (settings(self), settings(other));
        let agrees = |(name, pipeline): (&String, _)| other_pipelines.get(name).is_none_or(|other| other == pipeline);
        own == others && own_pipelines.as_object().into_iter().flatten().all(agrees)
    }

    /// Whether an effect that the papers rest on was switched off.
    pub fn is_control(&self) -> bool {
        self.null || self.no_attention
    }

    /// Records what determines a pipeline.
    pub fn set_pipeline(&mut self, name: &str, settings: serde_json::Value) {
        let pipelines = self.resolved.as_object_mut().map(|it| it.entry("pipelines").or_insert(serde_json::json!({})));
        pipelines.and_then(|it| it.as_object_mut()).map(|pipelines| pipelines.insert(name.into(), settings));
    }

    pub fn condition(&self, name: &str) -> Option<&ConditionRecord> {
        self.conditions.iter().find(|condition| condition.name == name)
    }
}

/// Enough of a digest to tell things apart.
pub fn short_hex(digest: Sha256) -> String {
    digest.finalize()[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn cpu_name() -> String {
    let description = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| matches!(key.trim(), "model name" | "Model"));
    let architecture = std::env::consts::ARCH;
    model.map_or(architecture.into(), |(_, name)| format!("{} ({architecture})", name.trim()))
}
