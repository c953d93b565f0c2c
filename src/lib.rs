//! A testbed for auditory brain-computer interfaces.
//!
//! This is the whole of the stable interface; the `aurabench-*` crates behind it are internal.
//!
//! ```
//! let eeg = aurabench::Simulate::new("namba").subject(2).seconds(20.0).record()?;
//! assert_eq!(eeg.rate_hz(), 500.0);
//! assert_eq!(eeg.channel_uv("Cz").map(<[f32]>::len), Some(10_000));
//! assert!(eeg.events().any(|event| event.label.starts_with("trial/")));
//! # Ok::<(), aurabench::Error>(())
//! ```

use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
pub use aurabench_support::Error;

/// One simulated recording: the same samples as `aurabench simulate` with the same settings.
#[derive(Debug, Clone)]
#[must_use]
pub struct Simulate {
    request: Request,
    condition: Option<String>,
    seed: u64,
    subject: u32,
    options: Options,
}

impl Simulate {
    /// A built-in scenario or a TOML file; its first condition, seed 1 and listener 1.
    pub fn new(scenario: &str) -> Self {
        Self { request: Request::named(scenario), condition: None, seed: 1, subject: 1, options: Options::default() }
    }

    /// Changes a setting, as `--set KEY=VALUE` does.
    pub fn set(mut self, key: &str, value: impl std::fmt::Display) -> Self {
        self.request.sets.push(format!("{key}={value}"));
        self
    }

    /// Chooses one of the scenario's conditions.
    pub fn condition(self, name: &str) -> Self {
        Self { condition: Some(name.into()), ..self }
    }

    /// Chooses the population's draw and all noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Chooses the listener, counted from 1.
    pub fn subject(self, subject: u32) -> Self {
        Self { subject, ..self }
    }

    /// Cuts the recording short, or lengthens it with further trials.
    pub fn seconds(mut self, seconds: f64) -> Self {
        self.options.seconds = Some(seconds);
        self
    }

    /// Runs the simulation and keeps all of it in memory, up to 4 GB.
    pub fn record(&self) -> Result<Recording, Error> {
        let scenario = Scenario::load(&self.request)?;
        let simulation =
            scenario.condition(self.condition.as_deref())?.simulation(self.seed, self.subject, self.options)?;
        Ok(Recording(simulation.record(Tap::Recorded)?.0, Vec::new()))
    }
}

/// Samples, channels and events.
#[derive(Debug, Clone)]
pub struct Recording(aurabench_recording::Recording, Vec<String>);

/// Something that happened during a recording.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Event<'a> {
    /// In a simulation, `trial/<class>` or `stim/<name>`.
    pub label: &'a str,
    /// From the first sample.
    pub onset_s: f64,
    /// For a trial, the decision window.
    pub duration_s: f64,
}

impl Recording {
    /// Loads a file that tells its own rate and units, as `aurabench convert` reads it, up to 4 GB.
    pub fn read(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        let (recording, warnings) = aurabench_recording::open(path.as_ref(), &Default::default())?.load()?;
        Ok(Self(recording, warnings))
    }

    /// What was left out, changed or assumed in reading it.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.1.iter().map(String::as_str)
    }

    /// The samples before which the recording broke off.
    pub fn gaps(&self) -> impl Iterator<Item = usize> {
        self.0.header.gaps.iter().map(|gap| self.0.header.samples_in(gap.at_s))
    }

    /// Samples in one second.
    pub fn rate_hz(&self) -> f64 {
        self.0.header.rate_hz
    }

    /// The channels' labels, in order.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.0.header.channels.iter().map(|channel| channel.label.as_str())
    }

    /// One channel by its label or electrode; in microvolts if it is a voltage.
    pub fn channel_uv(&self, label: &str) -> Option<&[f32]> {
        Some(self.0.channel_uv(self.0.header.channel_named(label)?))
    }

    /// In order of onset.
    pub fn events(&self) -> impl Iterator<Item = Event<'_>> {
        self.0.header.events.iter().map(|event| Event {
            label: &event.label,
            onset_s: event.onset_s,
            duration_s: event.duration_s,
        })
    }
}
