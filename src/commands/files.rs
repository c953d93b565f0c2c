//! `inspect` and `convert`

use std::path::PathBuf;

use aurabench_recording::{Description, Output, ReadOptions, open};
use aurabench_support::Result;
use clap::Args;

use crate::terminal;

#[derive(Args)]
pub struct Reading {
    /// Use these channels only, by label or electrode
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    channels: Vec<String>,

    /// The sampling rate of a text file that does not tell it
    #[arg(long, value_name = "HZ", allow_negative_numbers = true)]
    sample_rate: Option<f64>,

    /// The unit of channels that have none: uV, mV, V or nV
    #[arg(long)]
    unit: Option<String>,

    /// The stream of an XDF file, by name or number
    #[arg(long, value_name = "NAME")]
    stream: Option<String>,

    /// The board that wrote a BrainFlow file, such as cyton
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    board: Option<String>,

    /// Fill gaps up to this long by interpolation
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    bridge_gaps: Option<f64>,

    /// New labels: one for each channel in order, or OLD=NEW for some
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    channel_names: Vec<String>,

    /// Make a channel eeg, eog, trigger or other, or mark it bad or good; repeatable
    #[arg(long, value_name = "NAME=KIND", value_delimiter = ',', value_parser = name_and_kind)]
    channel_kind: Vec<(String, String)>,

    /// Take events from the codes of this channel, and of no other
    #[arg(long, value_name = "NAME")]
    trigger_channel: Option<String>,

    /// The bits of the trigger channel that count, such as 255, 0xff or 0b11111111
    #[arg(long, value_name = "BITS", value_parser = bit_mask)]
    trigger_mask: Option<u32>,
}

fn name_and_kind(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, kind) = text
        .rsplit_once('=')
        .ok_or("write NAME=KIND, such as Fp1=eog or T7=bad")?;
    Ok((name.trim().into(), kind.trim().into()))
}

fn bit_mask(text: &str) -> std::result::Result<u32, &'static str> {
    let text = text.trim().to_lowercase().replace('_', "");
    let mask = match text.split_at_checked(2) {
        Some(("0x", digits)) => u32::from_str_radix(digits, 16),
        Some(("0b", digits)) => u32::from_str_radix(digits, 2),
        _ => text.parse(),
    };
    mask.map_err(|_| "write up to 32 bits as a whole number, such as 255, 0xff or 0b11111111")
}

impl From<Reading> for ReadOptions {
    fn from(flags: Reading) -> Self {
        Self {
            rate_hz: flags.sample_rate,
            unit: flags.unit,
            stream: flags.stream,
            channels: flags.channels,
            board: flags.board,
            bridge_gaps_s: flags.bridge_gaps,
            channel_names: flags.channel_names,
            channel_kinds: flags.channel_kind,
            trigger_channel: flags.trigger_channel,
            trigger_mask: flags.trigger_mask,
        }
    }
}

#[derive(Args)]
pub struct Inspect {
    /// .edf, .bdf, .vhdr, .xdf, .csv, .tsv or .txt
    file: PathBuf,

    /// Print JSON, with every event
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

impl Inspect {
    pub fn execute(self) -> Result<()> {
        let input = open(&self.file, &self.reading.into())?;
        terminal::warn_of(&self.file, &input.warnings);
        terminal::print(&if self.json {
            Description(&input).json()
        } else {
            Description(&input).text()
        })
    }
}

#[derive(Args)]
pub struct Convert {
    /// .edf, .bdf, .vhdr, .xdf, .csv, .tsv or .txt
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// .edf, .bdf, .vhdr, .csv or .tsv
    #[arg(value_name = "OUT")]
    output: PathBuf,

    #[command(flatten)]
    reading: Reading,
}

impl Convert {
    pub fn execute(self) -> Result<()> {
        let input = open(&self.input, &self.reading.into())?;
        let summary = Description(&input).line();
        let output = Output::create(&self.output)?;
        let warnings = terminal::with_bar("converting", |progress| {
            output.write(input, progress)?.finish()
        })?;
        terminal::warn_of(&self.input, &warnings);
        terminal::print(&format!("{}: {summary}\n", self.output.display()))
    }
}
