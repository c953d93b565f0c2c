//! `aurabench simulate`, from Rust.

use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};

use super::recording::Recording;
use crate::Error;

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
        self.request = self.request.with_sets([format!("{key}={value}")]);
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
        let record = |scenario: Scenario| {
            scenario
                .condition(self.condition.as_deref())?
                .simulation(self.seed, self.subject, self.options)?
                .record(Tap::Recorded)
        };
        Ok(Recording(Scenario::load(&self.request).and_then(record).map_err(Error::of)?.0, Vec::new()))
    }
}
