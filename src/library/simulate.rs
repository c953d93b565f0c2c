//! `aurabench simulate`, from Rust.

use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Simulation, Tap};

use super::error::Error;
use super::recording::Recording;
use super::stream::Stream;

/// One simulated recording: the same samples as `aurabench simulate` with the same settings.
#[derive(Debug, Clone)]
#[must_use]
pub struct Simulate {
    pub(crate) request: Request,
    pub(crate) condition: Option<String>,
    pub(crate) seed: u64,
    pub(crate) subject: u32,
    pub(crate) options: Options,
}

impl Simulate {
    /// A built-in scenario or a TOML file; its first condition, seed 1 and listener 1.
    pub fn new(scenario: &str) -> Self {
        Self {
            request: Request::named(scenario),
            condition: None,
            seed: 1,
            subject: 1,
            options: Options::default(),
        }
    }

    /// Changes a setting, as `--set KEY=VALUE` does.
    pub fn set(mut self, key: &str, value: impl std::fmt::Display) -> Self {
        self.request = self.request.with_sets([format!("{key}={value}")]);
        self
    }

    /// Chooses one of the scenario's conditions.
    pub fn condition(self, name: &str) -> Self {
        Self {
            condition: Some(name.into()),
            ..self
        }
    }

    /// Chooses the population's draw and all noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Chooses the listener, counted from 1.
    pub fn subject(self, subject: u32) -> Self {
        Self { subject, ..self }
    }

    /// Chooses the day, counted from 1. Later ones have the cap put on anew, and another state.
    pub fn session(mut self, session: u32) -> Self {
        self.options.session = Some(session);
        self
    }

    /// Cuts the recording short, or lengthens it with further trials.
    pub fn seconds(mut self, seconds: f64) -> Self {
        self.options.seconds = Some(seconds);
        self
    }

    /// Removes every dependence of the EEG on the class.
    pub fn null(mut self) -> Self {
        self.options.null = true;
        self
    }

    /// Removes the effects of attention, and keeps every sound and cue.
    pub fn no_attention(mut self) -> Self {
        self.options.no_attention = true;
        self
    }

    /// Runs the simulation and keeps all of it in memory, up to 4 GB.
    pub fn record(&self) -> Result<Recording, Error> {
        let simulation = self.plan().map_err(Error)?;
        let (samples, clipped_share) = simulation.record(Tap::Recorded).map_err(Error)?;
        let mut warnings = simulation.warnings();
        warnings.extend(aurabench_reports::clipping_warning(clipped_share));
        Ok(Recording { samples, warnings })
    }

    /// The same samples block by block, in memory that does not grow with them.
    pub fn stream(&self) -> Result<Stream, Error> {
        Ok(Stream::new(self.plan().map_err(Error)?, &[]))
    }

    /// As [`stream`](Self::stream), with each component of the truth beside the samples.
    pub fn stream_with_truth(&self) -> Result<Stream, Error> {
        let simulation = self.plan().map_err(Error)?;
        let components = simulation.components();
        Ok(Stream::new(simulation, &components))
    }

    pub(crate) fn plan(&self) -> aurabench_support::Result<Simulation> {
        let scenario = Scenario::load(&self.request)?;
        scenario.condition(self.condition.as_deref())?.simulation(
            self.seed,
            self.subject,
            self.options,
        )
    }
}
