//! `report`

use std::path::{Path, PathBuf};

use aurabench_bench::results::{Kind, Latencies, OutputFolder, Results};
use aurabench_support::Result;
use clap::Args;

use super::{Destination, command_line};
use crate::terminal;

#[derive(Args)]
pub struct Report {
    /// Folders that `run`, `decode` or `latency` wrote. One is renewed in place unless --out is given; several are merged
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,

    #[command(flatten)]
    destination: Destination,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        let in_place = if let ([only], None) = (&self.folders[..], &self.destination.out) { Some(only) } else { None };
        if Kind::of(&self.folders[0])? == Kind::Latency {
            let latencies = Latencies::load_merged(&self.folders, command_line())?;
            if let Some(only) = in_place {
                return present_latencies(&latencies, only);
            }
            let folder = self.destination.claim(&latencies.manifest)?;
            return latencies.save(&folder).and_then(|()| present_latencies(&latencies, folder.path()));
        }
        let results = Results::load_merged(&self.folders, command_line())?;
        if let Some(only) = in_place {
            return present(&results, only);
        }
        save_and_present(&results, &self.destination.claim(&results.manifest)?)
    }
}

pub fn save_and_present(results: &Results, folder: &OutputFolder) -> Result<()> {
    folder.save(results)?;
    present(results, folder.path())
}

pub fn present_latencies(latencies: &Latencies, folder: &Path) -> Result<()> {
    let page = aurabench_reports::write_latency(latencies, folder)?;
    terminal::print(&format!("{}\nReport: {}\n", aurabench_reports::latency_text(latencies), page.display()))
}

fn present(results: &Results, folder: &Path) -> Result<()> {
    let page = aurabench_reports::write(results, folder)?;
    terminal::warn(aurabench_reports::warnings(results));
    terminal::print(&format!("{}\nReport: {}\n", aurabench_reports::text(results), page.display()))
}
