//! `validate`

use std::path::PathBuf;

use aurabench_support::{Result, create_folder};
use aurabench_validation::Validation;
use clap::Args;

use super::hardware::present;
use crate::terminal::ScenarioBars;

#[derive(Args)]
pub struct Validate {
    /// Make this part only. May be repeated
    #[arg(long = "part", value_name = "NAME", value_parser = Validation::PARTS)]
    parts: Vec<String>,

    /// Listeners of the `paper` population, and five times as many for namba and shamsi; the
    /// `literature` one has the papers' own numbers
    #[arg(long, default_value_t = 40, value_name = "N", value_parser = clap::value_parser!(u32).range(4..=10_000))]
    subjects: u32,

    /// Use two saved runs of the papers, and do not run them again
    #[arg(long, num_args = 2, value_names = ["PAPER", "LITERATURE"])]
    runs: Vec<PathBuf>,

    /// The folder that holds the real recordings, under rest/, rest-cohort/ and assr-muse/
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,

    /// Folder for validation.html, validation.md and their figures
    #[arg(long, value_name = "DIR", default_value = "validation")]
    out: PathBuf,
}

impl Validate {
    pub fn execute(self, threads: usize) -> Result<()> {
        let Self {
            parts,
            subjects,
            runs,
            data,
            out,
        } = self;
        create_folder(&out)?;
        present(
            &Validation {
                parts,
                subjects,
                runs,
                data,
            }
            .sheet(threads, &ScenarioBars::new())?,
            &out,
            "validation",
        )
    }
}
