//! The scores of attention that lasts, and their rows in the result tables.

use std::collections::BTreeSet;

use aurabench_results::metrics::itr_bits_per_min;
use aurabench_results::{CurvePoint, Measure, Tables, switch_duration};

use crate::task::Task;

/// The standard errors by which some window must beat guessing: p < 0.05 over seven windows.
const LEAST_Z: f64 = 2.45;

/// How well a pipeline tells, in trials that it was not trained on, which talker is attended.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct AttentionScores {
    /// The mean correlation with the attended envelope; `None` if the pipeline reads none.
    pub attended_r: Option<f64>,
    /// The same with the other envelopes.
    pub ignored_r: Option<f64>,
    /// For each of the pipeline's `validation.windows_s` that fits between the switches of a trial.
    pub windows: Vec<WindowAccuracy>,
    /// The minimal expected switch duration; `None` unless there are two classes and some window
    /// clearly beats guessing.
    pub switch_duration_s: Option<f64>,
}

/// The decisions on windows of one length, which do not overlap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WindowAccuracy {
    /// Their length.
    pub window_s: f64,
    /// How many were decided.
    pub count: u64,
    /// The share that was decided right, as the mean over the classes.
    pub accuracy: f64,
    /// The standard error of that for a fair guess between two classes.
    guessing_error: f64,
}

impl WindowAccuracy {
    /// Of each window's true and decided class; `None` if there are none. Every class counts alike, so
    /// that a decoder gains nothing by favouring the commoner one.
    pub(super) fn of(window_s: f64, outcomes: &[[usize; 2]]) -> Option<Self> {
        let classes: BTreeSet<usize> = outcomes.iter().map(|&[truth, _]| truth).collect();
        let mut accuracy = 0.0;
        let mut variance = 0.0;
        for &class in &classes {
            let count = outcomes
                .iter()
                .filter(|&&[truth, _]| truth == class)
                .count() as f64;
            accuracy += outcomes
                .iter()
                .filter(|&&outcome| outcome == [class; 2])
                .count() as f64
                / count;
            variance += 0.25 / count;
        }
        (!outcomes.is_empty()).then(|| Self {
            window_s,
            count: outcomes.len() as u64,
            accuracy: accuracy / classes.len() as f64,
            guessing_error: variance.sqrt() / classes.len() as f64,
        })
    }
}

impl AttentionScores {
    /// Without the correlations.
    pub(super) fn of_windows(windows: Vec<WindowAccuracy>, classes: usize) -> Self {
        let curve: Vec<(f64, f64)> = windows
            .iter()
            .map(|point| (point.window_s, point.accuracy))
            .collect();
        // Guesses are above 50 % at some window, and would get a plausible duration.
        let beats_guessing = windows
            .iter()
            .any(|point| point.accuracy > 0.5 + LEAST_Z * point.guessing_error);
        Self {
            switch_duration_s: switch_duration::minimal_s(&curve)
                .filter(|_| classes == 2 && beats_guessing),
            windows,
            ..Self::default()
        }
    }

    /// Adds the rows of `measures.csv` and `curves.csv`.
    pub(crate) fn add_rows(
        &self,
        task: &Task,
        [pipeline, protocol]: [&str; 2],
        training_trials: f64,
        tables: &mut Tables,
    ) {
        let detail = format!("under {protocol}");
        for (measure, value) in [
            (Measure::ATTENDED_R, self.attended_r),
            (Measure::IGNORED_R, self.ignored_r),
            (Measure::SWITCH_DURATION, self.switch_duration_s),
        ] {
            if let Some(value) = value {
                tables
                    .measures
                    .push(task.measure(pipeline, measure, value, &detail));
            }
        }
        for point in &self.windows {
            tables.curves.push(CurvePoint {
                scenario: task.scenario.into(),
                condition: task.condition.into(),
                subject: task.subject,
                pipeline: pipeline.into(),
                protocol: protocol.into(),
                curve: CurvePoint::DECISION_WINDOW.into(),
                size: point.window_s,
                n_trials: point.count,
                training_trials,
                accuracy: point.accuracy,
                selection_s: point.window_s,
                itr_bits_per_min: itr_bits_per_min(
                    task.classes.len(),
                    point.accuracy,
                    point.window_s,
                ),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten windows of each class, of which seven are decided right, so many times over.
    fn seven_of_ten(times: usize) -> Vec<[usize; 2]> {
        let outcome = |index: usize| [index % 2, (index + usize::from(index % 20 >= 14)) % 2];
        (0..20 * times).map(outcome).collect()
    }

    #[test]
    fn a_curve_within_the_noise_of_guessing_has_no_switch_duration() {
        let duration_s = |times| {
            let window = WindowAccuracy::of(5.0, &seven_of_ten(times)).unwrap();
            AttentionScores::of_windows(vec![window], 2).switch_duration_s
        };
        assert_eq!(duration_s(1), None);
        assert!((duration_s(5).unwrap() - 24.99).abs() < 0.01);
    }

    #[test]
    fn always_naming_the_commoner_class_is_chance() {
        let outcomes = [vec![[0, 0]; 500], vec![[1, 0]; 100]].concat();
        assert_eq!(WindowAccuracy::of(1.0, &outcomes).unwrap().accuracy, 0.5);
    }
}
