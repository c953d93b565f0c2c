//! A file's extension, which chooses its format.

use std::path::Path;

pub(crate) fn extension_of(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

pub(crate) fn is_text(path: &Path) -> bool {
    matches!(extension_of(path).as_str(), "csv" | "tsv" | "txt")
}
