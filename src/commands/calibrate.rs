//! `calibrate`

use std::path::PathBuf;

use aurabench_scenarios::{Request, Scenario};
use aurabench_support::{AtomicFile, Result};
use clap::Args;

use super::{Settings, command_line};
use crate::terminal::{self, ScenarioBars};

#[derive(Args)]
pub struct Calibrate {
    /// A built-in name, or a TOML file with [[calibration]] tables
    scenario: String,

    /// Listeners in each of the later rounds
    #[arg(long, default_value_t = 48, value_name = "N")]
    subjects: u32,

    /// The first of the eight seeds that it uses
    #[arg(long, default_value_t = 1001, value_name = "N")]
    seed: u64,

    #[command(flatten)]
    settings: Settings,

    /// The scenario file to write
    #[arg(long, value_name = "FILE.toml")]
    out: PathBuf,
}

impl Calibrate {
    pub fn execute(self, threads: usize) -> Result<()> {
        let scenario =
            Scenario::load(&Request::named(&self.scenario).with_sets(self.settings.sets()))?;
        terminal::warn(scenario.notices());
        let base = Scenario::name_to_extend(&self.scenario, &self.out)?;
        let mut file = AtomicFile::create(&self.out)?;
        let text = aurabench_validation::calibrate(
            scenario,
            &base,
            self.subjects,
            self.seed,
            threads,
            &ScenarioBars::new(),
            &command_line(),
        )?;
        file.append(text.as_bytes())?;
        file.finish()?;
        terminal::print(&text)
    }
}
