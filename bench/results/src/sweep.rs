//! The results of a sweep, in memory.

use std::path::PathBuf;

use crate::{Manifest, ScenarioRecord, Summary, Table};

/// What a sweep's report is made from. Only this much of its cells is held in memory.
pub struct SweepResults {
    /// The sweep's own manifest, which lists its cells.
    pub manifest: Manifest,
    /// The folder that its report goes into.
    pub folder: PathBuf,
    /// The record of each scenario's first cell.
    pub records: Vec<ScenarioRecord>,
    /// The dotted keys of the settings that vary.
    pub keys: Vec<String>,
    /// Every summary of every cell, after that cell's value of each key.
    pub summaries: Vec<(Vec<String>, Summary)>,
    /// Each table by its name, with the keys as further columns; none unless they were asked for.
    pub tables: Vec<(String, Table)>,
    /// Each kind of warning once, from the first cell that has it.
    pub warnings: Vec<String>,
    /// A line on each cell that failed.
    pub failed: Vec<String>,
    /// The name of each cell that has not been run.
    pub missing: Vec<String>,
    /// The shards that are missing or unfinished, each as `I/N`.
    pub missing_shards: Vec<String>,
}

impl SweepResults {
    /// What to tell the user of the cells that have not been run.
    pub fn missing_warning(&self) -> Option<String> {
        const MOST_NAMED: usize = 10;
        if self.missing.is_empty() {
            return None;
        }
        let count = self.missing.len();
        let mut named = self.missing[..count.min(MOST_NAMED)].join("; ");
        if count > MOST_NAMED {
            named += "; …";
        }
        let remedy = match &self.missing_shards[..] {
            [] => "run the sweep again to finish it".into(),
            shards => format!("missing or unfinished shards: {}", shards.join(", ")),
        };
        Some(format!(
            "{count} cells have not been run ({named}); {remedy}"
        ))
    }
}
