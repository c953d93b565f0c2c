//! The results of a sweep, in memory.

use std::path::PathBuf;

use crate::{Manifest, ScenarioRecord, Summary, Table};

/// What a sweep's report is made from. Only this much of its cells is held in memory.
pub struct Swept {
    pub manifest: Manifest,
    pub folder: PathBuf,
    /// Of the first cell of each scenario.
    pub records: Vec<ScenarioRecord>,
    pub keys: Vec<String>,
    /// Each with its cell's values.
    pub summaries: Vec<(Vec<String>, Summary)>,
    /// Each table by its name, with the keys as further columns; none unless they were asked for.
    pub tables: Vec<(String, Table)>,
    /// Each kind of warning once, from the first cell that has it.
    pub warnings: Vec<String>,
    /// A line on each.
    pub failed: Vec<String>,
    pub missing: Vec<String>,
    /// As `I/N`.
    pub missing_shards: Vec<String>,
}

impl Swept {
    /// What to tell the user of the cells that have not been run.
    pub fn missing_warning(&self) -> Option<String> {
        const NAMED: usize = 10;
        let named = self.missing[..self.missing.len().min(NAMED)].join("; ")
            + if self.missing.len() > NAMED { "; …" } else { "" };
        let remedy = match &self.missing_shards[..] {
            [] => "run the sweep again to finish it".into(),
            shards => format!("missing or unfinished shards: {}", shards.join(", ")),
        };
        (!self.missing.is_empty())
            .then(|| format!("{} cells have not been run ({named}); {remedy}", self.missing.len()))
    }
}
