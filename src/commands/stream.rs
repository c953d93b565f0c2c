//! `stream`

use std::path::{Path, PathBuf};

use aurabench_realtime::{Broadcast, Programme};
use aurabench_results::csv_of_rows;
use aurabench_support::{AtomicFile, Error, Result};
use clap::Args;

use super::decode::Trials;
use super::{Controls, OneScenario, Seed};
use crate::terminal;

#[derive(Args)]
#[command(mut_arg("scenario", |argument| argument.help("A built-in name, a TOML file, or a recording to replay")))]
#[command(mut_arg("rates_hz", |argument| argument.hide(true)))]
pub struct Stream {
    #[command(flatten)]
    scenario: OneScenario,

    /// The EEG stream's name; the markers' adds `-markers`
    #[arg(long, default_value = "aurabench")]
    name: String,

    /// Stop after this long; a simulation is lengthened to reach it
    #[arg(long, value_name = "S")]
    seconds: Option<f64>,

    /// The length of the chunks that are sent
    #[arg(long, default_value_t = 20.0, value_name = "MS")]
    block_ms: f64,

    /// Wait up to this long for all streams to be connected
    #[arg(long, default_value_t = 0.0, value_name = "S")]
    wait: f64,

    /// Score the marker stream of this name, which sends a class's name after each trial
    #[arg(long, value_name = "NAME")]
    decisions: Option<String>,

    /// Tell the classes of this many trials, for training, and score only the later ones
    #[arg(long, value_name = "N")]
    hide_after: Option<usize>,

    /// Write each trial's decision and round trip
    #[arg(long, value_name = "FILE.csv", requires = "decisions")]
    out: Option<PathBuf>,

    /// The listener, counted from 1
    #[arg(long, default_value_t = 1, value_name = "N")]
    subject: u32,

    #[command(flatten)]
    controls: Controls,

    #[command(flatten)]
    seed: Seed,

    #[command(flatten, next_help_heading = "For a recording")]
    trials: Trials,
}

impl Stream {
    pub fn execute(self) -> Result<()> {
        let path = Path::new(&self.scenario.scenario);
        let programme = if path
            .extension()
            .is_some_and(|extension| !extension.eq_ignore_ascii_case("toml"))
        {
            let request = self.trials.of(Vec::new());
            let (programme, warnings) =
                Programme::recorded(path, &request.reading, &request.epoching, self.seconds)?;
            terminal::warn(warnings);
            programme
        } else {
            let scenario = self.scenario.load()?;
            let options = self.controls.options(self.seconds);
            let (programme, warnings) = Programme::simulated(
                scenario.condition(self.scenario.condition.as_deref())?,
                self.seed.seed,
                self.subject,
                options,
            )?;
            terminal::warn(warnings);
            programme
        };
        if let Some(out) = self
            .out
            .as_deref()
            .filter(|out| aurabench_support::same_file(out, path))
        {
            return Err(Error::in_file(
                out,
                "is the file that is streamed; give --out another name",
            ));
        }
        let file = self.out.as_deref().map(AtomicFile::create).transpose()?;
        let Self {
            name,
            block_ms,
            wait: wait_s,
            decisions,
            hide_after,
            ..
        } = self;
        let broadcast = Broadcast {
            name,
            block_ms,
            wait_s,
            decisions,
            hide_after,
        };
        let Some(scored) = broadcast.send(programme, &terminal::note)? else {
            return Ok(());
        };
        if let Some(mut file) = file {
            file.append(&csv_of_rows(&scored.answers))?;
            file.finish()?;
        }
        let unusable = |first: &String| {
            format!(
                "{} decisions named no class, or came before their trial; the first was {first:?}",
                scored.unusable.len()
            )
        };
        terminal::warn(scored.unusable.first().map(unusable));
        terminal::print(&aurabench_reports::sheet_text(&scored.sheet()))
    }
}
