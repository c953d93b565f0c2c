//! The check of an experiment before any training, the same for simulated and recorded EEG.
//!
//! What has one right answer is repaired, what makes a score meaningless is refused, and the rest
//! is warned of. Every repair is a warning too.

pub(crate) mod bad_spans;
pub(crate) mod channels;
pub(crate) mod doubled_markers;
pub(crate) mod order;
pub(crate) mod sounds;
pub(crate) mod training;

use aurabench_classifiers::Pipeline;
use aurabench_support::{Error, Result};
use indexmap::IndexMap;

use crate::Protocol;
use crate::decoding::Part;

/// What a warning is about. Its name is the column `check` of `warnings.csv`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Check {
    File,
    EventNames,
    DoubledMarkers,
    Window,
    Gaps,
    BadSpans,
    BadChannels,
    FlatChannels,
    LooseChannels,
    ClassOrder,
    TrainingSet,
    Rejection,
    Stopping,
}

impl Check {
    pub fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::EventNames => "event-names",
            Self::DoubledMarkers => "doubled-markers",
            Self::Window => "window",
            Self::Gaps => "gaps",
            Self::BadSpans => "bad-spans",
            Self::BadChannels => "bad-channels",
            Self::FlatChannels => "flat-channels",
            Self::LooseChannels => "loose-channels",
            Self::ClassOrder => "class-order",
            Self::TrainingSet => "training-set",
            Self::Rejection => "rejection",
            Self::Stopping => "stopping",
        }
    }
}

/// One warning, before it is known whose experiment it is about.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Finding {
    pub check: Check,
    /// Empty where it holds for all pipelines.
    pub pipeline: String,
    pub message: String,
}

/// The warnings of one experiment, in the order in which they were found.
#[derive(Debug, Clone, Default)]
pub(crate) struct Findings(pub Vec<Finding>);

impl Findings {
    pub fn warn(&mut self, check: Check, message: impl Into<String>) {
        self.warn_of_pipeline(check, "", message);
    }

    pub fn warn_of_file(&mut self, check: Check, path: &std::path::Path, message: &str) {
        self.warn(check, format!("{}: {message}", path.display()));
    }

    pub fn warn_of_pipeline(&mut self, check: Check, pipeline: &str, message: impl Into<String>) {
        let finding = Finding { check, pipeline: pipeline.into(), message: message.into() };
        if !self.0.contains(&finding) {
            self.0.push(finding);
        }
    }

    pub fn into_messages(self) -> Vec<String> {
        self.0.into_iter().map(|finding| finding.message).collect()
    }

    /// A refusal with the warnings so far, since a repair is often its cause.
    pub fn explain(&self, fault: Error) -> Error {
        let Error::Input(mut message) = fault else { return fault };
        for finding in &self.0 {
            message += &format!("\nwarning: {}", finding.message);
        }
        Error::Input(message)
    }
}

/// One listener's trials, as they are about to be decoded.
pub(crate) struct Experiment<'a> {
    pub parts: &'a [Part],
    pub classes: &'a [String],
    /// Each trial's file, where whole files are the folds.
    pub files: Option<&'a [usize]>,
    /// The name of each of those files.
    pub file_names: &'a [String],
    /// A simulation may well ask what a dead amplifier scores; of a recording, that is refused.
    pub is_recorded: bool,
}

impl Experiment<'_> {
    pub fn check(
        &self,
        pipelines: &IndexMap<String, Pipeline>,
        protocols: &[Protocol],
        findings: &mut Findings,
    ) -> Result<()> {
        let is_all_flat = channels::check(&channels::excerpts_of_trials(self.parts), self.is_recorded, findings);
        if is_all_flat && self.is_recorded {
            let remedy = "check the recording, or name other channels with --channels";
            return Err(Error::Input(format!("every EEG channel is flat, so there is nothing to decode; {remedy}")));
        }
        bad_spans::warn_of_held_samples(self.parts, findings);
        sounds::warn_of_silent_windows(self.parts, findings);
        for (name, pipeline) in pipelines {
            training::check(self, name, pipeline, protocols, findings)?;
        }
        if pipelines.values().any(|pipeline| self.pools_responses(pipeline)) {
            sounds::warn_of_telling_counts(self.parts, self.classes, findings);
        }
        let tests_within_recording = protocols.iter().any(|protocol| protocol.splits_one_recording());
        let learns_classes = |pipeline: &Pipeline| pipeline.is_trained() && !self.pools_responses(pipeline);
        if tests_within_recording && pipelines.values().any(learns_classes) {
            order::check(&self.labels(), self.files, findings);
        }
        Ok(())
    }

    fn labels(&self) -> Vec<usize> {
        self.parts.iter().flat_map(|part| part.labels.iter().copied()).collect()
    }

    /// Whether the pipeline learns to tell targets from other sounds, and not the classes themselves.
    fn pools_responses(&self, pipeline: &Pipeline) -> bool {
        let may_pool = pipeline.epoch_s().is_some() || pipeline.custom_identity().is_some();
        may_pool && self.parts[0].trials[0].is_sequence_of(self.classes)
    }
}

/// "`a`, `b`, `c` and 5 more".
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    const NAMED: usize = 6;
    let quoted: Vec<String> = names.iter().take(NAMED).map(|name| format!("`{}`", name.as_ref())).collect();
    match names.len() {
        ..=NAMED => quoted.join(", "),
        count => format!("{} and {} more", quoted.join(", "), count - NAMED),
    }
}
