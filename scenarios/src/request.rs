//! Which scenario is to be loaded, and what is to be changed in it.

use std::path::PathBuf;

use toml::Table;

/// A scenario with its changes.
#[derive(Debug, Clone, Default)]
pub struct Request {
    /// A built-in name or the path of a TOML file; empty for the defaults alone.
    pub scenario: String,
    /// The content of the scenario of that name, where it is in memory and in no file.
    pub content: Option<Table>,
    /// Applied last, in order.
    pub sets: Vec<Assignment>,
    /// Built-in pipelines to add, or `recommended`.
    pub pipelines: Vec<String>,
    /// The study that asks for the scenario, if its file states no format version.
    pub study_without_version: Option<PathBuf>,
}

impl Request {
    /// A built-in scenario or a file, unchanged.
    pub fn named(scenario: &str) -> Self {
        Self {
            scenario: scenario.into(),
            ..Self::default()
        }
    }

    /// Adds changes, each written as `KEY=VALUE`.
    pub fn with_sets<S: AsRef<str>>(mut self, sets: impl IntoIterator<Item = S>) -> Self {
        self.sets.extend(Assignment::all(sets));
        self
    }
}

/// A change of one setting, which knows where it was asked for.
#[derive(Debug, Clone, PartialEq)]
pub struct Assignment {
    /// `KEY=VALUE`.
    pub text: String,
    /// The file that holds it, such as a sweep's study; `None` for the caller's own.
    pub file: Option<PathBuf>,
}

impl Assignment {
    /// The caller's own changes, each written as `KEY=VALUE`.
    pub fn all<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> Vec<Self> {
        texts
            .into_iter()
            .map(|text| Self {
                text: text.as_ref().into(),
                file: None,
            })
            .collect()
    }
}
