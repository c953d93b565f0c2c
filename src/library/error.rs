//! Why some work could not be done.

use std::fmt;
use std::path::Path;

use aurabench_support::Error as Inner;

/// Its message names the file or key at fault, and the remedy.
pub struct Error(pub(crate) Inner);

/// What an [`Error`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file that cannot be read or used; see [`Error::path`].
    File,
    /// A setting or an argument that cannot be used; see [`Error::key`].
    Setting,
    /// Any other request that cannot be met, such as an experiment whose score would mean nothing.
    Request,
    /// Your [`Algorithm`](crate::Algorithm) or one of your [`steps`](crate::steps) gave up, or a
    /// step broke its contract. Your own error is the [`source`](std::error::Error::source).
    Algorithm,
    /// A file that cannot be written; see [`Error::path`].
    Write,
    /// Any other failure that is not the caller's.
    Other,
}

impl Error {
    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        match self.0.cause() {
            Inner::File { .. } => ErrorKind::File,
            Inner::Setting { .. } => ErrorKind::Setting,
            Inner::Input(_) => ErrorKind::Request,
            Inner::Algorithm(_) => ErrorKind::Algorithm,
            Inner::Write { .. } => ErrorKind::Write,
            _ => ErrorKind::Other,
        }
    }

    /// The file that could not be read or written.
    pub fn path(&self) -> Option<&Path> {
        match self.0.cause() {
            Inner::File { path, .. } | Inner::Write { path, .. } => Some(path),
            _ => None,
        }
    }

    /// The dotted key of the setting at fault, such as `paradigm.trials`, or an argument's name.
    pub fn key(&self) -> Option<&str> {
        match self.0.cause() {
            Inner::Setting { key, .. } if !key.is_empty() => Some(key),
            _ => None,
        }
    }

    /// Whether the caller can correct it, unlike a full disk. The command exits with status 2 then.
    pub fn is_input(&self) -> bool {
        self.0.is_input()
    }
}

// It holds a user's own error only to show it, so no panic can leave it half changed.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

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

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self.0.cause() {
            Inner::Algorithm(cause) => Some(&**cause),
            _ => None,
        }
    }
}
