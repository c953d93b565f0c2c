//! The warnings that the check of an experiment collects.

use aurabench_support::Error;

/// What a warning is about. Its name is the column `check` of `warnings.csv`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Check {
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
    Speech,
    Simulation,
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
            Self::Speech => "speech",
            Self::Simulation => aurabench_results::Warning::OF_SIMULATION,
        }
    }
}

/// One warning, before it is known whose experiment it is about.
#[derive(Debug, Clone, PartialEq)]
pub struct Finding {
    pub check: Check,
    /// The pipeline that it is about; empty where it holds for all.
    pub pipeline: String,
    pub message: String,
}

/// The warnings of one experiment, in the order in which they were found.
#[derive(Debug, Clone, Default)]
pub struct Findings(pub Vec<Finding>);

impl Findings {
    /// Adds a warning that holds for all pipelines.
    pub fn warn(&mut self, check: Check, message: impl Into<String>) {
        self.warn_of_pipeline(check, "", message);
    }

    /// Adds a warning about one file, which starts with its path.
    pub fn warn_of_file(&mut self, check: Check, path: &std::path::Path, message: &str) {
        self.warn(check, format!("{}: {message}", path.display()));
    }

    /// Adds a warning about one pipeline, unless it is there already.
    pub fn warn_of_pipeline(&mut self, check: Check, pipeline: &str, message: impl Into<String>) {
        let finding = Finding {
            check,
            pipeline: pipeline.into(),
            message: message.into(),
        };
        if !self.0.contains(&finding) {
            self.0.push(finding);
        }
    }

    /// The warnings' texts alone.
    pub fn into_messages(self) -> Vec<String> {
        self.0.into_iter().map(|finding| finding.message).collect()
    }

    /// A refusal with the warnings so far, since a repair is often its cause.
    pub fn explain(&self, fault: Error) -> Error {
        fault.followed_by(
            self.0
                .iter()
                .map(|finding| format!("\nwarning: {}", finding.message))
                .collect(),
        )
    }
}

/// "`a`, `b`, `c` and 5 more".
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    const NAMED: usize = 6;
    let quoted: Vec<String> = names
        .iter()
        .take(NAMED)
        .map(|name| format!("`{}`", name.as_ref()))
        .collect();
    match names.len() {
        ..=NAMED => quoted.join(", "),
        count => format!("{} and {} more", quoted.join(", "), count - NAMED),
    }
}
