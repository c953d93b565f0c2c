//! A trained model as a JSON file.

use std::path::Path;

use aurabench_classifiers::online::Model;
use aurabench_support::{Error, Result, read_text};
use serde::{Deserialize, Serialize};

/// The version that this release writes, and the newest that it reads.
const FORMAT_VERSION: u64 = 1;
const MAX_FILE_MB: u64 = 256;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelFile {
    format_version: u64,
    program_version: String,
    /// What it was trained on.
    pub scenario: String,
    pub condition: String,
    pub seed: u64,
    pub subject: u32,
    pub pipeline: String,
    pub(crate) model: Model,
}

impl ModelFile {
    pub(super) fn new(job: &aurabench_evaluation::Job, pipeline: &str, model: Model) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            program_version: env!("CARGO_PKG_VERSION").into(),
            scenario: job.scenario.into(),
            condition: job.condition.name.clone(),
            seed: job.study.seed,
            subject: job.subject,
            pipeline: pipeline.into(),
            model,
        }
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = read_text(path, MAX_FILE_MB)?;
        let fault = |cause: serde_json::Error| {
            Error::in_file(path, format!("{cause}; use a file from the models/ of `latency`"))
        };
        let version = serde_json::from_str::<serde_json::Value>(&text).map_err(fault)?.get("format_version").cloned();
        match version {
            Some(version) if version != FORMAT_VERSION => Err(Error::in_file(
                path,
                format!("this release reads format_version {FORMAT_VERSION}, not {version}; a newer aurabench may"),
            )),
            _ => serde_json::from_str(&text).map_err(fault),
        }
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("plain data")
    }
}
