//! `bids`

use std::path::PathBuf;

use aurabench_evaluation::Dataset;
use aurabench_support::Result;
use clap::Args;

use super::{Controls, OneScenario, Seed, command_line};
use crate::terminal::{self, ScenarioBars};

#[derive(Args)]
pub struct Bids {
    #[command(flatten)]
    scenario: OneScenario,

    /// Listeners [default: the scenario's own number]
    #[arg(long, value_name = "N")]
    subjects: Option<u32>,

    #[command(flatten)]
    seed: Seed,

    #[command(flatten)]
    controls: Controls,

    /// Leave out the components, which take seven times the room of the recordings
    #[arg(long)]
    no_truth: bool,

    /// A new or empty folder
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Bids {
    pub fn execute(self, threads: usize) -> Result<()> {
        let scenario = self.scenario.load()?;
        let dataset = Dataset {
            scenario: &scenario,
            condition: self.scenario.condition.as_deref(),
            subjects: self.subjects.unwrap_or(scenario.subjects),
            seed: self.seed.seed,
            null: self.controls.null,
            no_attention: self.controls.no_attention,
            with_truth: !self.no_truth,
            command: command_line(),
        };
        terminal::note(&format!("writing {:.2} GB", dataset.bytes()? / 1e9));
        terminal::warn(dataset.warnings()?);
        terminal::warn(aurabench_reports::clipping_warning(dataset.write(
            &self.out,
            threads,
            &ScenarioBars::new(),
        )?));
        terminal::print(&format!(
            "{}: a BIDS dataset of {} listeners\n",
            self.out.display(),
            dataset.subjects
        ))
    }
}
