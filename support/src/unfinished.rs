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

/// Lists a path until it is dropped.
pub struct Unfinished(PathBuf);

impl Unfinished {
    /// No signal comes between `create` and the listing.
    pub fn create<T: AsRef<Path>, E>(create: impl FnOnce() -> Result<T, E>) -> Result<(T, Self), E> {
        let (mut paths, made) = (hold(), create()?);
        paths.insert(made.as_ref().into());
        let listed = Self(made.as_ref().into());
        Ok((made, listed))
    }

    /// For a signal's handler. No file is begun or finished until `end` returns.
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
