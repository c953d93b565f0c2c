//! `run`

use aurabench_bench::{Plan, Selection};
use aurabench_support::Result;
use clap::Args;

use super::{Destination, Seed, Settings, command_line, report};
use crate::terminal::ScenarioBars;

#[derive(Args)]
pub struct Run {
    /// Built-in names or TOML files [default: the five papers]
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<String>,

    /// Listeners in each scenario [default: the scenario's own number]
    #[arg(long, value_name = "N")]
    subjects: Option<u32>,

    /// Run this condition only. May be repeated
    #[arg(long = "condition", value_name = "NAME")]
    conditions: Vec<String>,

    /// Run this pipeline only. May be repeated
    #[arg(long = "pipeline", value_name = "NAME")]
    pipelines: Vec<String>,

    /// How to validate: `published` is each paper's own procedure
    #[arg(long = "protocol", value_name = "NAME")]
    protocols: Vec<String>,

    /// Remove every dependence of the EEG on the class
    #[arg(long)]
    null: bool,

    #[command(flatten)]
    seed: Seed,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten)]
    destination: Destination,
}

impl Run {
    pub fn execute(self, threads: usize) -> Result<()> {
        let Self {
            scenarios,
            subjects,
            conditions,
            pipelines,
            protocols,
            null,
            seed: Seed { seed },
            settings,
            destination,
        } = self;
        let sets = settings.sets();
        let plan = Plan::new(
            &Selection { scenarios, conditions, pipelines, protocols, sets, subjects, seed, null },
            command_line(),
        )?;
        let folder = destination.claim(plan.manifest())?;
        report::save_and_present(&plan.run(threads, &ScenarioBars::new())?, &folder)
    }
}
