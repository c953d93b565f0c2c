//! Paired tests between pipelines.

use indexmap::IndexMap;
use serde::Serialize;

use crate::rows::{IDEAL, Score};
use crate::statistics::{
    cohens_dz, differences, holm, mean, mean_interval, rank_biserial, sign_flip_p_value, wilcoxon,
};
use crate::summary::Group;

/// A row of `comparisons.csv`: B against A, paired by listener.
#[derive(Debug, Clone, Default, Serialize)]
pub struct PipelineComparison {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The protocol's name.
    pub protocol: String,
    /// What is compared: `accuracy` or `itr_bits_per_min`.
    pub measure: String,
    /// The name of pipeline A.
    pub pipeline_a: String,
    /// The name of pipeline B.
    pub pipeline_b: String,
    /// How many listeners both pipelines ran on.
    pub subjects: usize,
    /// A's mean over those listeners.
    pub mean_a: f64,
    /// B's mean over those listeners.
    pub mean_b: f64,
    /// The mean of B less A.
    pub difference: f64,
    /// The lower end of Student's 95 % interval of `difference`.
    pub difference_low: f64,
    /// The upper end of Student's 95 % interval of `difference`.
    pub difference_high: f64,
    /// The mean difference over its SD; `None` where all listeners differ by one amount other than
    /// 0.
    pub cohens_dz: Option<f64>,
    /// The share of the signed ranks that favours B, less the share that favours A.
    pub rank_biserial: f64,
    /// The two-sided p-value of Wilcoxon's signed-rank test.
    pub p_wilcoxon: f64,
    /// The two-sided p-value from random changes of the differences' signs.
    pub p_permutation: f64,
    /// `p_permutation`, corrected for all pairs of this scenario, condition, protocol and measure.
    pub p_holm: f64,
}

type Measure = (&'static str, fn(&Score) -> f64);
const MEASURES: [Measure; 2] = [
    ("accuracy", |score| score.accuracy),
    ("itr_bits_per_min", |score| score.itr_bits_per_min),
];

impl PipelineComparison {
    /// A row for each measure of every two pipelines that share two listeners or more. The ideal
    /// observer is left out.
    pub fn all(groups: &[Group]) -> Vec<Self> {
        let mut families: IndexMap<[&str; 3], Vec<&Group>> = IndexMap::new();
        for group in groups
            .iter()
            .filter(|group| group.summary.pipeline != IDEAL)
        {
            let summary = &group.summary;
            families
                .entry([&summary.scenario, &summary.condition, &summary.protocol])
                .or_default()
                .push(group);
        }
        let mut rows = Vec::new();
        for (pipelines, measure) in families
            .values()
            .flat_map(|pipelines| MEASURES.map(|measure| (pipelines, measure)))
        {
            let pairs = pipelines
                .iter()
                .enumerate()
                .flat_map(|(place, a)| pipelines[place + 1..].iter().map(move |b| (a, b)));
            let family: Vec<Self> = pairs.filter_map(|(a, b)| Self::of(a, b, measure)).collect();
            let corrected = holm(
                &family
                    .iter()
                    .map(|row| row.p_permutation)
                    .collect::<Vec<_>>(),
            );
            rows.extend(
                family
                    .into_iter()
                    .zip(corrected)
                    .map(|(row, p_holm)| Self { p_holm, ..row }),
            );
        }
        rows
    }

    fn of(a: &Group, b: &Group, (measure, value): Measure) -> Option<Self> {
        let (values_a, values_b) = a.paired_with(b, value);
        let differences = differences(&values_b, &values_a);
        let [difference_low, difference_high] = mean_interval(&differences)?;
        Some(Self {
            scenario: a.summary.scenario.clone(),
            condition: a.summary.condition.clone(),
            protocol: a.summary.protocol.clone(),
            measure: measure.into(),
            pipeline_a: a.summary.pipeline.clone(),
            pipeline_b: b.summary.pipeline.clone(),
            subjects: differences.len(),
            mean_a: mean(&values_a),
            mean_b: mean(&values_b),
            difference: mean(&differences),
            difference_low,
            difference_high,
            cohens_dz: cohens_dz(&differences),
            rank_biserial: rank_biserial(&differences),
            p_wilcoxon: wilcoxon(&differences).p_value,
            p_permutation: sign_flip_p_value(&differences),
            p_holm: 1.0,
        })
    }
}
