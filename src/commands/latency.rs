//! `latency`

use std::path::PathBuf;

use aurabench_realtime::{Budget, Load};
use aurabench_support::{Error, Result, unknown_name};
use clap::Args;

use super::{Destination, OneScenario, Seed, command_line, report};
use crate::terminal::{self, ScenarioBars};

#[derive(Args)]
pub struct Latency {
    #[command(flatten)]
    scenario: OneScenario,

    /// A pipeline, or `recommended` [default: the scenario's own]. May be repeated
    #[arg(long = "pipeline", value_name = "NAME")]
    pipelines: Vec<String>,

    /// A model from the models/ of an earlier test, in place of training. May be repeated
    #[arg(long = "model", value_name = "FILE.json")]
    models: Vec<PathBuf>,

    /// How long each pipeline is timed
    #[arg(long, default_value_t = crate::Latency::SECONDS, value_name = "S")]
    seconds: f64,

    /// The length of a block, which is also its deadline
    #[arg(long, default_value_t = crate::Latency::BLOCK_MS, value_name = "MS")]
    block_ms: f64,

    /// From one sliding decision to the next
    #[arg(long, default_value_t = crate::Latency::HOP_S, value_name = "S")]
    hop_s: f64,

    /// What competes for the machine: `none`, `cpu` or `memory`
    #[arg(long, default_value = "none", value_name = "KIND", value_parser = load)]
    load: Load,

    /// Threads that compete [default: one for each core]
    #[arg(long, value_name = "N")]
    load_threads: Option<usize>,

    /// Keep the timed thread on this core, counted from 0
    #[arg(long, value_name = "CORE")]
    pin: Option<usize>,

    /// The highest SIMD level to use: `baseline`, `sse4.2`, `avx2` or `avx512` [default: the CPU's
    /// best]
    #[arg(long, value_name = "LEVEL")]
    isa: Option<String>,

    /// Stretch all compute by this factor, as an estimate for a slower CPU
    #[arg(long, default_value_t = 1.0, value_name = "FACTOR")]
    throttle: f64,

    /// Also search for the most channels and the highest rate that meet the deadline
    #[arg(long)]
    capacity: bool,

    /// Exit with status 1 past this limit, such as p99=2ms or missed=0. May be repeated
    #[arg(long = "budget", value_name = "FIGURE=LIMIT")]
    budgets: Vec<Budget>,

    /// New recordings on which accuracy and switching are measured, untimed
    #[arg(long, default_value_t = 1, value_name = "N")]
    test_recordings: u32,

    /// The listener, counted from 1
    #[arg(long, default_value_t = 1, value_name = "N")]
    subject: u32,

    /// The machine's name in tables and figures [default: its CPU]
    #[arg(long, value_name = "NAME")]
    label: Option<String>,

    #[command(flatten)]
    seed: Seed,

    #[command(flatten)]
    destination: Destination,
}

fn load(name: &str) -> std::result::Result<Load, String> {
    let known = Load::ALL
        .into_iter()
        .find(|load| load.name().eq_ignore_ascii_case(name));
    known.ok_or_else(|| unknown_name("load", name, Load::ALL.map(Load::name)))
}

impl Latency {
    pub fn execute(self, threads: usize) -> Result<()> {
        let request = aurabench_realtime::Latency {
            sets: self.scenario.settings.sets(),
            scenario: self.scenario.scenario,
            condition: self.scenario.condition,
            pipelines: self.pipelines,
            models: self.models,
            seed: self.seed.seed,
            subject: self.subject,
            seconds: self.seconds,
            block_ms: self.block_ms,
            hop_s: self.hop_s,
            test_recordings: self.test_recordings,
            load: self.load,
            load_threads: self
                .load_threads
                .unwrap_or(threads.min(crate::Latency::MOST_LOAD_THREADS)),
            pin: self.pin,
            isa: self.isa,
            throttle: self.throttle,
            capacity: self.capacity,
            budgets: self.budgets.clone(),
            label: self.label,
        };
        let plan = crate::Latency(request).plan(command_line())?;
        let folder = self.destination.claim(plan.manifest())?;
        let (latencies, warnings) = plan.run(&ScenarioBars::new())?;
        terminal::warn(warnings);
        report::present_latencies(
            &latencies,
            folder.path(),
            &self.destination.style(),
            latencies.files(&folder),
        )?;
        let breaches: Vec<String> = self
            .budgets
            .iter()
            .flat_map(|budget| latencies.rows.iter().filter_map(|row| budget.breach(row)))
            .collect();
        if breaches.is_empty() {
            Ok(())
        } else {
            Err(Error::Failure(breaches.join("\n")))
        }
    }
}
