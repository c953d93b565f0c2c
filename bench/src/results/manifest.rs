//! `manifest.json`: what was run, by what, on what.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Published;

/// The version of the result folder that this release writes, and the newest that it reads.
pub(super) const FORMAT_VERSION: u64 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u64,
    pub program_version: String,
    pub command: String,
    /// `None` where runs with different seeds were merged.
    pub seed: Option<u64>,
    pub cpu: String,
    pub scenarios: Vec<ScenarioRecord>,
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
}

impl Manifest {
    pub(crate) fn new(command: String, seed: Option<u64>) -> Self {
        let program_version = env!("CARGO_PKG_VERSION").into();
        Self { format_version: FORMAT_VERSION, program_version, command, seed, cpu: cpu_name(), scenarios: Vec::new() }
    }

    /// Whether both describe the same work, so that one's scores are the other's.
    pub(super) fn is_same_run(&self, other: &Self) -> bool {
        let same = |(a, b): (&ScenarioRecord, &ScenarioRecord)| {
            a.is_same_experiment(b) && (a.subjects, &a.conditions) == (b.subjects, &b.conditions)
        };
        self.scenarios.len() == other.scenarios.len() && self.scenarios.iter().zip(&other.scenarios).all(same)
    }
}

impl ScenarioRecord {
    /// Whether both draw from the same listeners and recordings, whichever of them each ran.
    pub(super) fn is_same_experiment(&self, other: &Self) -> bool {
        (self.seed, self.null, &self.program_version, &self.resolved)
            == (other.seed, other.null, &other.program_version, &other.resolved)
    }

    pub fn condition(&self, name: &str) -> Option<&ConditionRecord> {
        self.conditions.iter().find(|condition| condition.name == name)
    }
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
