//! The temporary files and folders of this process, which a signal must not leave behind.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

static PATHS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// While this is held, no signal ends the process.
pub(crate) fn hold() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps a temporary path on the list of those that a signal removes, until it is dropped.
pub struct Unfinished(PathBuf);

impl Unfinished {
    /// Makes a temporary file or folder with `create` and lists it, with no signal in between.
    pub fn create<T: AsRef<Path>, E>(
        create: impl FnOnce() -> Result<T, E>,
    ) -> Result<(T, Self), E> {
        let mut paths = hold();
        let file = create()?;
        paths.insert(file.as_ref().into());
        let listed = Self(file.as_ref().into());
        Ok((file, listed))
    }

    /// Removes every listed path and calls `end`, for a signal's handler. No file is begun or
    /// finished until `end` returns.
    pub fn remove_all(end: impl FnOnce()) {
        let paths = hold();
        for path in paths.iter() {
            // Nothing more can be done for one that stays.
            _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
        }
        end();
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        hold().remove(&self.0);
    }
}
