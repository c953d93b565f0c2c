//! Finished cells, each in a file that is named after all that determines it.

use std::path::{Path, PathBuf};

use aurabench_support::{Result, read_text, unreadable, write_atomically};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use aurabench_results::{Manifest, Results, ScenarioRecord, Tables, short_hex};

const MAX_FILE_MB: u64 = 4096;

#[derive(Serialize, Deserialize)]
struct CellFile {
    hash: String,
    manifest: Manifest,
    tables: Tables,
}

/// Of the resolved scenario, the seed, the protocols, the program's version and every file that
/// the scenario names.
/// How they were asked for, and on what machine, is left out.
pub(super) fn hash(record: &ScenarioRecord) -> Result<String> {
    let essence = ScenarioRecord {
        command: String::new(),
        cpu: String::new(),
        changes: Vec::new(),
        ..record.clone()
    };
    let mut essence = serde_json::to_value(essence).expect("plain data");
    digest_files(&mut essence)?;
    Ok(short_hex(Sha256::new().chain_update(essence.to_string())))
}

/// Puts the digest of each file in the place of its path.
fn digest_files(value: &mut Value) -> Result<()> {
    for (key, inner) in value.as_object_mut().into_iter().flatten() {
        let is_recording = key == "recording";
        let names_files = is_recording || ["file", "forward", "positions"].contains(&key.as_str());
        match inner {
            Value::String(path) if names_files => *path = digest(path.as_ref(), is_recording)?,
            Value::Array(paths) if is_recording => {
                for path in paths {
                    *path = digest(path.as_str().unwrap_or_default().as_ref(), true)?.into();
                }
            }
            _ => digest_files(inner)?,
        }
    }
    Ok(())
}

fn digest(path: &Path, is_recording: bool) -> Result<String> {
    // A recording may keep its samples, markers and channels in further files.
    let paths = if is_recording {
        aurabench_recording::open(path, &Default::default())?.files
    } else {
        vec![path.into()]
    };
    let mut digest = Sha256::new();
    for path in &paths {
        digest.update(std::fs::read(path).map_err(unreadable(path))?);
    }
    Ok(short_hex(digest))
}

fn path(folder: &Path, hash: &str) -> PathBuf {
    folder.join("cells").join(format!("{hash}.json"))
}

pub(super) fn content(hash: &str, results: &Results) -> Vec<u8> {
    let file = CellFile {
        hash: hash.into(),
        manifest: results.manifest.clone(),
        tables: results.tables.clone(),
    };
    serde_json::to_vec(&file).expect("plain data")
}

pub(super) fn save(folder: &Path, hash: &str, content: Vec<u8>) -> Result<()> {
    write_atomically(&[(path(folder, hash), content)])
}

/// A damaged cell counts as one that has not been run.
pub(super) fn load(folder: &Path, hash: &str) -> Option<Results> {
    let path =
        Some(path(folder, hash)).filter(|_| hash.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
    let file: CellFile = serde_json::from_str(&read_text(&path, MAX_FILE_MB).ok()?).ok()?;
    let results = Results {
        tables: file.tables,
        ..Results::new(file.manifest)
    };
    (file.hash == hash && results.is_consistent()).then_some(results)
}
