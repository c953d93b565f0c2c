//! `report`

use std::path::{Path, PathBuf};

use aurabench_bench::results::{OutputFolder, Results};
use aurabench_support::Result;
use clap::Args;

use super::{Destination, command_line};
use crate::terminal;

#[derive(Args)]
pub struct Report {
    /// Folders that `run` or `decode` wrote. One is renewed in place unless --out is given; several are merged
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,

    #[command(flatten)]
    destination: Destination,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        let results = Results::load_merged(&self.folders, command_line())?;
        if let ([only], None) = (&self.folders[..], &self.destination.out) {
            return present(&results, only);
        }
        save_and_present(&results, &self.destination.claim(&results.manifest)?)
    }
}

pub fn save_and_present(results: &Results, folder: &OutputFolder) -> Result<()> {
    folder.save(results)?;
    present(results, folder.path())
}

fn present(results: &Results, folder: &Path) -> Result<()> {
    let page = aurabench_reports::write(results, folder)?;
    terminal::warn(aurabench_reports::warnings(results));
    terminal::print(&format!("{}\nReport: {}\n", aurabench_reports::text(results), page.display()))
}
