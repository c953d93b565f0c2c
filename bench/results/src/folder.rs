//! The result folder: choosing one that holds no other run, writing it, and reading it back.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use aurabench_support::{AtomicFile, Error, Result, arguments, read_text, write_atomically};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::manifest::FORMAT_VERSION;
use super::rows::Row;
use crate::{
    ConditionRecord, CurvePoint, Kind, Manifest, Prediction, Results, Score, Tables, Timing, Warning, csv_file,
};

const MANIFEST: &str = "manifest.json";
const SIGNALS: &str = "signals.json";
const DEFAULT_FOLDER: &str = "results";
const MAX_JSON_MB: u64 = 256;

/// Paths and contents. They are written together with their report, so that a folder never holds one
/// run's tables beside another's figures.
pub type Files = Vec<(PathBuf, Vec<u8>)>;

/// A folder that can be written and whose content may be replaced.
pub struct OutputFolder(PathBuf);

impl OutputFolder {
    /// With no path given, the first of `results`, `results-2`, … that holds no other run.
    pub fn claim(path: Option<&Path>, manifest: &Manifest, force: bool) -> Result<Self> {
        // A sweep keeps every cell, so another one in the folder that the user names loses nothing.
        let shares_with = |earlier: &Manifest| path.is_some() && [earlier.kind, manifest.kind] == [Kind::Sweep; 2];
        let is_free = |path: &Path| {
            let is_used = [MANIFEST, Score::FILE, "report.html"].iter().any(|file| path.join(file).exists());
            force
                || !is_used
                || read_manifest(path, None).is_ok_and(|earlier| earlier.is_same_run(manifest) || shares_with(&earlier))
        };
        let numbered = (2u32..).map(|number| format!("{DEFAULT_FOLDER}-{number}"));
        let path = match path {
            Some(path) if is_free(path) => path.to_path_buf(),
            Some(path) => {
                let remedy = match arguments::are_named_as_flags() {
                    true => "choose another --out, or add --force to replace them",
                    false => "choose another folder, or use `replace` (in Python, `force=True`)",
                };
                return Err(Error::in_file(path, format!("holds the results of another run; {remedy}")));
            }
            None => [DEFAULT_FOLDER.into()]
                .into_iter()
                .chain(numbered)
                .map(PathBuf::from)
                .find(|path| !path.is_file() && is_free(path))
                .expect("some name is free"),
        };
        // Finds out before the long work whether the folder takes files.
        AtomicFile::create(&path.join(MANIFEST))?;
        Ok(Self(path))
    }

    /// A folder that holds these results already.
    pub fn in_place(path: &Path) -> Self {
        Self(path.into())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The tables, signals and manifest.
    pub fn files_of(&self, results: &Results) -> Files {
        let files = results.tables.files().into_iter().chain([(SIGNALS, json(&results.signals, serde_json::to_vec))]);
        self.with_manifest(&results.manifest, files.map(|(name, content)| (name.into(), content)).collect())
    }

    pub fn with_manifest(&self, manifest: &Manifest, mut files: Vec<(String, Vec<u8>)>) -> Files {
        files.push((MANIFEST.into(), json(manifest, serde_json::to_vec_pretty)));
        files.into_iter().map(|(name, content)| (self.0.join(name), content)).collect()
    }

    pub fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        write_atomically(&self.with_manifest(manifest, Vec::new()))
    }
}

fn json<T: Serialize>(value: &T, write: fn(&T) -> serde_json::Result<Vec<u8>>) -> Vec<u8> {
    let mut bytes = write(value).expect("plain data");
    bytes.push(b'\n');
    bytes
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_text(path, MAX_JSON_MB)?)
        .map_err(|cause| Error::in_file(path, format!("{cause}; restore the file or run again")))
}

/// Refuses a folder of another kind than `wanted`.
pub fn read_manifest(folder: &Path, wanted: Option<Kind>) -> Result<Manifest> {
    let path = folder.join(MANIFEST);
    if !path.exists() {
        return Err(Error::in_file(
            folder,
            format!("holds no {MANIFEST}; name a folder that `run`, `decode`, `sweep` or `latency` wrote"),
        ));
    }
    let version = read_json::<serde_json::Value>(&path)?["format_version"].take();
    if version != FORMAT_VERSION {
        return Err(Error::in_file(
            &path,
            format!("this release reads format_version {FORMAT_VERSION}, not {version}; a newer aurabench may"),
        ));
    }
    let manifest: Manifest = read_json(&path)?;
    if wanted.is_some_and(|wanted| wanted != manifest.kind) {
        return Err(Error::in_file(folder, "runs, sweeps and latency tests cannot be mixed; report on them apart"));
    }
    Ok(manifest)
}

impl Kind {
    pub fn of(folder: &Path) -> Result<Self> {
        Ok(read_manifest(folder, None)?.kind)
    }
}

impl Results {
    /// Whether it has scores, and every score and prediction belongs to its manifest.
    pub fn is_consistent(&self) -> bool {
        let classes = |scenario: &str, condition: &str| {
            self.manifest
                .scenarios
                .iter()
                .find(|record| record.name == scenario)?
                .condition(condition)
                .map(|it| &it.classes)
        };
        let Tables { scores, predictions, .. } = &self.tables;
        let is_known = |it: &Prediction| {
            classes(&it.scenario, &it.condition)
                .is_some_and(|all| all.contains(&it.truth) && all.contains(&it.predicted))
        };
        !scores.is_empty()
            && scores.iter().all(|it| classes(&it.scenario, &it.condition).is_some())
            && predictions.iter().all(is_known)
    }

    pub fn load(folder: &Path) -> Result<Self> {
        let manifest = read_manifest(folder, Some(Kind::Scores))?;
        let mut seen = HashSet::new();
        let scores = read_rows(folder, &manifest, |row: &Score, condition| {
            let is_share = [row.accuracy, row.accuracy_low, row.accuracy_high, row.chance_threshold]
                .iter()
                .all(|share| (0.0..=1.0).contains(share));
            let is_possible = is_share
                && row.n_trials > 0
                && row.n_classes == condition.classes.len()
                && row.window_s > 0.0
                && row.selection_s > 0.0;
            let is_new = seen.insert(row.work());
            (!is_possible).then(|| "a value is impossible".into()).or((!is_new).then(|| "this row stands twice".into()))
        })?;
        if scores.is_empty() {
            return Err(Error::in_file(&folder.join(Score::FILE), "holds no rows; restore the file or run again"));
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
            (!(0.0..=1.0).contains(&row.accuracy) || row.size <= 0.0).then(|| "a value is impossible".into())
        })?;
        // Folders of release 0.1 have none.
        let has_warnings = folder.join(Warning::FILE).exists();
        let warnings = if has_warnings { read_rows(folder, &manifest, |_, _| None)? } else { Vec::new() };
        Ok(Self {
            tables: Tables { scores, predictions, timings, measures, curves, warnings },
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
        let record = manifest
            .scenarios
            .iter()
            .find(|record| record.name == scenario)
            .and_then(|record| record.condition(&condition));
        match record.filter(|record| pipeline.is_empty() || record.pipelines.contains_key(&pipeline)) {
            Some(record) => check(row, record),
            None => Some(format!("{MANIFEST} lists no `{scenario}`, `{condition}`, `{pipeline}`")),
        }
    })
}
