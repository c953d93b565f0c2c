//! `decode`

use std::path::PathBuf;

use aurabench_evaluation::{Epoching, Recordings};
use aurabench_support::{Result, parse_number};
use clap::Args;

use super::files::Reading;
use super::{Destination, Settings, command_line, report};
use crate::terminal;

#[derive(Args)]
pub struct Decode {
    /// Recordings of one listener; with several, one is left out at a time
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The pipeline to score [default: the scenario's]. May be repeated
    #[arg(long = "pipeline", value_name = "NAME")]
    pipelines: Vec<String>,

    /// `published` or `nested` [default: both, where they differ]. May be repeated
    #[arg(long = "protocol", value_name = "NAME")]
    protocols: Vec<String>,

    /// Repeat each protocol with shuffled labels this many times, for a p-value
    #[arg(long, default_value_t = 0, value_name = "N")]
    permutations: u32,

    /// Take pipelines, classes, rates and the time of a selection from this scenario
    #[arg(long)]
    scenario: Option<String>,

    /// One of the scenario's conditions
    #[arg(long, value_name = "NAME")]
    condition: Option<String>,

    /// A talker's sound, in place of the channel env/CLASS. Give each class one for each trial, or one for each recording
    #[arg(long = "talker", value_name = "CLASS=FILE", value_parser = talker)]
    talkers: Vec<(String, PathBuf)>,

    #[command(flatten)]
    trials: Trials,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten)]
    destination: Destination,
}

/// How recordings are read and cut into trials.
#[derive(Args)]
pub(super) struct Trials {
    /// The event that starts a trial of a class, CODE=stim/NAME for a sound, or CODE=switch/CLASS for a switch of attention. May be repeated
    #[arg(long = "event", value_name = "CODE=CLASS", value_parser = pair)]
    events: Vec<(String, String)>,

    /// The modulation rate of a class. May be repeated
    #[arg(long = "rate", value_name = "CLASS=HZ", value_parser = rate)]
    rates_hz: Vec<(String, f64)>,

    /// The decision window, in seconds from each event
    #[arg(long, value_name = "START:END", value_parser = window, allow_hyphen_values = true)]
    window: Option<[f64; 2]>,

    /// Use the stretches that a file marks as bad like the rest
    #[arg(long)]
    keep_bad_spans: bool,

    #[command(flatten)]
    reading: Reading,
}

impl Trials {
    pub fn of(self, files: Vec<PathBuf>) -> Recordings {
        let epoching = Epoching {
            events: self.events,
            window_s: self.window,
            keep_bad_spans: self.keep_bad_spans,
        };
        Recordings {
            files,
            reading: self.reading.into(),
            epoching,
            rates_hz: self.rates_hz,
        }
    }
}

fn pair(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.rsplit_once('=')
        .map(|(key, value)| (key.trim().into(), value.trim().into()))
        .ok_or("join its two parts with =")
}

/// A path may hold a `=` of its own.
fn talker(text: &str) -> std::result::Result<(String, PathBuf), &'static str> {
    text.split_once('=')
        .filter(|(_, path)| !path.is_empty())
        .map(|(class, path)| (class.trim().into(), path.into()))
        .ok_or("write it as CLASS=FILE, such as left=story.wav")
}

fn rate(text: &str) -> std::result::Result<(String, f64), &'static str> {
    let (class, rate_hz) = pair(text)?;
    Ok((
        class,
        parse_number(&rate_hz)
            .filter(|&rate_hz| rate_hz > 0.0)
            .ok_or("the rate is a number of hertz above 0")?,
    ))
}

fn window(text: &str) -> std::result::Result<[f64; 2], &'static str> {
    text.split_once(':')
        .and_then(|(start, end)| Some([parse_number(start)?, parse_number(end)?]))
        .ok_or("write it as START:END, such as 0.5:2.5")
}

impl Decode {
    pub fn execute(self) -> Result<()> {
        let style = self.destination.style();
        let Self {
            files,
            pipelines,
            protocols,
            permutations,
            scenario,
            condition,
            talkers,
            trials,
            settings,
            destination,
        } = self;
        let request = aurabench_evaluation::Decode {
            scenario,
            condition,
            pipelines,
            protocols,
            permutations,
            talkers,
            sets: settings.sets(),
            recordings: trials.of(files),
        };
        let plan = crate::Decode(request).plan(command_line())?;
        let folder = destination.claim(plan.manifest())?;
        report::save_and_present(
            &terminal::with_spinner("decoding", || plan.run())?,
            &folder,
            &style,
        )
    }
}
