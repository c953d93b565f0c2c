//! The sections and keys of a header or a marker file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use aurabench_support::{Error, Lines, Result};

use super::format::COMMA;

const MAX_KEYS: usize = 50_000;

/// Calls `visit` with each section, key and value. Sections and keys come in lower case.
pub(super) fn for_each_entry(
    path: &Path,
    mut visit: impl FnMut(&Lines, &str, &str, &str) -> Result<()>,
) -> Result<()> {
    let mut lines = Lines::open(path)?;
    let mut section = String::new();
    while let Some(line) = lines.next_line()? {
        let line = line.trim();
        if let Some(name) = line
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        {
            section = name.trim().to_lowercase();
        } else if let Some((key, value)) = line
            .split_once('=')
            .filter(|_| !line.starts_with(';') && section != "comment")
        {
            visit(&lines, &section, &key.trim().to_lowercase(), value.trim())?;
        }
    }
    Ok(())
}

/// The first `N` fields of an entry; those left out are empty.
pub(super) fn fields<const N: usize>(value: &str) -> [String; N] {
    let mut fields = value.split(',');
    std::array::from_fn(|_| fields.next().unwrap_or_default().trim().replace(COMMA, ","))
}

pub(super) struct Ini {
    pub path: PathBuf,
    entries: HashMap<(String, String), String>,
}

impl Ini {
    pub fn read(path: &Path) -> Result<Self> {
        let mut entries = HashMap::new();
        for_each_entry(path, |lines, section, key, value| {
            entries.insert((section.into(), key.into()), value.into());
            if entries.len() > MAX_KEYS {
                Err(lines.error(format!(
                    "a header may hold {MAX_KEYS} entries; check that it is one"
                )))
            } else {
                Ok(())
            }
        })?;
        Ok(Self {
            path: path.into(),
            entries,
        })
    }

    pub fn get(&self, section: &str, key: &str) -> Option<&str> {
        self.entries
            .get(&(section.to_lowercase(), key.to_lowercase()))
            .map(String::as_str)
            .filter(|value| !value.is_empty())
    }

    /// `None` for a key that is absent; an error, which says what is `wanted`, for one that `parse`
    /// refuses.
    pub fn optional<T>(
        &self,
        section: &str,
        key: &str,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let fault = |value| {
            Error::in_file(
                &self.path,
                format!("[{section}] {key} is `{value}`; it must be {wanted}"),
            )
        };
        self.get(section, key)
            .map(|value| parse(&value.to_uppercase()).ok_or_else(|| fault(value)))
            .transpose()
    }

    pub fn required<T>(
        &self,
        section: &str,
        key: &str,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T> {
        self.optional(section, key, wanted, parse)?.ok_or_else(|| {
            Error::in_file(
                &self.path,
                format!("[{section}] lacks {key}; add it as {wanted}"),
            )
        })
    }

    /// For a key with two possible words: whether it has the second one, or `None` if it is absent.
    pub fn is_second_of(
        &self,
        section: &str,
        key: &str,
        wanted: &str,
        words: [&str; 2],
    ) -> Result<Option<bool>> {
        self.optional(section, key, wanted, |value| {
            words.contains(&value).then_some(value == words[1])
        })
    }

    /// The whole number that a key gives, or 0 if it is absent.
    pub fn count(&self, section: &str, key: &str) -> Result<u64> {
        Ok(self
            .optional(section, key, "a whole number", |value| value.parse().ok())?
            .unwrap_or(0))
    }
}
