//! Reads a run's result folder back, and refuses rows that cannot belong to it.

use std::collections::HashSet;
use std::path::Path;

use aurabench_support::{Error, Result};

use crate::csv_file;
use crate::folder::{MANIFEST, SIGNALS, read_json, read_manifest};
use crate::manifest::{ConditionRecord, Kind, Manifest};
use crate::rows::{CurvePoint, Prediction, Row, Score, Tables, Timing, Warning};
use crate::run::Results;

impl Results {
    /// Whether it has scores, and every score and prediction belongs to its manifest.
    pub fn is_consistent(&self) -> bool {
        let Tables {
            scores,
            predictions,
            ..
        } = &self.tables;
        let has_known_classes = |row: &Prediction| {
            self.manifest
                .condition(&row.scenario, &row.condition)
                .is_some_and(|condition| {
                    condition.classes.contains(&row.truth)
                        && condition.classes.contains(&row.predicted)
                })
        };
        !scores.is_empty()
            && scores.iter().all(|row| {
                self.manifest
                    .condition(&row.scenario, &row.condition)
                    .is_some()
            })
            && predictions.iter().all(has_known_classes)
    }

    /// Reads the folder that a run wrote, also after a spreadsheet has saved its tables.
    pub fn load(folder: &Path) -> Result<Self> {
        let manifest = read_manifest(folder, Some(Kind::Scores))?;
        let mut seen = HashSet::new();
        let scores = read_rows(folder, &manifest, |row: &Score, condition| {
            let is_share = [
                row.accuracy,
                row.accuracy_low,
                row.accuracy_high,
                row.chance_threshold,
            ]
            .iter()
            .all(|share| (0.0..=1.0).contains(share));
            let is_possible = is_share
                && row.n_trials > 0
                && row.n_classes == condition.classes.len()
                && row.window_s > 0.0
                && row.selection_s > 0.0;
            let is_new = seen.insert(row.work());
            match (is_possible, is_new) {
                (false, _) => Some("a value is impossible".into()),
                (true, false) => Some("this row stands twice".into()),
                (true, true) => None,
            }
        })?;
        if scores.is_empty() {
            return Err(Error::in_file(
                &folder.join(Score::FILE),
                "holds no rows; restore the file or run again",
            ));
        }
        let predictions = read_rows(folder, &manifest, |row: &Prediction, condition| {
            [&row.truth, &row.predicted]
                .into_iter()
                .find(|class| !condition.classes.contains(class))
                .map(|class| format!("`{class}` is not a class of this run"))
        })?;
        let timings = read_rows(folder, &manifest, |row: &Timing, _| {
            (row.decision_ms < 0.0).then(|| "a time is negative".into())
        })?;
        let measures = read_rows(folder, &manifest, |_, _| None)?;
        let curves = read_rows(folder, &manifest, |row: &CurvePoint, _| {
            (!(0.0..=1.0).contains(&row.accuracy) || row.size <= 0.0)
                .then(|| "a value is impossible".into())
        })?;
        // Folders of release 0.1 have none.
        let has_warnings = folder.join(Warning::FILE).exists();
        let warnings = if has_warnings {
            read_rows(folder, &manifest, |_, _| None)?
        } else {
            Vec::new()
        };
        Ok(Self {
            tables: Tables {
                scores,
                predictions,
                timings,
                measures,
                curves,
                warnings,
            },
            signals: read_json(&folder.join(SIGNALS))?,
            manifest,
        })
    }
}

/// Reads a table whose every row belongs to a run in the manifest.
fn read_rows<R: Row>(
    folder: &Path,
    manifest: &Manifest,
    mut check: impl FnMut(&R, &ConditionRecord) -> Option<String>,
) -> Result<Vec<R>> {
    csv_file::read(&folder.join(R::FILE), |row: &R| {
        let (scenario, condition, _, pipeline, _) = row.work();
        let record = manifest.condition(&scenario, &condition);
        match record
            .filter(|record| pipeline.is_empty() || record.pipelines.contains_key(&pipeline))
        {
            Some(record) => check(row, record),
            None => Some(format!(
                "{MANIFEST} lists no `{scenario}`, `{condition}`, `{pipeline}`"
            )),
        }
    })
}
