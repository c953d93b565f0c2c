//! The evidence that the simulator matches papers, recordings and datasheets, misses included.

mod devices;
mod features;
mod papers;
mod rest;
mod targets;
mod twins;

use std::path::PathBuf;

use aurabench_support::Result;

use aurabench_evaluation::Progress;
use aurabench_results::sheet::Sheet;

/// Far from the seeds that `calibrate` uses by default.
const SEED: u64 = 2001;

#[derive(Debug, Clone, Default)]
pub struct Validation {
    /// Empty for all of [`Self::PARTS`].
    pub parts: Vec<String>,
    pub subjects: u32,
    /// Saved runs of the `paper` and the `literature` population, in place of new ones.
    pub runs: Vec<PathBuf>,
    /// Holds `rest/` and `assr-muse/`.
    pub data: Option<PathBuf>,
}

impl Validation {
    pub const PARTS: [&str; 4] = ["papers", "twins", "rest", "devices"];

    pub fn sheet(&self, threads: usize, progress: &dyn Progress) -> Result<Sheet> {
        let wants = |part: &str| self.parts.is_empty() || self.parts.iter().any(|name| name == part);
        let mut sheet = Sheet { title: "Validation".into(), ..Sheet::default() };
        sheet.text("Why believe this simulator, and where not to. The command \"aurabench validate\" makes this page with all its figures and verdicts. A line marked MISS falls outside its bound.");
        // These read files, so they go first: a missing one should not cost the long runs.
        let mut real = Sheet::default();
        match &self.data {
            Some(data) => {
                wants("twins").then(|| twins::add(&mut real, data, threads)).transpose()?;
                wants("rest").then(|| rest::add(&mut real, data)).transpose()?;
            }
            None if wants("twins") || wants("rest") => {
                real.heading("Real recordings");
                real.text("Skipped: no folder of recordings was given with --data.");
            }
            None => {}
        }
        if wants("papers") {
            papers::add(&mut sheet, self, threads, progress)?;
            targets::add(&mut sheet, self.subjects)?;
        }
        sheet.blocks.extend(real.blocks);
        wants("devices").then(|| devices::add(&mut sheet)).transpose()?;
        Ok(sheet)
    }
}

fn verdict(is_met: bool) -> String {
    if is_met { "met" } else { "MISS" }.into()
}
