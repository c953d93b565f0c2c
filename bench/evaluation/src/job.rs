//! One listener in one condition, and what decoding them leaves.

use aurabench_classifiers::{Between, Features, Pipeline};
use aurabench_results::{Curves, Protocol, Response, Tables, View};
use aurabench_scenarios::Condition;
use aurabench_sim::{Options, Simulation, Streams};
use aurabench_support::{Error, Result};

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
            classes: setup.paradigm.decoded_classes(),
            class_rates_hz: setup.rates_of(setup.paradigm.decoded_classes()),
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
        let simulation = Simulation::new(
            &self.condition.setup,
            streams.in_recording(recording),
            options,
        )?;
        self.check_first_trial(&simulation)?;
        Ok(simulation)
    }

    /// Decoders tell from the first trial whether to read single responses. Where a stream is cut
    /// into several trials, chance can leave that one without its rare sound.
    fn check_first_trial(&self, simulation: &Simulation) -> Result<()> {
        let Condition {
            setup, pipelines, ..
        } = self.condition;
        let reads_responses = pipelines
            .values()
            .any(|pipeline| pipeline.epoch_s().is_some());
        if setup.paradigm.trials_per_block == 1 || !reads_responses {
            return Ok(());
        }
        let classes = setup.paradigm.decoded_classes();
        let (trials, _) = simulation.header().labelled_trials(classes);
        match trials
            .iter()
            .position(|trial| trial.is_sequence_of(classes))
        {
            None | Some(0) => Ok(()),
            Some(_) => Err(Error::Input(format!(
                "a trial of listener {} lacks the sound of some class; lower \
                 paradigm.trials_per_block, or give each stream a most_between",
                self.subject
            ))),
        }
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
