//! The results of one run, in memory.

use crate::{Manifest, Signals, Tables};

#[derive(Debug, Clone, PartialEq)]
pub struct Results {
    pub manifest: Manifest,
    pub tables: Tables,
    pub signals: Vec<Signals>,
}

impl Results {
    pub fn new(manifest: Manifest) -> Self {
        Self { manifest, tables: Tables::default(), signals: Vec::new() }
    }
}
