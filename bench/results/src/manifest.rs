//! `manifest.json`: what was run, by what, on what.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The version of the result folder that this release writes, and the newest that it reads.
pub(super) const FORMAT_VERSION: u64 = 1;

/// The record of what a result folder holds, and of what made it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    /// The version of the folder's layout.
    pub format_version: u64,
    /// Whether it holds scores, latency tests or a sweep.
    pub kind: Kind,
    /// The release that wrote it.
    pub program_version: String,
    /// The command or call that wrote it.
    pub command: String,
    /// The seed; `None` where runs with different seeds were merged.
    pub seed: Option<u64>,
    /// The CPU's model and architecture.
    pub cpu: String,
    /// The scenarios that ran. A sweep has none here: they are in its cells' folders.
    pub scenarios: Vec<ScenarioRecord>,
    /// The cells, if it is a sweep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Grid>,
}

/// All cells of a sweep, whichever of them have been run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// The dotted keys of the settings that vary.
    pub keys: Vec<String>,
    /// Every combination of a scenario and the keys' values.
    pub cells: Vec<Cell>,
    /// Into how many shards the cells are dealt.
    pub shards: usize,
}

/// One scenario at one combination of a sweep's values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    /// The scenario's name.
    pub scenario: String,
    /// The value of each of the sweep's keys.
    pub values: Vec<String>,
    /// A digest of all that decides its results; empty for a cell that could not be planned.
    pub hash: String,
    /// Why it could not be planned, if so.
    pub fault: Option<String>,
}

impl Grid {
    /// A cell's name in messages, such as `namba listener.attention_gain=2`.
    pub fn name_of(&self, cell: &Cell) -> String {
        self.keys
            .iter()
            .zip(&cell.values)
            .fold(cell.scenario.clone(), |name, (key, value)| {
                format!("{name} {key}={value}")
            })
    }
}

/// What a folder holds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// The scores of a run, or of decoded recordings.
    Scores,
    /// The results of latency tests.
    Latency,
    /// The cells of a sweep.
    Sweep,
}

/// How one scenario was run. Each keeps its own provenance, which a merged folder would otherwise
/// lose.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScenarioRecord {
    /// Its name in the column `scenario`.
    pub name: String,
    /// Its description in one line.
    pub title: String,
    /// The command that ran it; one a line where runs were merged.
    pub command: String,
    /// The release that ran it.
    pub program_version: String,
    /// The CPU that its times were taken on.
    pub cpu: String,
    /// The files that were decoded; empty for a simulation.
    pub recordings: Vec<String>,
    /// The seed that chose its listeners, trials and noise.
    pub seed: u64,
    /// Whether every dependence of the EEG on the class was removed.
    pub null: bool,
    /// Whether the effects of attention were removed, and sounds and cues kept.
    #[serde(default)]
    pub no_attention: bool,
    /// The names of the protocols that ran.
    pub protocols: Vec<String>,
    /// The names of the curves that ran.
    pub curves: Vec<String>,
    /// The half-width of a listener's 95 % interval at which `fresh` stops, in percentage points.
    pub precision_points: f64,
    /// How often each protocol was repeated with shuffled labels.
    pub permutations: u32,
    /// How many listeners it had.
    pub subjects: u32,
    /// The conditions that ran.
    pub conditions: Vec<ConditionRecord>,
    /// The users' files and flags that went into it.
    pub changes: Vec<String>,
    /// The accuracies that its paper gives.
    pub published: Vec<Published>,
    /// What `show` prints; for recordings, the pipelines and all that chose the trials.
    pub resolved: serde_json::Value,
}

/// One condition of a scenario, as it was run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ConditionRecord {
    /// Its name in the column `condition`.
    pub name: String,
    /// The names of its classes, in the order of their labels.
    pub classes: Vec<String>,
    /// The name and description of each pipeline that ran.
    pub pipelines: IndexMap<String, String>,
    /// The simulated experiment; `None` where files were decoded.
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
    /// How many trials each listener gave.
    pub trials: usize,
    /// The length of the decision window.
    pub window_s: f64,
    /// The time of a whole selection, with cue and pause.
    pub selection_s: f64,
    /// How many EEG channels were recorded.
    pub eeg_channels: usize,
    /// The sample rate.
    pub rate_hz: f64,
    /// The name of the amplifier's model.
    pub hardware: String,
    /// Whether the EEG's model was fitted to a recording.
    pub is_twin: bool,
}

impl Manifest {
    /// The manifest of a run on this machine by this release, with no scenario yet.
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

    /// The record of a scenario's condition, if the manifest lists it.
    pub(super) fn condition(&self, scenario: &str, condition: &str) -> Option<&ConditionRecord> {
        self.scenarios
            .iter()
            .find(|record| record.name == scenario)?
            .condition(condition)
    }

    /// Whether both have the same keys and cells, or neither is a sweep.
    pub fn is_same_sweep(&self, other: &Self) -> bool {
        fn essence(grid: &Grid) -> (&[String], Vec<(&String, &Vec<String>)>) {
            (
                &grid.keys,
                grid.cells
                    .iter()
                    .map(|cell| (&cell.hash, &cell.values))
                    .collect(),
            )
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
        let (own_pipelines, own_rest) = self.pipelines_and_rest();
        let (other_pipelines, other_rest) = other.pipelines_and_rest();
        // A pipeline that only one of them ran makes no difference.
        let agrees = |(name, pipeline): (&String, _)| {
            other_pipelines
                .get(name)
                .is_none_or(|other| other == pipeline)
        };
        self.seed == other.seed
            && self.null == other.null
            && self.no_attention == other.no_attention
            && self.precision_points == other.precision_points
            && self.permutations == other.permutations
            && self.program_version == other.program_version
            && own_rest == other_rest
            && own_pipelines.as_object().into_iter().flatten().all(agrees)
    }

    /// The resolved pipelines, and all other resolved settings.
    fn pipelines_and_rest(&self) -> (serde_json::Value, serde_json::Value) {
        let mut rest = self.resolved.clone();
        let pipelines = rest
            .as_object_mut()
            .and_then(|table| table.shift_remove("pipelines"));
        (pipelines.unwrap_or_default(), rest)
    }

    /// Whether an effect that the papers rest on was switched off.
    pub fn is_control(&self) -> bool {
        self.null || self.no_attention
    }

    /// Records what determines a pipeline.
    pub fn set_pipeline(&mut self, name: &str, settings: serde_json::Value) {
        let Some(resolved) = self.resolved.as_object_mut() else {
            return;
        };
        if let Some(pipelines) = resolved
            .entry("pipelines")
            .or_insert(serde_json::json!({}))
            .as_object_mut()
        {
            pipelines.insert(name.into(), settings);
        }
    }

    /// The condition of this name, if it ran.
    pub fn condition(&self, name: &str) -> Option<&ConditionRecord> {
        self.conditions
            .iter()
            .find(|condition| condition.name == name)
    }
}

/// The first 12 bytes of a digest in hexadecimal, which are enough to tell things apart.
pub fn short_hex(digest: Sha256) -> String {
    digest.finalize()[..12]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

fn cpu_name() -> String {
    let description = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| matches!(key.trim(), "model name" | "Model"));
    let architecture = std::env::consts::ARCH;
    model.map_or(architecture.into(), |(_, name)| {
        format!("{} ({architecture})", name.trim())
    })
}
