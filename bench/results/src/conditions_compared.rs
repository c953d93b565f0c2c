//! Paired tests between the conditions of a scenario.

use indexmap::IndexMap;
use serde::Serialize;

use crate::protocol::BETWEEN;
use crate::rows::Measure;
use crate::run::Results;
use crate::statistics::{differences, mean, wilcoxon};

/// A row of `tests.csv`: Wilcoxon's signed-rank test between two conditions, paired by listener.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Comparison {
    /// The scenario's name.
    pub scenario: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// What is compared: `accuracy`, `kappa` or `band_ratio`.
    pub measure: String,
    /// The scenario's first condition.
    pub condition_a: String,
    /// The condition that it is compared with.
    pub condition_b: String,
    /// How many listeners ran in both.
    pub subjects: usize,
    /// Those listeners' mean in `condition_a`.
    pub mean_a: f64,
    /// Those listeners' mean in `condition_b`.
    pub mean_b: f64,
    /// The smaller of the two sums of signed ranks.
    pub statistic: f64,
    /// The two-sided p-value, not corrected for the number of tests.
    pub p_value: f64,
    /// The protocol's name; empty for a measure that needs none.
    pub protocol: String,
}

/// The names of a scenario, a pipeline, a measure and a protocol.
type Key<'a> = [&'a str; 4];
/// Each listener's value in each condition.
type ByCondition<'a> = IndexMap<&'a str, IndexMap<u32, f64>>;

impl Results {
    /// Each scenario's first condition against each of its others, on accuracy, κ and band ratio.
    pub fn comparisons(&self) -> Vec<Comparison> {
        let mut comparisons = Vec::new();
        for ([scenario, pipeline, measure, protocol], conditions) in self.compared_values() {
            let (first_name, first) = conditions.first().expect("made with its first value");
            for (name, other) in conditions.iter().skip(1) {
                let (a, b): (Vec<f64>, Vec<f64>) = first
                    .iter()
                    .filter_map(|(subject, value)| Some((value, other.get(subject)?)))
                    .unzip();
                if a.len() < 2 {
                    continue;
                }
                let test = wilcoxon(&differences(&a, &b));
                comparisons.push(Comparison {
                    scenario: scenario.into(),
                    pipeline: pipeline.into(),
                    measure: measure.into(),
                    condition_a: first_name.to_string(),
                    condition_b: name.to_string(),
                    subjects: a.len(),
                    mean_a: mean(&a),
                    mean_b: mean(&b),
                    statistic: test.statistic,
                    p_value: test.p_value,
                    protocol: protocol.into(),
                });
            }
        }
        comparisons
    }

    fn compared_values(&self) -> IndexMap<Key<'_>, ByCondition<'_>> {
        let mut values: IndexMap<Key, ByCondition> = IndexMap::new();
        for row in self
            .tables
            .scores
            .iter()
            .filter(|row| row.protocol != BETWEEN)
        {
            for (measure, value) in [("accuracy", row.accuracy), ("kappa", row.kappa)] {
                let by_condition = values
                    .entry([&row.scenario, &row.pipeline, measure, &row.protocol])
                    .or_default();
                by_condition
                    .entry(&row.condition)
                    .or_default()
                    .insert(row.subject, value);
            }
        }
        for row in self
            .tables
            .measures
            .iter()
            .filter(|row| row.measure == Measure::BAND_RATIO)
        {
            let by_condition = values
                .entry([&row.scenario, &row.pipeline, &row.measure, ""])
                .or_default();
            by_condition
                .entry(&row.condition)
                .or_default()
                .insert(row.subject, row.value);
        }
        values
    }
}
