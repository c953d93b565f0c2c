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
}

impl From<Reading> for ReadOptions {
    fn from(Reading { channels, sample_rate, unit, stream }: Reading) -> Self {
        Self { rate_hz: sample_rate, unit, stream, channels, ..Self::default() }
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
        terminal::print(&if self.json { Description(&input).json() } else { Description(&input).text() })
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
        let warnings = terminal::with_bar("converting", |progress| output.write(input, progress)?.finish())?;
        terminal::warn_of(&self.input, &warnings);
        terminal::print(&format!("{}: {summary}\n", self.output.display()))
    }
}
