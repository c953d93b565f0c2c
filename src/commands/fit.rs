//! `fit`

use std::path::PathBuf;

use aurabench_support::{Error, Result, same_file, write_atomically};
use clap::Args;

use super::command_line;
use super::decode::Trials;
use crate::terminal;

#[derive(Args)]
pub struct Fit {
    /// Recordings of one listener
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    trials: Trials,

    /// The scenario file to write
    #[arg(long, value_name = "TWIN.toml")]
    out: PathBuf,
}

impl Fit {
    pub fn execute(self) -> Result<()> {
        if self.files.iter().any(|file| same_file(file, &self.out)) {
            return Err(Error::in_file(
                &self.out,
                "is one of the recordings; give --out another name",
            ));
        }
        let request = self.trials.of(self.files);
        let (text, warnings) = terminal::with_spinner("fitting", || {
            aurabench_validation::fit(&request, &command_line())
        })?;
        terminal::warn(warnings);
        write_atomically(&[(self.out.clone(), text)])?;
        terminal::print(&format!("Twin: {}\n", self.out.display()))
    }
}
