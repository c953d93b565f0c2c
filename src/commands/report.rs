//! `report`

use std::path::{Path, PathBuf};

use aurabench_bench::results::{OutputFolder, Results};
use aurabench_support::Result;
use clap::Args;

use super::command_line;
use crate::terminal;

#[derive(Args)]
pub struct Report {
    /// Folders that `run` wrote; several are merged
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,

    /// Folder for the report and a copy of the results [default: the one folder given, or a new one]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Replace the results of another run
    #[arg(long)]
    force: bool,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        let results = Results::load_merged(&self.folders, command_line())?;
        if let ([only], None) = (&self.folders[..], &self.out) {
            return present(&results, only);
        }
        let folder = OutputFolder::claim(self.out.as_deref(), &results.manifest, self.force)?;
        folder.save(&results)?;
        present(&results, folder.path())
    }
}

pub fn present(results: &Results, folder: &Path) -> Result<()> {
    let page = aurabench_reports::write(results, folder)?;
    terminal::warn(aurabench_reports::warnings(results));
    terminal::print(&format!("{}\nReport: {}\n", aurabench_reports::text(results), page.display()))
}
