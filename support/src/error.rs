//! The one error type, which tells the user's faults from ours and the machine's.

use std::fmt::Display;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something that the user can correct. The command exits with status 2.
    #[error("{0}")]
    Input(String),
    /// Anything else, such as a full disk. The command exits with status 1.
    #[error("{0}")]
    Failure(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A fault in a file that the user gave.
    pub fn in_file(path: &Path, message: impl Display) -> Self {
        Self::Input(format!("{}: {message}", path.display()))
    }

    /// Names the pipeline in which an error arose.
    pub fn in_pipeline(pipeline: &str) -> impl Fn(Self) -> Self {
        move |fault| match fault {
            Self::Input(message) => Self::Input(format!("pipeline `{pipeline}`: {message}")),
            other => Self::Failure(format!("pipeline `{pipeline}`: {other}")),
        }
    }

    pub fn cannot_write(path: &Path, cause: impl Display) -> Self {
        Self::Failure(format!(
            "cannot write {}: {cause}; check the folder's permissions and free space",
            path.display()
        ))
    }
}
