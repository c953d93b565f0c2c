//! One listener in one condition: simulated once, then decoded by every pipeline.

use aurabench_classifiers::{Features, FrontEnd};
use aurabench_recording::Recording;
use aurabench_scenarios::Condition;
use aurabench_sim::{Component, Options, Simulation, Tap};
use aurabench_support::Result;

use crate::decoding::{Part, Task};
use crate::protocol::WITHIN;
use crate::results::{Curves, Measure, Response, Tables};
use crate::{cleaning, folds, signals};

pub(crate) struct Job<'a> {
    pub scenario: &'a str,
    pub condition: &'a Condition,
    pub seed: u64,
    pub subject: u32,
    pub null: bool,
}

pub(crate) struct Outcome {
    pub tables: Tables,
    /// Of the first listener only.
    pub raw: Option<Curves>,
    pub response: Response,
    pub labels: Vec<usize>,
    /// For each pipeline that is also validated between listeners, each front end's features.
    pub features: Vec<Vec<Features>>,
}

/// A pipeline's name and front end, and the signal before and after its cleaning.
type Cleaner<'a> = (&'a str, FrontEnd, [Recording; 2]);

impl Job<'_> {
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
        }
    }

    pub fn run(&self) -> Result<Outcome> {
        let simulation =
            self.condition.simulation(self.seed, self.subject, Options { null: self.null, seconds: None })?;
        let (task, (recording, clipped_share)) = (self.task(), simulation.record(Tap::Recorded)?);
        let (trials, labels) = recording.header.labelled_trials(task.classes);
        let parts = [Part { recording, trials, labels: labels.clone() }];
        let mut tables = Tables::default();
        tables.measures.push(task.measure("", Measure::CLIPPED_SHARE, clipped_share, "all channels"));
        let raw = (self.subject == 1).then(|| signals::raw(&parts[0]));
        let response = task.response(&parts, &self.condition.setup.modulation_rates_hz(), false, &mut tables);
        let (mut cleaners, mut features) = (Vec::new(), Vec::new());
        for (name, pipeline) in &self.condition.pipelines {
            let folds = folds::assign(&pipeline.validation, &labels);
            let (winner, kept) = task.decode((name, pipeline), &parts, (WITHIN, &folds), &mut tables)?;
            cleaners.extend(winner.cleaning.map(|signals| (name.as_str(), winner.front_end, signals)));
            features.push(kept);
        }
        // The truth is as large as the recording.
        drop(parts);
        if !cleaners.is_empty() {
            tables.measures.extend(score_cleaners(&task, &simulation, &cleaners)?);
        }
        Ok(Outcome { tables, raw, response, labels, features })
    }
}

fn score_cleaners(task: &Task, simulation: &Simulation, cleaners: &[Cleaner]) -> Result<Vec<Measure>> {
    let filtered_truth = |component| -> Result<Vec<Recording>> {
        let (truth, _) = simulation.record(Tap::Filtered(component))?;
        Ok(cleaners.iter().map(|(_, front_end, _)| front_end.filter(&truth).into_owned()).collect())
    };
    let (eogs, erps) = (filtered_truth(Component::Eog)?, filtered_truth(Component::Erp)?);
    let mut measures = Vec::new();
    for ((name, _, [input, cleaned]), (eog, erp)) in cleaners.iter().zip(eogs.iter().zip(&erps)) {
        for (measure, value) in cleaning::score(&cleaning::Signals { input, cleaned, eog, erp }) {
            measures.push(task.measure(name, measure, value, "all EEG channels, after the pipeline's filters"));
        }
    }
    Ok(measures)
}
