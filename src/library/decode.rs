//! `aurabench decode`, from Rust.

use std::fmt;
use std::path::Path;

use aurabench_evaluation::{DecodePlan, Recordings};

use super::error::Error;
use super::process;
use super::recording::Reading;
use super::results::Results;

/// Pipelines scored on one listener's recordings, after the check of the experiment.
///
/// ```no_run
/// let results = aurabench::Decode::new(["run1.edf", "run2.edf"])
///     .pipeline("erp-lda")
///     .event("1", "standard")
///     .event("2", "target")
///     .run()?;
/// println!("{results}");
/// # Ok::<(), aurabench::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Decode(pub(crate) aurabench_evaluation::Decode);

impl Decode {
    /// One file is cut into folds. Of several, each is left out in turn.
    pub fn new<P: AsRef<Path>>(files: impl IntoIterator<Item = P>) -> Self {
        let files = files.into_iter().map(|path| path.as_ref().into()).collect();
        Self(aurabench_evaluation::Decode {
            recordings: Recordings {
                files,
                ..Recordings::default()
            },
            ..Default::default()
        })
    }

    /// A built-in pipeline, or one of the scenario's. May be repeated.
    pub fn pipeline(mut self, name: &str) -> Self {
        self.0.pipelines.push(name.into());
        self
    }

    /// `published` or `nested`. May be repeated.
    pub fn protocol(mut self, name: &str) -> Self {
        self.0.protocols.push(name.into());
        self
    }

    /// Takes pipelines, classes, rates and the time of a selection from a scenario.
    pub fn scenario(mut self, name: &str) -> Self {
        self.0.scenario = Some(name.into());
        self
    }

    /// Chooses one of that scenario's conditions.
    pub fn condition(mut self, name: &str) -> Self {
        self.0.condition = Some(name.into());
        self
    }

    /// Changes a setting, such as a pipeline's.
    pub fn set(mut self, key: &str, value: impl fmt::Display) -> Self {
        self.0.sets.push(format!("{key}={value}"));
        self
    }

    /// The event that starts a trial of a class, or with `stim/NAME`, a sound. May be repeated.
    pub fn event(mut self, code: &str, class: &str) -> Self {
        self.0
            .recordings
            .epoching
            .events
            .push((code.into(), class.into()));
        self
    }

    /// The modulation rate of a class's sound. May be repeated.
    pub fn rate(mut self, class: &str, rate_hz: f64) -> Self {
        self.0.recordings.rates_hz.push((class.into(), rate_hz));
        self
    }

    /// A talker's sound file, in place of the channel `env/<class>`. Give each class one for each
    /// trial, which starts at the trial's event, or one for each recording, which starts with it.
    pub fn talker(mut self, class: &str, sound: impl AsRef<Path>) -> Self {
        self.0.talkers.push((class.into(), sound.as_ref().into()));
        self
    }

    /// The decision window, from each event.
    pub fn window(mut self, start_s: f64, end_s: f64) -> Self {
        self.0.recordings.epoching.window_s = Some([start_s, end_s]);
        self
    }

    /// Uses the stretches that a file marks as bad like the rest.
    pub fn keep_bad_spans(mut self) -> Self {
        self.0.recordings.epoching.keep_bad_spans = true;
        self
    }

    /// How the files are read.
    pub fn reading(mut self, reading: Reading) -> Self {
        self.0.recordings.reading = reading.0;
        self
    }

    /// Shuffles of the labels for a p-value.
    pub fn permutations(mut self, count: u32) -> Self {
        self.0.permutations = count;
        self
    }

    /// Does the work, and prints nothing.
    pub fn run(&self) -> Result<Results, Error> {
        self.plan(process::command_line())
            .and_then(|plan| plan.run())
            .map(Results)
            .map_err(Error)
    }

    pub(crate) fn plan(&self, command: String) -> aurabench_support::Result<DecodePlan> {
        DecodePlan::new(&self.0, command)
    }
}
