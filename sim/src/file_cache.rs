//! Keeps what was made of a file, so that a listener's recordings share one reading of it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use aurabench_support::{Result, unreadable};

/// Holds each value while anyone uses it, and the latest one beyond that.
pub(crate) struct FileCache<T>(Mutex<Entries<T>>);

struct Entries<T> {
    in_use: Vec<(Key, Weak<T>)>,
    latest: Option<Arc<T>>,
}

/// A file that has changed has another key.
#[derive(PartialEq)]
struct Key {
    path: PathBuf,
    bytes: u64,
    modified: Option<SystemTime>,
    settings: String,
}

impl<T> FileCache<T> {
    /// An empty cache.
    pub const fn new() -> Self {
        Self(Mutex::new(Entries {
            in_use: Vec::new(),
            latest: None,
        }))
    }

    /// What `read` makes of the file. `settings` must hold all else that this depends on.
    pub fn get(
        &self,
        path: &Path,
        settings: String,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let metadata = std::fs::metadata(path).map_err(unreadable(path))?;
        let key = Key {
            path: path.into(),
            bytes: metadata.len(),
            modified: metadata.modified().ok(),
            settings,
        };
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock()
            .in_use
            .iter()
            .filter(|(known, _)| *known == key)
            .find_map(|(_, value)| value.upgrade());
        if let Some(value) = known {
            return Ok(value);
        }
        let value = Arc::new(read()?);
        let mut entries = lock();
        entries.latest = Some(value.clone());
        entries.in_use.retain(|(_, kept)| kept.strong_count() > 0);
        entries.in_use.push((key, Arc::downgrade(&value)));
        Ok(value)
    }
}
