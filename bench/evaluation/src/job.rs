//! One listener in one condition, and what decoding them leaves.

use aurabench_classifiers::{Between, Features, Pipeline};
use aurabench_results::{Curves, Protocol, Response, Tables, View};
use aurabench_scenarios::Condition;
use aurabench_sim::{Options, Simulation, Streams};
use aurabench_support::Result;

use crate::attention::repeats::Outline;
use crate::study::Study;
use crate::task::Task;

/// One listener of one condition, who is to be simulated.
pub struct Job<'a> {
    /// The scenario's name.
    pub scenario: &'a str,
    /// The experiment and its pipelines.
    pub condition: &'a Condition,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The seed, controls and protocols of the whole run.
    pub study: &'a Study,
}

pub(crate) struct Outcome {
    pub tables: Tables,
    /// A stretch of the EEG, for the first listener only.
    pub raw: Option<Curves>,
    pub response: Response,
    pub views: Vec<View>,
    pub labels: Vec<usize>,
    /// The length of the trials' windows.
    pub window_s: f64,
    /// The speech that was heard, if a pipeline that takes envelopes is validated between listeners.
    pub speech: Vec<Outline>,
    /// For each pipeline, each front end's features, if it is validated between listeners too.
    pub features: Vec<Vec<Features>>,
}

impl Job<'_> {
    /// What this listener's rows say of the experiment.
    pub fn task(&self) -> Task<'_> {
        let Condition { name, setup, .. } = self.condition;
        Task {
            scenario: self.scenario,
            condition: name,
            subject: self.subject,
            classes: &setup.paradigm.classes,
            class_rates_hz: setup.rates_of(&setup.paradigm.classes),
            selection_s: setup.paradigm.selection_s(),
            window_s: setup.paradigm.window_s(),
            permutations: self.study.permutations,
        }
    }

    /// Plans one of the recordings of the listener's first session. Number 0 is the one that
    /// `simulate` writes.
    pub fn simulation(&self, recording: u32) -> Result<Simulation> {
        self.simulation_in(1, recording)
    }

    /// Plans a recording of any session, counted from 1.
    pub(crate) fn simulation_in(&self, session: u32, recording: u32) -> Result<Simulation> {
        let streams = Streams::new(self.study.seed, self.subject, &self.condition.name);
        let options = Options {
            null: self.study.null,
            no_attention: self.study.no_attention,
            seconds: None,
            session: Some(session),
        };
        Simulation::new(
            &self.condition.setup,
            streams.in_recording(recording),
            options,
        )
    }

    /// Whether a pipeline's authors validated it over all listeners together, and that is asked
    /// for.
    pub(crate) fn has_published_between(&self, pipeline: &Pipeline) -> bool {
        pipeline.validation.between_listeners != Between::None
            && self.study.protocols.contains(&Protocol::Published)
    }

    /// Whether a pipeline's features must be kept for a validation between listeners.
    pub(crate) fn pools_features(&self, pipeline: &Pipeline) -> bool {
        self.has_published_between(pipeline)
            || self.study.protocols.contains(&Protocol::CrossSubject)
    }
}
