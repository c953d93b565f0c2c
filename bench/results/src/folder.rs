//! The result folder: choosing one that holds no other run, its files, and its manifest.

use std::path::{Path, PathBuf};

use aurabench_support::{AtomicFile, Error, Result, arguments, read_text, write_atomically};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::manifest::{FORMAT_VERSION, Kind, Manifest};
use crate::rows::{Row, Score};
use crate::run::Results;

/// The file that says what was run.
pub(super) const MANIFEST: &str = "manifest.json";
/// The file of what the figures show beside the scores.
pub(super) const SIGNALS: &str = "signals.json";
const DEFAULT_FOLDER: &str = "results";
const MAX_JSON_MB: u64 = 256;

/// Paths and contents. They are written together with their report, so that a folder never holds
/// one run's tables beside another's figures.
pub type Files = Vec<(PathBuf, Vec<u8>)>;

/// A folder that can be written and whose content may be replaced.
pub struct OutputFolder(PathBuf);

impl OutputFolder {
    /// Takes the folder at `path` for the work that `manifest` describes, unless it holds another
    /// run and `force` is off. With no path, takes the first of `results`, `results-2`, … that is
    /// free.
    pub fn claim(path: Option<&Path>, manifest: &Manifest, force: bool) -> Result<Self> {
        // A sweep keeps every cell, so another one in the folder that the user names loses nothing.
        let shares_with = |earlier: &Manifest| {
            path.is_some() && [earlier.kind, manifest.kind] == [Kind::Sweep; 2]
        };
        let is_free = |path: &Path| {
            let is_used = [MANIFEST, Score::FILE, "report.html"]
                .iter()
                .any(|file| path.join(file).exists());
            force
                || !is_used
                || read_manifest(path, None)
                    .is_ok_and(|earlier| earlier.is_same_run(manifest) || shares_with(&earlier))
        };
        let numbered = (2u32..).map(|number| format!("{DEFAULT_FOLDER}-{number}"));
        let path = match path {
            Some(path) if is_free(path) => path.to_path_buf(),
            Some(path) => {
                let remedy = match arguments::are_named_as_flags() {
                    true => "choose another --out, or add --force to replace them",
                    false => "choose another folder, or use `replace` (in Python, `force=True`)",
                };
                return Err(Error::in_file(
                    path,
                    format!("holds the results of another run; {remedy}"),
                ));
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

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The files of a run's tables, signals and manifest in this folder.
    pub fn files_of(&self, results: &Results) -> Files {
        let files = results
            .tables
            .files()
            .into_iter()
            .chain([(SIGNALS, json(&results.signals, serde_json::to_vec))]);
        self.with_manifest(
            &results.manifest,
            files
                .map(|(name, content)| (name.into(), content))
                .collect(),
        )
    }

    /// `files`, which are given by name, and the manifest, as paths in this folder.
    pub fn with_manifest(&self, manifest: &Manifest, mut files: Vec<(String, Vec<u8>)>) -> Files {
        files.push((MANIFEST.into(), json(manifest, serde_json::to_vec_pretty)));
        files
            .into_iter()
            .map(|(name, content)| (self.0.join(name), content))
            .collect()
    }

    /// Writes the manifest alone.
    pub fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        write_atomically(&self.with_manifest(manifest, Vec::new()))
    }
}

fn json<T: Serialize>(value: &T, write: fn(&T) -> serde_json::Result<Vec<u8>>) -> Vec<u8> {
    let mut bytes = write(value).expect("plain data");
    bytes.push(b'\n');
    bytes
}

/// Reads one of a folder's JSON files.
pub(super) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_text(path, MAX_JSON_MB)?)
        .map_err(|cause| Error::in_file(path, format!("{cause}; restore the file or run again")))
}

/// Reads a folder's manifest. Refuses a newer format, and another kind than `wanted`.
pub fn read_manifest(folder: &Path, wanted: Option<Kind>) -> Result<Manifest> {
    let path = folder.join(MANIFEST);
    if !path.exists() {
        return Err(Error::in_file(
            folder,
            format!(
                "holds no {MANIFEST}; name a folder that `run`, `decode`, `sweep` or `latency` wrote"
            ),
        ));
    }
    let version = read_json::<serde_json::Value>(&path)?["format_version"].take();
    if version != FORMAT_VERSION {
        return Err(Error::in_file(
            &path,
            format!(
                "this release reads format_version {FORMAT_VERSION}, not {version}; a newer aurabench may"
            ),
        ));
    }
    let manifest: Manifest = read_json(&path)?;
    if let Some(wanted) = wanted.filter(|&wanted| wanted != manifest.kind) {
        // The command takes the kind from its first folder, so only a mixture brings it here.
        let remedy = if arguments::are_named_as_flags() {
            "they cannot be mixed, so report on them apart"
        } else {
            "read its CSV files, or give it alone to the command `aurabench report`"
        };
        return Err(Error::in_file(
            folder,
            format!(
                "holds {}, not {}; {remedy}",
                manifest.kind.in_words(),
                wanted.in_words()
            ),
        ));
    }
    Ok(manifest)
}

impl Kind {
    /// What a result folder holds, by its manifest.
    pub fn of(folder: &Path) -> Result<Self> {
        Ok(read_manifest(folder, None)?.kind)
    }

    fn in_words(self) -> &'static str {
        match self {
            Self::Scores => "a run",
            Self::Sweep => "a sweep",
            Self::Latency => "a latency test",
        }
    }
}
