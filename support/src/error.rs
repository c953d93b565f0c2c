//! The one error type, which tells the user's faults from ours and the machine's.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why some work could not be done. Each message names what is at fault, and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// What was asked for cannot be done as it stands.
    #[error("{0}")]
    Input(String),
    /// A file that the user gave cannot be used.
    #[error("{}: {message}", path.display())]
    File {
        /// The file at fault.
        path: PathBuf,
        /// What is wrong with it.
        message: String,
    },
    /// A setting or an argument cannot be used.
    #[error("{text}")]
    Setting {
        /// Dotted; empty where a scenario's text does not parse.
        key: String,
        /// The whole message, with the place where the setting was written.
        text: String,
    },
    /// A user's own algorithm gave up.
    #[error("{0}")]
    Algorithm(Box<dyn std::error::Error + Send + Sync>),
    /// A file cannot be written.
    #[error("cannot write {}: {cause}; check the folder's permissions and free space", path.display())]
    Write {
        /// The file or folder that was being written.
        path: PathBuf,
        /// What the system said.
        cause: String,
    },
    /// The user stopped the work.
    #[error("interrupted")]
    Interrupted,
    /// Any other failure that the user did not cause.
    #[error("{0}")]
    Failure(String),
    /// An error with what its caller knows of it. It is of its cause's kind.
    #[error("{before}{cause}{after}")]
    Explained {
        /// Text before the cause's, such as the pipeline's name.
        before: String,
        /// The error itself.
        cause: Box<Error>,
        /// Text after the cause's, such as the warnings so far.
        after: String,
    },
}

/// A value, or why it could not be had.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A fault in a file that the user gave.
    pub fn in_file(path: &Path, message: impl Display) -> Self {
        Self::File {
            path: path.into(),
            message: message.to_string(),
        }
    }

    /// A file that the system would not write.
    pub fn cannot_write(path: &Path, cause: impl Display) -> Self {
        Self::Write {
            path: path.into(),
            cause: cause.to_string(),
        }
    }

    /// Names the pipeline in which an error arose.
    pub fn in_pipeline(pipeline: &str) -> impl Fn(Self) -> Self {
        move |cause| Self::Explained {
            before: format!("pipeline `{pipeline}`: "),
            cause: cause.into(),
            after: String::new(),
        }
    }

    /// The same error, with further lines after its message.
    pub fn followed_by(self, after: String) -> Self {
        Self::Explained {
            before: String::new(),
            cause: self.into(),
            after,
        }
    }

    /// The error without what its callers added.
    pub fn cause(&self) -> &Self {
        match self {
            Self::Explained { cause, .. } => cause.cause(),
            other => other,
        }
    }

    /// Whether the user can correct it. The command exits with status 2 then, and else with 1.
    pub fn is_input(&self) -> bool {
        matches!(
            self.cause(),
            Self::Input(_) | Self::File { .. } | Self::Setting { .. } | Self::Algorithm(_)
        )
    }
}
