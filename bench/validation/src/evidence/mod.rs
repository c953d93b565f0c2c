//! The evidence that the simulator matches papers, recordings and datasheets, misses included.

mod cohort;
mod devices;
mod features;
mod n1;
mod papers;
mod rest;
mod rules;
mod same_response;
mod signatures;
mod simulated;
mod speech;
mod steady_state;
mod targets;
mod twins;

use std::path::PathBuf;

use aurabench_support::Result;

use aurabench_evaluation::Progress;
use aurabench_results::sheet::Sheet;

/// Which evidence to gather, and from which files.
#[derive(Debug, Clone, Default)]
pub struct Validation {
    /// Names from [`Self::PARTS`]; empty for all of them.
    pub parts: Vec<String>,
    /// How many listeners of the `paper` population are simulated for each paper.
    pub subjects: u32,
    /// Saved runs of the `paper` and the `literature` population, in place of new ones.
    pub runs: Vec<PathBuf>,
    /// The folder of real recordings, which holds `rest/`, `rest-cohort/` and `assr-muse/`.
    pub data: Option<PathBuf>,
}

impl Validation {
    /// The parts that can be asked for.
    pub const PARTS: [&str; 7] = [
        "papers",
        "twins",
        "rest",
        "responses",
        "speech",
        "backgrounds",
        "devices",
    ];

    /// Runs the parts, and gives their text, tables and plots.
    pub fn sheet(&self, threads: usize, progress: &dyn Progress) -> Result<Sheet> {
        let wants =
            |part: &str| self.parts.is_empty() || self.parts.iter().any(|name| name == part);
        let mut sheet = Sheet {
            title: "Validation".into(),
            ..Sheet::default()
        };
        sheet.text(
            "Why believe this simulator, and where not to. The command \"aurabench validate\" makes \
             this page with all its figures and verdicts. A line marked MISS falls outside its bound.",
        );
        // These read files, so they go first: a missing one should not cost the long runs.
        let mut real = Sheet::default();
        match &self.data {
            Some(data) => {
                let cohort = data.join("rest-cohort");
                let pool = aurabench_evaluation::pool(threads)?;
                if wants("rest") {
                    // A folder that lacks the cohort still gives the rest.
                    if cohort.exists() {
                        pool.install(|| cohort::add(&mut real, &cohort))?;
                    } else {
                        real.heading("Rest with closed eyes");
                        real.text("Skipped: the folder of recordings has no rest-cohort/.");
                    }
                    rest::add(&mut real, data)?;
                    pool.install(|| signatures::add(&mut real, &data.join("rest")))?;
                }
                if wants("backgrounds") {
                    same_response::add(&mut real, data, threads)?;
                }
                if wants("twins") {
                    twins::add(&mut real, data, threads)?;
                }
            }
            None if ["twins", "rest", "backgrounds"].into_iter().any(wants) => {
                real.heading("Real recordings");
                real.text("Skipped: no folder of recordings was given with --data.");
            }
            None => {}
        }
        if wants("papers") {
            papers::add(&mut sheet, self.subjects, &self.runs, threads, progress)?;
            targets::add(&mut sheet, self.subjects)?;
        }
        if wants("responses") {
            steady_state::add(&mut sheet)?;
            n1::add(&mut sheet)?;
        }
        if wants("speech") {
            aurabench_evaluation::pool(threads)?.install(|| speech::add(&mut sheet))?;
        }
        sheet.blocks.extend(real.blocks);
        if wants("devices") {
            devices::add(&mut sheet)?;
        }
        Ok(sheet)
    }
}
