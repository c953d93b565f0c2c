//! Cohort figures and tests, derived from the long tables.

use crate::statistics::mean;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::metrics::{Confusion, itr_bits_per_min};
use crate::protocol::{ACROSS_FILES, BETWEEN, WITHIN};
use crate::statistics::{mean_interval, median, wilcoxon};
use crate::{Measure, Published, Results, ScenarioRecord, Score, Timing};

/// All listeners of one scenario, condition, pipeline and protocol.
pub struct Group<'a> {
    pub scores: Vec<&'a Score>,
    pub timings: Vec<&'a Timing>,
    pub published: Option<&'a Published>,
    pub classes: &'a [String],
    pub confusion: Confusion,
    /// From real recordings, not simulated.
    pub is_recorded: bool,
    pub summary: Summary,
}

/// A row of `summary.csv`.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Summary {
    pub scenario: String,
    pub condition: String,
    pub pipeline: String,
    pub protocol: String,
    pub subjects: usize,
    pub accuracy: f64,
    /// Student's interval over listeners, cut to 0 and 1; for one listener, the binomial one.
    pub accuracy_low: f64,
    pub accuracy_high: f64,
    pub published_accuracy: Option<f64>,
    /// Of one listener; under `fresh`, of the one with fewest trials.
    pub chance_threshold: f64,
    pub grid_size: usize,
    pub kappa: f64,
    /// The mean of the listeners' rates.
    pub itr_bits_per_min: f64,
    /// As the papers do it: the rate at the mean accuracy, counting the window alone.
    pub itr_window_bits_per_min: f64,
    /// The same at the published mean accuracy and this run's window.
    pub published_itr_window_bits_per_min: Option<f64>,
    pub selection_s: f64,
    pub window_s: f64,
    /// Medians over listeners.
    pub training_s: Option<f64>,
    pub decision_ms: Option<f64>,
    pub balanced_accuracy: f64,
    pub auc: Option<f64>,
    /// `fitted` where the population was fitted to the published accuracy, and else `predicted`.
    pub published_role: Option<&'static str>,
    pub itr_confusion_bits_per_min: f64,
    pub n_classes: usize,
    /// Student's interval of `itr_bits_per_min`, cut at 0, for two listeners or more.
    pub itr_low_bits_per_min: Option<f64>,
    pub itr_high_bits_per_min: Option<f64>,
    /// Under dynamic stopping, the shares of the trials that were decided early, and early and wrongly.
    pub early_share: Option<f64>,
    pub early_error_rate: Option<f64>,
}

/// A row of `tests.csv`: Wilcoxon's signed-rank test between two conditions, paired by listener.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Comparison {
    pub scenario: String,
    pub pipeline: String,
    pub measure: String,
    pub condition_a: String,
    pub condition_b: String,
    pub subjects: usize,
    pub mean_a: f64,
    pub mean_b: f64,
    pub statistic: f64,
    pub p_value: f64,
    /// Empty for a measure that needs none.
    pub protocol: String,
}

impl Results {
    /// In the order of their first rows.
    pub fn groups(&self) -> Vec<Group<'_>> {
        let mut groups: IndexMap<[&str; 4], Group> = IndexMap::new();
        for score in &self.tables.scores {
            let key = [&score.scenario, &score.condition, &score.pipeline, &score.protocol].map(String::as_str);
            groups.entry(key).or_insert_with(|| Group::empty(self.record(&score.scenario), key)).scores.push(score);
        }
        for timing in &self.tables.timings {
            if let Some(group) = groups
                .get_mut(&[&timing.scenario, &timing.condition, &timing.pipeline, &timing.protocol].map(String::as_str))
            {
                group.timings.extend(group.has(timing.subject).then_some(timing));
            }
        }
        for row in &self.tables.predictions {
            let group =
                groups.get_mut(&[&row.scenario, &row.condition, &row.pipeline, &row.protocol].map(String::as_str));
            if let Some(group) = group.filter(|group| group.has(row.subject)) {
                let [truth, predicted] = [&row.truth, &row.predicted]
                    .map(|name| group.classes.iter().position(|class| class == name).expect("a class of the run"));
                group.confusion.0[truth][predicted] += 1;
            }
        }
        // A pipeline's protocols stand together.
        let pipelines: IndexSet<[&str; 3]> = groups.keys().map(|key| [key[0], key[1], key[2]]).collect();
        groups.sort_by_cached_key(|key, _| pipelines.get_index_of(&[key[0], key[1], key[2]]));
        groups.into_values().map(Group::summarised).collect()
    }

    fn record(&self, scenario: &str) -> &ScenarioRecord {
        self.manifest.scenarios.iter().find(|record| record.name == scenario).expect("a scenario of the manifest")
    }

    /// Each scenario's first condition against each of its others, on accuracy, κ and band ratio.
    pub fn comparisons(&self) -> Vec<Comparison> {
        let mut values: IndexMap<[&str; 4], IndexMap<&str, IndexMap<u32, f64>>> = IndexMap::new();
        let scores = self.tables.scores.iter().filter(|row| row.protocol != BETWEEN);
        let of_scores = scores.flat_map(|row| {
            [("accuracy", row.accuracy), ("kappa", row.kappa)].map(|(name, value)| {
                ([&*row.scenario, &row.pipeline, name, &row.protocol], &row.condition, row.subject, value)
            })
        });
        let ratios = self.tables.measures.iter().filter(|row| row.measure == Measure::BAND_RATIO);
        let of_ratios = ratios
            .map(|row| ([&*row.scenario, &row.pipeline, &row.measure, ""], &row.condition, row.subject, row.value));
        for (key, condition, subject, value) in of_scores.chain(of_ratios) {
            values.entry(key).or_default().entry(condition).or_default().insert(subject, value);
        }
        let mut comparisons = Vec::new();
        for ([scenario, pipeline, measure, protocol], conditions) in &values {
            let (first_name, first) = conditions.first().expect("made with its first value");
            for (name, other) in conditions.iter().skip(1) {
                let (a, b): (Vec<f64>, Vec<f64>) =
                    first.iter().filter_map(|(subject, value)| Some((value, other.get(subject)?))).unzip();
                let test = wilcoxon(&a.iter().zip(&b).map(|(a, b)| a - b).collect::<Vec<_>>());
                comparisons.extend((a.len() > 1).then(|| Comparison {
                    scenario: scenario.to_string(),
                    pipeline: pipeline.to_string(),
                    measure: measure.to_string(),
                    condition_a: first_name.to_string(),
                    condition_b: name.to_string(),
                    subjects: a.len(),
                    mean_a: mean(&a),
                    mean_b: mean(&b),
                    statistic: test.statistic,
                    p_value: test.p_value,
                    protocol: protocol.to_string(),
                }));
            }
        }
        comparisons
    }
}

impl<'a> Group<'a> {
    fn empty(record: &'a ScenarioRecord, [_, condition, pipeline, protocol]: [&str; 4]) -> Self {
        let classes = &record.condition(condition).expect("a condition of the manifest").classes;
        let is_own =
            |row: &&Published| (&*row.condition, &*row.pipeline, &*row.protocol) == (condition, pipeline, protocol);
        // No paper reports what a decoder makes of EEG without an effect.
        let published =
            record.published.iter().find(is_own).filter(|row| !record.is_control() && !row.accuracy_percent.is_empty());
        let role = |row: &Published| {
            if record.calibrations().iter().any(|it| it.is_fitted_to(row)) { "fitted" } else { "predicted" }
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
        self.summary.grid_size > 1 && [WITHIN, BETWEEN, ACROSS_FILES].contains(&self.summary.protocol.as_str())
    }

    pub fn values(&self, value: impl Fn(&Score) -> f64) -> Vec<f64> {
        self.scores.iter().map(|score| value(score)).collect()
    }

    fn mean_if_all_have(&self, value: impl Fn(&Score) -> Option<f64>) -> Option<f64> {
        Some(mean(&self.scores.iter().map(|score| value(score)).collect::<Option<Vec<f64>>>()?))
    }

    fn summarised(mut self) -> Self {
        let first = self.scores[0];
        let accuracies = self.values(|score| score.accuracy);
        let [low, high] = mean_interval(&accuracies).unwrap_or([first.accuracy_low, first.accuracy_high]);
        let published_accuracy = self.published.map(|row| mean(&row.accuracy_percent) / 100.0);
        let balanced_accuracy = mean(&self.values(|score| score.balanced_accuracy));
        // They differ between listeners only under dynamic stopping; equal ones must stay exact.
        let usual =
            |time_s: fn(&Score) -> f64| time_s(first) + mean(&self.values(|score| time_s(score) - time_s(first)));
        let (selection_s, window_s) = (usual(|score| score.selection_s), usual(|score| score.window_s));
        let itr_at = |accuracy: f64| itr_bits_per_min(first.n_classes, accuracy, window_s);
        let typical = |value: fn(&Timing) -> f64| {
            (!self.timings.is_empty()).then(|| median(self.timings.iter().map(|timing| value(timing))))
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
            chance_threshold: self.values(|score| score.chance_threshold).into_iter().fold(0.0, f64::max),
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
            itr_confusion_bits_per_min: mean(&self.values(|score| score.itr_confusion_bits_per_min)),
            training_s: typical(|timing| timing.training_s),
            decision_ms: typical(|timing| timing.decision_ms),
        };
        self
    }
}
