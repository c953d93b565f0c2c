//! Writes a recording in the format of a file's extension.

use std::path::{Path, PathBuf};

use aurabench_support::arguments::CHANNEL_KIND_ARG;
use aurabench_support::{AtomicFile, Error, Result, same_file};

use crate::byte_file::Number;
use crate::extension::extension_of;
use crate::wording::some_of;
use crate::{Input, brainvision, edf, role, text};

#[derive(Clone, Copy)]
enum Format {
    Edf(Number),
    BrainVision,
    Text { delimiter: char },
}

/// A file that is ready for a recording. It is created first, so that a bad path fails before the
/// long work.
pub struct Output {
    path: PathBuf,
    format: Format,
    file: AtomicFile,
}

/// Complete files that have not yet taken their names: see [`AtomicFile::finish_together`].
pub struct Written {
    /// The files, still under their temporary names.
    pub files: Vec<AtomicFile>,
    /// What the format could not hold, after the warnings of the reading.
    pub warnings: Vec<String>,
}

impl Written {
    /// Gives the files their names, and returns the warnings.
    pub fn finish(self) -> Result<Vec<String>> {
        AtomicFile::finish_together(self.files).map(|()| self.warnings)
    }
}

impl Output {
    /// Prepares a file in the format of the path's extension: `.vhdr`, `.edf`, `.bdf`, `.csv` or
    /// `.tsv`.
    pub fn create(path: &Path) -> Result<Self> {
        let format = match extension_of(path).as_str() {
            "edf" => Format::Edf(Number::I16),
            "bdf" => Format::Edf(Number::I24),
            "vhdr" => Format::BrainVision,
            "csv" => Format::Text { delimiter: ',' },
            "tsv" => Format::Text { delimiter: '\t' },
            _ => {
                return Err(Error::in_file(
                    path,
                    "the extension chooses the format; use .vhdr, .edf, .bdf, .csv or .tsv",
                ));
            }
        };
        Ok(Self {
            path: path.into(),
            format,
            file: AtomicFile::create(path)?,
        })
    }

    /// Every file that it will write.
    pub fn paths(&self) -> Vec<PathBuf> {
        let companions = if matches!(self.format, Format::BrainVision) {
            &["vmrk", "eeg"][..]
        } else {
            &[]
        };
        [self.path.clone()]
            .into_iter()
            .chain(
                companions
                    .iter()
                    .map(|extension| self.path.with_extension(extension)),
            )
            .collect()
    }

    /// Writes the whole recording. `progress` is called with each further share of the work that is
    /// done; the shares add up to 1.
    pub fn write(self, input: Input, progress: &dyn Fn(f64)) -> Result<Written> {
        if let Some(path) = self
            .paths()
            .iter()
            .find(|path| input.files.iter().any(|read| same_file(path, read)))
        {
            return Err(Error::in_file(
                path,
                "is a file of the recording that is being read; give the output another name",
            ));
        }
        let mut input = if matches!(self.format, Format::Edf(_)) {
            input
        } else {
            input.at_one_rate()
        };
        if matches!(self.format, Format::Text { .. }) {
            warn_of_lost_roles(&mut input);
        }
        let passes = if matches!(self.format, Format::Edf(_)) {
            2.0
        } else {
            1.0
        };
        let total = passes * input.samples_of(0) as f64;
        let advance = |block: &[Vec<f64>]| progress(block[0].len() as f64 / total);
        let files = match self.format {
            Format::Edf(number) => edf::write(self.file, number, &mut input, &advance),
            Format::BrainVision => brainvision::write(self.file, &self.path, &mut input, &advance),
            Format::Text { delimiter } => text::write(self.file, delimiter, &mut input, &advance),
        }?;
        Ok(Written {
            files,
            warnings: input.warnings,
        })
    }
}

fn warn_of_lost_roles(input: &mut Input) {
    let lost = input
        .header
        .channels
        .iter()
        .filter(|channel| !role::is_told_by_label(channel, &channel.label));
    let lost: Vec<&str> = lost.map(|channel| channel.label.as_str()).collect();
    if !lost.is_empty() {
        input.warnings.push(format!(
            "{} written without kind and status, which text cannot hold; use .vhdr, or {CHANNEL_KIND_ARG} when reading",
            some_of(&lost)
        ));
    }
}
