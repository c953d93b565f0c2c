//! Finds a recording's table by the inheritance principle of BIDS.

use std::path::{Path, PathBuf};

use aurabench_support::{Error, Result};

/// From `sub-01/ses-01/eeg` up to the dataset's root.
const MAX_FOLDERS: usize = 4;

/// The table such as `events` that applies: the nearest whose name has no entity but the
/// recording's.
///
/// Outside BIDS, `run1.csv` has `run1_events.tsv` or a plain `events.tsv` beside it.
pub(super) fn find(recording: &Path, suffix: &str) -> Result<Option<PathBuf>> {
    let stem = recording.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.strip_suffix("_eeg").unwrap_or(&stem);
    let is_table = |path: &PathBuf| path.is_file() && path.file_name() != recording.file_name();
    let beside = |name: String| Some(recording.with_file_name(name)).filter(is_table);
    if let Some(path) =
        beside(format!("{stem}_{suffix}.tsv")).or_else(|| beside(format!("{stem}.{suffix}.tsv")))
    {
        return Ok(Some(path));
    }
    if !stem.starts_with("sub-") {
        return Ok(beside(format!("{suffix}.tsv")));
    }
    let entities: Vec<_> = stem.split('_').filter_map(entity).collect();
    for folder in folders_up_to_root(recording) {
        let files = folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let mut tables: Vec<(usize, PathBuf)> = files
            .filter_map(|path| Some((shared_entities(&path, suffix, &entities)?, path)))
            .filter(|(_, path)| is_table(path))
            .collect();
        tables.sort();
        let Some((count, path)) = tables.pop() else {
            continue;
        };
        if let Some((_, rival)) = tables.last().filter(|rival| rival.0 == count) {
            let fault = format!(
                "both {} and {} apply to it; keep one",
                rival.display(),
                path.display()
            );
            return Err(Error::in_file(recording, fault));
        }
        return Ok(Some(path));
    }
    Ok(None)
}

/// Key and value. `run-01` is `run-1`.
fn entity(part: &str) -> Option<(&str, &str)> {
    let (key, value) = part.split_once('-')?;
    Some((
        key,
        if key == "run" {
            value.trim_start_matches('0')
        } else {
            value
        },
    ))
}

/// How many entities a table's name has; `None` if it is no such table, or is for other recordings.
fn shared_entities(table: &Path, suffix: &str, entities: &[(&str, &str)]) -> Option<usize> {
    let mut parts: Vec<&str> = table
        .file_name()?
        .to_str()?
        .strip_suffix(".tsv")?
        .split('_')
        .collect();
    let has_suffix = parts.pop() == Some(suffix);
    let applies = parts
        .iter()
        .all(|part| entity(part).is_some_and(|entity| entities.contains(&entity)));
    (has_suffix && applies).then_some(parts.len())
}

/// The root holds `dataset_description.json` or the subject's folder. With no root, only the
/// recording's folder.
fn folders_up_to_root(recording: &Path) -> Vec<PathBuf> {
    // The file itself may be a link into an archive, as in DataLad's datasets.
    let Ok(folder) = recording.with_file_name(".").canonicalize() else {
        return Vec::new();
    };
    let folders: Vec<&Path> = folder.ancestors().take(MAX_FOLDERS).collect();
    let is_subject = |folder: &Path| {
        folder
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with("sub-"))
    };
    let is_root = |&index: &usize| {
        folders[index].join("dataset_description.json").is_file()
            || (index > 0 && is_subject(folders[index - 1]))
    };
    let root = (0..folders.len()).find(is_root).unwrap_or(0);
    folders[..=root].iter().map(PathBuf::from).collect()
}
