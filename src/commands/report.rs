//! `report`

use std::path::{Path, PathBuf};

use aurabench_reports::Style;
use aurabench_results::SweepResults;
use aurabench_results::{Files, Kind, Latencies, OutputFolder, Results};
use aurabench_support::Result;
use clap::Args;

use super::{Destination, command_line};
use crate::terminal;

#[derive(Args)]
pub struct Report {
    /// Folders that `run`, `decode`, `sweep` or `latency` wrote. One is renewed in place unless
    /// --out is given; several are merged
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,

    #[command(flatten)]
    destination: Destination,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        let in_place = if let ([only], None) = (&self.folders[..], &self.destination.out) {
            Some(only)
        } else {
            None
        };
        let style = &self.destination.style();
        let kind = Kind::of(&self.folders[0])?;
        if kind == Kind::Sweep {
            let manifest = aurabench_evaluation::manifest_of_shards(&self.folders)?;
            let folder = in_place.map_or_else(
                || self.destination.claim(&manifest),
                |only| Ok(OutputFolder::in_place(only)),
            )?;
            let swept = aurabench_evaluation::gather(manifest, &self.folders, &folder, false)?;
            terminal::warn(swept.missing_warning());
            return present_sweep(&swept, style);
        }
        if kind == Kind::Latency {
            let latencies = Latencies::load_merged(&self.folders, command_line())?;
            if let Some(only) = in_place {
                return present_latencies(&latencies, only, style, Vec::new());
            }
            let folder = self.destination.claim(&latencies.manifest)?;
            return present_latencies(&latencies, folder.path(), style, latencies.files(&folder));
        }
        let results = Results::load_merged(&self.folders, command_line())?;
        if let Some(only) = in_place {
            return present(&results, only, style, Vec::new());
        }
        save_and_present(&results, &self.destination.claim(&results.manifest)?, style)
    }
}

pub fn save_and_present(results: &Results, folder: &OutputFolder, style: &Style) -> Result<()> {
    present(results, folder.path(), style, folder.files_of(results))
}

pub fn present_sweep(swept: &SweepResults, style: &Style) -> Result<()> {
    let page = aurabench_reports::write_sweep(swept, style)?;
    terminal::warn(swept.warnings.clone());
    terminal::warn(
        swept
            .failed
            .iter()
            .map(|line| format!("this cell failed: {line}")),
    );
    terminal::print(&format!(
        "{}\nReport: {}\n",
        aurabench_reports::sweep_text(swept),
        page.display()
    ))
}

pub fn present_latencies(
    latencies: &Latencies,
    folder: &Path,
    style: &Style,
    files: Files,
) -> Result<()> {
    let page = aurabench_reports::write_latency(latencies, folder, style, files)?;
    terminal::print(&format!(
        "{}\nReport: {}\n",
        aurabench_reports::latency_text(latencies),
        page.display()
    ))
}

fn present(results: &Results, folder: &Path, style: &Style, files: Files) -> Result<()> {
    let page = aurabench_reports::write(results, folder, style, files)?;
    terminal::warn(aurabench_reports::warnings(results));
    terminal::print(&format!(
        "{}\nReport: {}\n",
        aurabench_reports::text(results),
        page.display()
    ))
}
