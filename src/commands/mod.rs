//! The commands and the flags that they share.

mod bids;
mod calibrate;
mod decode;
mod describe;
mod files;
mod fit;
mod hardware;
mod latency;
mod report;
mod run;
mod simulate;
mod stream;
mod sweep;
mod validate;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::OnceLock;

use aurabench_reports::{Style, Width};
use aurabench_results::{Manifest, OutputFolder};
use aurabench_scenarios::{Request, Scenario};
use aurabench_support::Result;
use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::terminal;

static ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

/// Parses, calls and prints, and gives the exit status. A process calls it once.
pub fn main(arguments: Vec<OsString>) -> u8 {
    aurabench_support::arguments::name_as_flags();
    terminal::tidy_up_on_signals();
    let Err(error) = Cli::parse_from(ARGUMENTS.get_or_init(|| arguments)).execute() else {
        return 0;
    };
    terminal::note(&format!("error: {error}"));
    if error.is_input() { 2 } else { 1 }
}

/// A testbed for auditory brain-computer interfaces
#[derive(Parser)]
#[command(
    name = "aurabench",
    version,
    after_help = "Examples:\n  aurabench run namba\n  aurabench run --help"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Listeners to work on at once [default: all cores]. Results do not depend on it
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate, decode, score and report
    #[command(
        after_help = "Examples:\n  aurabench run\n  aurabench run namba --subjects 20 --set listener.attention_gain=1.2 --out gain-1.2"
    )]
    Run(run::Run),
    /// Run a grid of settings on the same listeners
    #[command(
        after_help = "Examples:\n  aurabench sweep namba --vary listener.attention_gain=lin:1:3:5 --vary hardware.adc.bits=12,16,24 --out gains\n  aurabench sweep --study study.toml --shard 3/20 --out shard-3"
    )]
    Sweep(sweep::Sweep),
    /// Stress-test pipelines in real time on this machine
    #[command(
        after_help = "Examples:\n  aurabench latency namba --pipeline recommended --capacity\n  aurabench latency higashi --load cpu --pin 0 --budget p99=2ms"
    )]
    Latency(latency::Latency),
    /// Act as an amplifier on Lab Streaming Layer
    #[command(
        after_help = "Examples:\n  aurabench stream namba --wait 60\n  aurabench stream session.vhdr\n  aurabench stream shamsi --seconds 600 --hide-after 9 --decisions my-bci --out decisions.csv"
    )]
    Stream(stream::Stream),
    /// Write the EEG that `run` decodes
    #[command(
        after_help = "Example:\n  aurabench simulate higashi --subject 3 --out s3.vhdr --truth s3-truth"
    )]
    Simulate(simulate::Simulate),
    /// Write the sound of a trial, one channel for each loudspeaker or ear
    #[command(
        after_help = "Example:\n  aurabench stimulus shamsi --condition rhythmic --out rhythmic.wav"
    )]
    Stimulus(simulate::Stimulus),
    /// Write a simulated cohort as a BIDS-EEG dataset, with the truth under derivatives/
    #[command(after_help = "Example:\n  aurabench bids namba --subjects 4 --out namba-bids")]
    Bids(bids::Bids),
    /// Describe a recording: its channels, rate, events and gaps
    #[command(after_help = "Example:\n  aurabench inspect night.edf --json")]
    Inspect(files::Inspect),
    /// Write a recording in another format
    #[command(
        after_help = "Examples:\n  aurabench convert session.xdf session.vhdr\n  aurabench convert plain.csv plain.bdf --sample-rate 250 --unit uV"
    )]
    Convert(files::Convert),
    /// Score pipelines on recordings
    #[command(
        after_help = "Examples:\n  aurabench decode s3.vhdr --scenario higashi\n  aurabench decode run*.csv --pipeline erp-lda --event 1=standard --event 2=target\n  \
        aurabench decode run*.csv --pipeline assr-power --event 1=a --event 2=b --rate a=45 --rate b=40 --window 0.5:2.5"
    )]
    Decode(decode::Decode),
    /// Make a twin: a scenario that mimics recordings
    #[command(
        after_help = "Examples:\n  aurabench fit rest.edf --out twin.toml\n  aurabench fit run*.csv --event 1=a --event 2=b --rate a=45 --rate b=40 --window 0.5:2.5 --out twin.toml"
    )]
    Fit(fit::Fit),
    /// Fit a scenario's effect sizes to its paper's table
    #[command(
        after_help = "Example:\n  aurabench calibrate namba --population literature --out namba-fitted.toml"
    )]
    Calibrate(calibrate::Calibrate),
    /// Measure a simulated device, beside its datasheet
    #[command(
        after_help = "Example:\n  aurabench hardware cyton --set hardware.notch.frequency_hz=60"
    )]
    Hardware(hardware::Hardware),
    /// Compare the simulator with papers, real recordings and datasheets
    #[command(after_help = "Example:\n  aurabench validate --part devices")]
    Validate(validate::Validate),
    /// List the built-in scenarios, pipelines and hardware presets
    #[command(after_help = "Example:\n  aurabench list")]
    List,
    /// Print a JSON Schema of scenario files, for an editor to check and complete them
    #[command(after_help = "Example:\n  aurabench schema > scenario.schema.json")]
    Schema,
    /// Print a script that completes commands and flags in a shell
    #[command(
        after_help = "Examples:\n  aurabench completions bash > ~/.local/share/bash-completion/completions/aurabench\n  aurabench completions fish > ~/.config/fish/completions/aurabench.fish"
    )]
    Completions {
        /// The shell that is to load it
        shell: clap_complete::Shell,
    },
    /// Print a scenario with every setting, as a file that loads by itself
    #[command(after_help = "Example:\n  aurabench show yoshimoto > mine.toml")]
    Show(describe::Show),
    /// Make the figures and the page again from saved results
    #[command(
        after_help = "Examples:\n  aurabench report results --figure-width single --dpi 600\n  aurabench report results gain-1.2 --out both"
    )]
    Report(report::Report),
}

impl Cli {
    fn execute(self) -> Result<()> {
        let threads = self
            .threads
            .map_or_else(crate::library::process::cores, usize::from);
        match self.command {
            Command::Run(run) => run.execute(threads),
            Command::Sweep(sweep) => sweep.execute(threads),
            Command::Latency(latency) => latency.execute(threads),
            Command::Stream(stream) => stream.execute(),
            Command::Simulate(simulate) => simulate.execute(),
            Command::Stimulus(stimulus) => stimulus.execute(),
            Command::Bids(bids) => bids.execute(threads),
            Command::Inspect(inspect) => inspect.execute(),
            Command::Convert(convert) => convert.execute(),
            Command::Decode(decode) => decode.execute(),
            Command::Calibrate(calibrate) => calibrate.execute(threads),
            Command::Hardware(hardware) => hardware.execute(),
            Command::Fit(fit) => fit.execute(),
            Command::Validate(validate) => validate.execute(threads),
            Command::List => describe::list(),
            Command::Schema => terminal::print(&format!("{:#}\n", aurabench_scenarios::schema())),
            Command::Completions { shell } => describe::completions(shell, Self::command()),
            Command::Show(show) => show.execute(),
            Command::Report(report) => report.execute(),
        }
    }
}

#[derive(Args)]
struct Settings {
    /// Change a setting; `show` lists the keys. May be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    sets: Vec<String>,

    /// `paper`: effects fitted to each paper's table. `literature`: as other studies find them
    /// [default: paper]
    #[arg(long, value_name = "NAME")]
    population: Option<String>,
}

impl Settings {
    fn sets(&self) -> Vec<String> {
        self.population
            .iter()
            .map(|name| format!("population={name}"))
            .chain(self.sets.iter().cloned())
            .collect()
    }
}

#[derive(Args)]
struct Destination {
    /// Folder for the results [default: results, or results-2 and so on if that holds another run]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Replace the results of another run
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    figures: Figures,
}

#[derive(Args)]
struct Figures {
    /// `single` (88 mm), `double` (180 mm), or millimetres [default: double]
    #[arg(long, value_name = "WIDTH")]
    figure_width: Option<Width>,

    /// Write each figure as PNG too, at this resolution
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(30..=1200))]
    dpi: Option<u32>,

    /// Show a name or an axis's title as other text in the figures and table files. May be repeated
    #[arg(long = "rename", value_name = "NAME=TEXT", value_parser = label)]
    labels: Vec<(String, String)>,
}

fn label(text: &str) -> std::result::Result<(String, String), &'static str> {
    let pair = text
        .split_once('=')
        .filter(|(name, _)| !name.is_empty())
        .ok_or("write it as NAME=TEXT")?;
    Ok((pair.0.into(), pair.1.into()))
}

impl Destination {
    fn style(&self) -> Style {
        let Figures {
            figure_width,
            dpi,
            labels,
        } = &self.figures;
        Style {
            width: figure_width.unwrap_or_default(),
            dpi: *dpi,
            labels: labels.clone(),
        }
    }

    fn claim(&self, manifest: &Manifest) -> Result<OutputFolder> {
        OutputFolder::claim(self.out.as_deref(), manifest, self.force)
    }
}

#[derive(Args)]
struct Seed {
    /// Chooses the listeners, the order of trials and all noise
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
}

/// The control experiments, in which a decoder with no leak must be at chance.
#[derive(Args)]
struct Controls {
    /// Remove every dependence of the EEG on the class, the cue's too
    #[arg(long)]
    null: bool,

    /// Remove the effects of attention, and keep every sound and cue: a test for cues that leak
    #[arg(long)]
    no_attention: bool,
}

impl Controls {
    fn options(&self, seconds: Option<f64>) -> aurabench_sim::Options {
        aurabench_sim::Options {
            null: self.null,
            no_attention: self.no_attention,
            seconds,
            session: None,
        }
    }
}

#[derive(Args)]
struct OneScenario {
    /// A built-in name or a TOML file
    scenario: String,

    /// One of the scenario's conditions
    #[arg(long, value_name = "NAME")]
    condition: Option<String>,

    #[command(flatten)]
    settings: Settings,
}

impl OneScenario {
    fn load(&self) -> Result<Scenario> {
        Scenario::load(&Request::named(&self.scenario).with_sets(self.settings.sets()))
    }
}

/// The command as it could be typed into a POSIX shell again.
fn command_line() -> String {
    let quoted = ARGUMENTS
        .get()
        .into_iter()
        .flatten()
        .skip(1)
        .map(|argument| {
            let argument = argument.to_string_lossy();
            let is_plain = !argument.is_empty()
                && argument
                    .chars()
                    .all(|c| c.is_alphanumeric() || "-_=./,:+@%".contains(c));
            if is_plain {
                format!(" {argument}")
            } else {
                format!(" '{}'", argument.replace('\'', r"'\''"))
            }
        });
    format!("aurabench{}", quoted.collect::<String>())
}
