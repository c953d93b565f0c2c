//! The results of one run, in memory.

use crate::{Manifest, Signals, Tables};

/// All that a run or a decoding found, as its folder holds it.
#[derive(Debug, Clone, PartialEq)]
pub struct Results {
    /// What was run.
    pub manifest: Manifest,
    /// The scores, decisions, times and measures.
    pub tables: Tables,
    /// What the figures show of each condition's EEG.
    pub signals: Vec<Signals>,
}

impl Results {
    /// Results with no row yet.
    pub fn new(manifest: Manifest) -> Self {
        Self {
            manifest,
            tables: Tables::default(),
            signals: Vec::new(),
        }
    }
}
