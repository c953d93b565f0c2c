//! `simulate` and `stimulus`

use std::path::PathBuf;

use aurabench_sim::{Export, Options, Simulation};
use aurabench_support::Result;
use clap::Args;

use super::{Controls, OneScenario, Seed};
use crate::terminal;

#[derive(Args)]
struct OneListener {
    #[command(flatten)]
    scenario: OneScenario,

    /// The listener, counted from 1
    #[arg(long, default_value_t = 1, value_name = "N")]
    subject: u32,

    #[command(flatten)]
    seed: Seed,
}

impl OneListener {
    /// `last_sets` go above the user's settings.
    fn plan(&self, options: Options, last_sets: &[&str]) -> Result<Simulation> {
        let OneScenario {
            scenario,
            condition,
            settings,
        } = &self.scenario;
        let mut simulate = crate::Simulate::new(scenario)
            .seed(self.seed.seed)
            .subject(self.subject);
        simulate.request = simulate
            .request
            .with_sets(settings.sets())
            .with_sets(last_sets);
        simulate.condition = condition.clone();
        simulate.options = options;
        simulate.plan()
    }
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    listener: OneListener,

    /// Cut the recording short, or lengthen it with further trials
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seconds: Option<f64>,

    /// The day, counted from 1. Later ones have the cap put on anew, and another state
    #[arg(long, value_name = "N")]
    session: Option<u32>,

    #[command(flatten)]
    controls: Controls,

    /// .vhdr (with .vmrk and .eeg beside it), .edf, .bdf, .csv or .tsv
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// Also write each component as it enters the amplifier, and the listener's parameters
    #[arg(long, value_name = "DIR")]
    truth: Option<PathBuf>,
}

impl Simulate {
    pub fn execute(self) -> Result<()> {
        let simulation = self.listener.plan(
            Options {
                session: self.session,
                ..self.controls.options(self.seconds)
            },
            &[],
        )?;
        terminal::warn(simulation.warnings());
        let mut export = Export::open(&simulation, &self.out)?;
        if let Some(folder) = &self.truth {
            export = export.with_truth_in(folder)?;
        }
        let (clipped_share, warnings) =
            terminal::with_bar("simulating", |progress| export.write(progress))?;
        terminal::warn(
            aurabench_reports::clipping_warning(clipped_share)
                .into_iter()
                .chain(warnings),
        );
        let header = simulation.header();
        let channels = header.channels.len();
        let seconds = simulation.sample_count() as f64 / header.rate_hz;
        terminal::print(&format!(
            "{}: {channels} channels, {seconds:.1} s at {} Hz, {} trials\n",
            self.out.display(),
            header.rate_hz,
            header.trials().len()
        ))
    }
}

#[derive(Args)]
pub struct Stimulus {
    #[command(flatten)]
    listener: OneListener,

    /// The trial, counted from 1; its cue and pause are included
    #[arg(long, default_value_t = 1, value_name = "N")]
    trial: usize,

    /// A WAV file
    #[arg(long, value_name = "FILE.wav")]
    out: PathBuf,
}

impl Stimulus {
    pub fn execute(self) -> Result<()> {
        // The sound does not depend on a real background, which might be too short.
        let no_background = ["listener.background.recording=[]"];
        let simulation = self.listener.plan(Options::default(), &no_background)?;
        simulation.write_stimulus(self.trial, &self.out)?;
        let class = simulation
            .attended_class(self.trial)
            .map(|class| format!(", class {class}"));
        terminal::print(&format!(
            "{}: trial {}{}\n",
            self.out.display(),
            self.trial,
            class.unwrap_or_default()
        ))
    }
}
