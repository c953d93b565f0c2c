//! `sweep`

use std::path::PathBuf;

use aurabench_evaluation::{Axis, Shard};
use aurabench_support::{Error, Result};
use clap::Args;

use super::run::Run;
use super::{command_line, report};
use crate::terminal::{self, ScenarioBars};

#[derive(Args)]
pub struct Sweep {
    /// A scenario's key or `seed`, with a list, lin:FROM:TO:COUNT or log:FROM:TO:COUNT. May be
    /// repeated
    #[arg(long = "vary", value_name = "KEY=VALUES")]
    axes: Vec<Axis>,

    /// A TOML file that says what to run and vary; flags go before it
    #[arg(long, value_name = "FILE.toml")]
    study: Option<PathBuf>,

    /// Run every N-th cell, from the I-th on; `report` joins the shards
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    #[command(flatten)]
    run: Run,
}

impl Sweep {
    pub fn execute(self, threads: usize) -> Result<()> {
        let (run, destination) = self.run.into_parts();
        let mut sweep = aurabench_evaluation::Sweep::new(
            run.selection,
            self.axes,
            self.shard.unwrap_or_default(),
        );
        if let Some(path) = &self.study {
            sweep = sweep.with_study(path)?;
        }
        let manifest = terminal::with_spinner("planning", || sweep.manifest(command_line()))?;
        let folder = destination.claim(&manifest)?;
        let swept = sweep.run(manifest, folder, threads, &ScenarioBars::new())?;
        // A shard is meant to lack the others' cells.
        terminal::warn(swept.missing_warning().filter(|_| sweep.shard.is_whole()));
        report::present_sweep(&swept, &destination.style())?;
        match swept.failed.len() {
            0 => Ok(()),
            count => Err(Error::Failure(format!(
                "{count} cells failed; the results of the others are written"
            ))),
        }
    }
}
