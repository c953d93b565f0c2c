//! Why some work could not be done.

use std::fmt;

/// Its message names the file or key at fault, and the remedy.
pub struct Error(aurabench_support::Error);

impl Error {
    pub(super) fn of(inner: aurabench_support::Error) -> Self {
        Self(inner)
    }

    /// Whether the caller can correct it, unlike a full disk. The command exits with status 2 then.
    pub fn is_input(&self) -> bool {
        self.0.is_input()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The message itself, since this is what a `main` that returns it prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
