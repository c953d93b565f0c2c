//! `hardware`

use std::path::{Path, PathBuf};

use aurabench_results::sheet::Sheet;
use aurabench_support::{Result, file_name_for};
use aurabench_validation::Device;
use clap::Args;

use crate::terminal;

#[derive(Args)]
pub struct Hardware {
    /// A built-in preset, or a TOML file with a [hardware] table
    preset: String,

    /// Change a setting, such as hardware.adc.rate_hz=500. May be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    sets: Vec<String>,

    /// Folder for the page and its figures, which are named after the preset
    #[arg(long, value_name = "DIR", default_value = "hardware")]
    out: PathBuf,
}

impl Hardware {
    pub fn execute(self) -> Result<()> {
        let device = Device::load(&self.preset, &self.sets)?;
        let name = Path::new(&self.preset)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        present(
            &terminal::with_spinner("measuring", || device.sheet())?,
            &self.out,
            &file_name_for(&name),
        )
    }
}

pub(super) fn present(sheet: &Sheet, folder: &Path, stem: &str) -> Result<()> {
    let page = aurabench_reports::write_sheet(sheet, folder, stem)?;
    terminal::print(&format!(
        "{}\nPage: {}\n",
        aurabench_reports::sheet_text(sheet),
        page.display()
    ))
}
