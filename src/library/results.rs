//! Scores, in memory and as a result folder.

use std::fmt;
use std::path::{Path, PathBuf};

use aurabench_reports::Style;
use aurabench_results::{self as results, OutputFolder};

use super::error::Error;

/// What a [`Run`](crate::Run) or a [`Decode`](crate::Decode) found. It displays as the command's
/// tables.
#[derive(Debug, Clone)]
pub struct Results(pub(crate) results::Results);

/// The main columns of a row of `results.csv`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score<'a> {
    /// The scenario's name.
    pub scenario: &'a str,
    /// The condition's name.
    pub condition: &'a str,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The pipeline's or the algorithm's name.
    pub pipeline: &'a str,
    /// How it was validated, such as `nested`.
    pub protocol: &'a str,
    /// The trials that were tested.
    pub n_trials: u64,
    /// The classes to choose from.
    pub n_classes: usize,
    /// The share of the trials that were decided rightly, from 0 to 1.
    pub accuracy: f64,
    /// Cohen's κ.
    pub kappa: f64,
    /// The whole time of a selection, with cue and pause.
    pub selection_s: f64,
    /// Wolpaw's information transfer rate, for that time.
    pub itr_bits_per_min: f64,
}

impl Results {
    /// Opens a result folder of this release or an earlier one.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, Error> {
        results::Results::load(folder.as_ref())
            .map(Self)
            .map_err(Error)
    }

    /// What the check of the experiment repaired or warns of, a line each. Read them before the
    /// scores.
    pub fn warnings(&self) -> Vec<String> {
        aurabench_reports::warnings(&self.0)
    }

    /// One for each listener, pipeline and protocol.
    pub fn scores(&self) -> impl Iterator<Item = Score<'_>> {
        self.0.tables.scores.iter().map(|row| {
            let results::Score {
                subject,
                n_trials,
                n_classes,
                accuracy,
                kappa,
                selection_s,
                itr_bits_per_min,
                ..
            } = *row;
            let results::Score {
                scenario,
                condition,
                pipeline,
                protocol,
                ..
            } = row;
            Score {
                scenario,
                condition,
                subject,
                pipeline,
                protocol,
                n_trials,
                n_classes,
                accuracy,
                kappa,
                selection_s,
                itr_bits_per_min,
            }
        })
    }

    /// Writes a result folder with its figures, and gives the path of `report.html`. A folder that
    /// holds another run is refused; an algorithm that decides otherwise makes it another run.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        self.write(folder.as_ref(), false, &Style::default())
    }

    /// As [`save`](Self::save), but in place of any other run.
    pub fn replace(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        self.write(folder.as_ref(), true, &Style::default())
    }

    pub(crate) fn write(
        &self,
        folder: &Path,
        force: bool,
        style: &Style,
    ) -> Result<PathBuf, Error> {
        let files = OutputFolder::claim(Some(folder), &self.0.manifest, force)
            .map_err(Error)?
            .files_of(&self.0);
        aurabench_reports::write(&self.0, folder, style, files).map_err(Error)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.warnings()
            .iter()
            .try_for_each(|warning| writeln!(f, "warning: {warning}"))?;
        f.write_str(&aurabench_reports::text(&self.0))
    }
}
