//! A trained model as a JSON file.

use std::path::Path;

use aurabench_classifiers::online::{Model, Online};
use aurabench_support::{Checked, Error, Result, read_text};
use serde::{Deserialize, Serialize};

/// The version that this release writes, and the newest that it reads.
const FORMAT_VERSION: u64 = 1;
const MAX_FILE_MB: u64 = 256;

/// A trained model, with the record of what it was trained on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ModelFile {
    format_version: u64,
    program_version: String,
    /// The name of the scenario that it was trained on.
    pub scenario: String,
    /// The name of that scenario's condition.
    pub condition: String,
    /// The seed of the training recording.
    pub seed: u64,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The name of the pipeline that was trained.
    pub pipeline: String,
    /// The filters and weights.
    pub model: Model,
}

impl ModelFile {
    /// The file of a model that was trained in `job`.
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

    /// Reads a file, and tells a newer format from a broken one.
    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = read_text(path, MAX_FILE_MB)?;
        let fault = |cause: serde_json::Error| {
            Error::in_file(
                path,
                format!("{cause}; use a file from the models/ of `latency`"),
            )
        };
        let version = serde_json::from_str::<serde_json::Value>(&text)
            .map_err(fault)?
            .get("format_version")
            .cloned();
        match version {
            Some(version) if version != FORMAT_VERSION => Err(Error::in_file(
                path,
                format!(
                    "this release reads format_version {FORMAT_VERSION}, not {version}; a newer aurabench may"
                ),
            )),
            _ => serde_json::from_str(&text).map_err(fault),
        }
    }

    /// A decoder in its starting state that makes a sliding decision every `hop_s`.
    pub(super) fn online(&self, hop_s: f64) -> Result<Online> {
        Online::new(&self.model, hop_s).map_err(Error::in_pipeline(&self.pipeline))
    }

    /// The content of the file.
    pub(super) fn bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("plain data")
    }
}

/// Turns a fault in a pipeline's settings into an error that starts with the pipeline's name.
pub(super) fn blame<T>(name: &str, checked: Checked<T>) -> Result<T> {
    checked.map_err(|fault| {
        Error::Input(format!(
            "{name}: {}: {}",
            fault.key.join("."),
            fault.message
        ))
    })
}
