//! Each cohort's figures, derived from the long tables.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::manifest::{Published, ScenarioRecord};
use crate::metrics::{Confusion, itr_bits_per_min};
use crate::protocol::{ACROSS_FILES, BETWEEN, WITHIN};
use crate::rows::{Score, Timing};
use crate::run::Results;
use crate::statistics::{mean, mean_interval, median};

/// All listeners of one scenario, condition, pipeline and protocol.
pub struct Group<'a> {
    /// Each listener's score.
    pub scores: Vec<&'a Score>,
    /// The times of those listeners that were timed.
    pub timings: Vec<&'a Timing>,
    /// The paper's accuracies for this group, if it gives any and the run is no control.
    pub published: Option<&'a Published>,
    /// The names of the classes, in the order of `confusion`.
    pub classes: &'a [String],
    /// The decisions of all listeners together.
    pub confusion: Confusion,
    /// Whether it comes from real recordings, and not from a simulation.
    pub is_recorded: bool,
    /// Its figures over all listeners.
    pub summary: Summary,
}

/// A row of `summary.csv`: the figures of one [`Group`] over its listeners.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Summary {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The protocol's name.
    pub protocol: String,
    /// How many listeners it has.
    pub subjects: usize,
    /// The mean of the listeners' accuracies, as a share.
    pub accuracy: f64,
    /// The lower end of the accuracy's 95 % interval: Student's over listeners, cut at 0, or for
    /// one listener the binomial one.
    pub accuracy_low: f64,
    /// The upper end of the accuracy's 95 % interval, cut at 1.
    pub accuracy_high: f64,
    /// The paper's mean accuracy, as a share.
    pub published_accuracy: Option<f64>,
    /// The accuracy that one listener must exceed to beat guessing; under `fresh`, the listener
    /// with fewest trials.
    pub chance_threshold: f64,
    /// How many settings were tried, of which the best was kept.
    pub grid_size: usize,
    /// The mean of the listeners' Cohen's κ.
    pub kappa: f64,
    /// The mean of the listeners' information transfer rates over the whole selection.
    pub itr_bits_per_min: f64,
    /// As the papers do it: the rate at the mean accuracy, counting the window alone.
    pub itr_window_bits_per_min: f64,
    /// Wolpaw's rate at the paper's mean accuracy, counting this run's window alone.
    pub published_itr_window_bits_per_min: Option<f64>,
    /// The mean time of a whole selection, with cue and pause.
    pub selection_s: f64,
    /// The length of the decision window; under dynamic stopping, the mean wait.
    pub window_s: f64,
    /// The median of the listeners' times to train.
    pub training_s: Option<f64>,
    /// The median of the listeners' times to decide one trial.
    pub decision_ms: Option<f64>,
    /// The mean of the listeners' balanced accuracies.
    pub balanced_accuracy: f64,
    /// The mean of the listeners' areas under the ROC curve, if all have one.
    pub auc: Option<f64>,
    /// `fitted` where the population was fitted to the published accuracy, and else `predicted`.
    pub published_role: Option<&'static str>,
    /// The mean of the listeners' rates of mutual information, corrected for chance.
    pub itr_confusion_bits_per_min: f64,
    /// How many classes there were to choose from.
    pub n_classes: usize,
    /// The lower end of Student's 95 % interval of `itr_bits_per_min`, cut at 0, for two listeners
    /// or more.
    pub itr_low_bits_per_min: Option<f64>,
    /// The upper end of Student's 95 % interval of `itr_bits_per_min`, for two listeners or more.
    pub itr_high_bits_per_min: Option<f64>,
    /// Under dynamic stopping, the share of the trials that were decided early.
    pub early_share: Option<f64>,
    /// Under dynamic stopping, the share of all trials that were decided early and wrongly.
    pub early_error_rate: Option<f64>,
}

impl Results {
    /// The scores by scenario, condition, pipeline and protocol, in the order of their first rows.
    pub fn groups(&self) -> Vec<Group<'_>> {
        let mut groups: IndexMap<[&str; 4], Group> = IndexMap::new();
        for score in &self.tables.scores {
            let key = [
                &score.scenario,
                &score.condition,
                &score.pipeline,
                &score.protocol,
            ]
            .map(String::as_str);
            groups
                .entry(key)
                .or_insert_with(|| Group::empty(self.record(&score.scenario), key))
                .scores
                .push(score);
        }
        for timing in &self.tables.timings {
            let key = [
                &timing.scenario,
                &timing.condition,
                &timing.pipeline,
                &timing.protocol,
            ]
            .map(String::as_str);
            if let Some(group) = groups.get_mut(&key)
                && group.has(timing.subject)
            {
                group.timings.push(timing);
            }
        }
        for row in &self.tables.predictions {
            let group = groups.get_mut(
                &[&row.scenario, &row.condition, &row.pipeline, &row.protocol].map(String::as_str),
            );
            if let Some(group) = group.filter(|group| group.has(row.subject)) {
                let [truth, predicted] = [&row.truth, &row.predicted].map(|name| {
                    group
                        .classes
                        .iter()
                        .position(|class| class == name)
                        .expect("a class of the run")
                });
                group.confusion.0[truth][predicted] += 1;
            }
        }
        // A pipeline's protocols stand together.
        let pipelines: IndexSet<[&str; 3]> =
            groups.keys().map(|key| [key[0], key[1], key[2]]).collect();
        groups.sort_by_cached_key(|key, _| pipelines.get_index_of(&[key[0], key[1], key[2]]));
        groups.into_values().map(Group::summarised).collect()
    }

    fn record(&self, scenario: &str) -> &ScenarioRecord {
        self.manifest
            .scenarios
            .iter()
            .find(|record| record.name == scenario)
            .expect("a scenario of the manifest")
    }
}

impl<'a> Group<'a> {
    fn empty(record: &'a ScenarioRecord, [_, condition, pipeline, protocol]: [&str; 4]) -> Self {
        let classes = &record
            .condition(condition)
            .expect("a condition of the manifest")
            .classes;
        let is_of_group = |row: &&Published| {
            (&*row.condition, &*row.pipeline, &*row.protocol) == (condition, pipeline, protocol)
        };
        // No paper reports what a decoder makes of EEG without an effect.
        let published = record
            .published
            .iter()
            .find(is_of_group)
            .filter(|row| !record.is_control() && !row.accuracy_percent.is_empty());
        let role = |row: &Published| {
            if record
                .calibrations()
                .iter()
                .any(|calibration| calibration.is_fitted_to(row))
            {
                "fitted"
            } else {
                "predicted"
            }
        };
        Self {
            scores: Vec::new(),
            timings: Vec::new(),
            published,
            classes,
            confusion: Confusion::count(classes.len(), []),
            is_recorded: !record.recordings.is_empty(),
            summary: Summary {
                published_role: published.filter(|_| record.recordings.is_empty()).map(role),
                ..Summary::default()
            },
        }
    }

    fn has(&self, subject: u32) -> bool {
        self.scores.iter().any(|score| score.subject == subject)
    }

    /// Whether its setting was chosen on the trials that score it.
    pub fn is_optimistic(&self) -> bool {
        self.summary.grid_size > 1
            && [WITHIN, BETWEEN, ACROSS_FILES].contains(&self.summary.protocol.as_str())
    }

    /// One `value` of each listener's score.
    pub fn values(&self, value: impl Fn(&Score) -> f64) -> Vec<f64> {
        self.scores.iter().map(|score| value(score)).collect()
    }

    /// Its own and `other`'s values for the listeners that both have, in one order.
    pub(crate) fn paired_with(
        &self,
        other: &Group,
        value: fn(&Score) -> f64,
    ) -> (Vec<f64>, Vec<f64>) {
        let of_other: IndexMap<u32, f64> = other
            .scores
            .iter()
            .map(|score| (score.subject, value(score)))
            .collect();
        self.scores
            .iter()
            .filter_map(|score| Some((value(score), *of_other.get(&score.subject)?)))
            .unzip()
    }

    fn mean_if_all_have(&self, value: impl Fn(&Score) -> Option<f64>) -> Option<f64> {
        Some(mean(
            &self
                .scores
                .iter()
                .map(|score| value(score))
                .collect::<Option<Vec<f64>>>()?,
        ))
    }

    fn summarised(mut self) -> Self {
        let first = self.scores[0];
        let accuracies = self.values(|score| score.accuracy);
        let [low, high] =
            mean_interval(&accuracies).unwrap_or([first.accuracy_low, first.accuracy_high]);
        let published_accuracy = self
            .published
            .map(|row| mean(&row.accuracy_percent) / 100.0);
        let balanced_accuracy = mean(&self.values(|score| score.balanced_accuracy));
        // They differ between listeners only under dynamic stopping; equal ones must stay exact.
        let usual = |time_s: fn(&Score) -> f64| {
            time_s(first) + mean(&self.values(|score| time_s(score) - time_s(first)))
        };
        let selection_s = usual(|score| score.selection_s);
        let window_s = usual(|score| score.window_s);
        let itr_at = |accuracy: f64| itr_bits_per_min(first.n_classes, accuracy, window_s);
        let typical = |value: fn(&Timing) -> f64| {
            (!self.timings.is_empty())
                .then(|| median(self.timings.iter().map(|timing| value(timing))))
        };
        let itr_interval = mean_interval(&self.values(|score| score.itr_bits_per_min));
        self.summary = Summary {
            itr_low_bits_per_min: itr_interval.map(|ends| ends[0].max(0.0)),
            itr_high_bits_per_min: itr_interval.map(|ends| ends[1]),
            scenario: first.scenario.clone(),
            condition: first.condition.clone(),
            pipeline: first.pipeline.clone(),
            protocol: first.protocol.clone(),
            subjects: self.scores.len(),
            n_classes: first.n_classes,
            accuracy: mean(&accuracies),
            accuracy_low: low.max(0.0),
            accuracy_high: high.min(1.0),
            published_accuracy,
            published_role: self.summary.published_role,
            chance_threshold: self
                .values(|score| score.chance_threshold)
                .into_iter()
                .fold(0.0, f64::max),
            grid_size: first.grid_size,
            kappa: mean(&self.values(|score| score.kappa)),
            itr_bits_per_min: mean(&self.values(|score| score.itr_bits_per_min)),
            itr_window_bits_per_min: itr_at(if self.confusion.is_lopsided() {
                balanced_accuracy
            } else {
                mean(&accuracies)
            }),
            balanced_accuracy,
            auc: self.mean_if_all_have(|score| score.auc),
            early_share: self.mean_if_all_have(|score| score.early_share),
            early_error_rate: self.mean_if_all_have(|score| score.early_error_rate),
            published_itr_window_bits_per_min: published_accuracy.map(itr_at),
            selection_s,
            window_s,
            itr_confusion_bits_per_min: mean(
                &self.values(|score| score.itr_confusion_bits_per_min),
            ),
            training_s: typical(|timing| timing.training_s),
            decision_ms: typical(|timing| timing.decision_ms),
        };
        self
    }
}
