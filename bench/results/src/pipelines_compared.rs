//! Paired tests between pipelines, and each protocol's optimism.

use crate::IDEAL;
use crate::statistics::mean;
use indexmap::IndexMap;
use serde::Serialize;

use crate::Protocol;
use crate::statistics::{cohens_dz, holm, mean_interval, rank_biserial, sign_flip_p_value, wilcoxon};
use crate::{Group, Score};

/// A row of `comparisons.csv`: B against A, paired by listener.
#[derive(Debug, Clone, Default, Serialize)]
pub struct PipelineComparison {
    pub scenario: String,
    pub condition: String,
    pub protocol: String,
    pub measure: String,
    pub pipeline_a: String,
    pub pipeline_b: String,
    pub subjects: usize,
    pub mean_a: f64,
    pub mean_b: f64,
    /// B less A, with Student's interval.
    pub difference: f64,
    pub difference_low: f64,
    pub difference_high: f64,
    /// Missing where all listeners differ by the same amount, other than 0.
    pub cohens_dz: Option<f64>,
    pub rank_biserial: f64,
    pub p_wilcoxon: f64,
    pub p_permutation: f64,
    /// `p_permutation`, corrected for all pairs of this scenario, condition, protocol and measure.
    pub p_holm: f64,
}

/// A row of `optimism.csv`: one protocol's accuracy less a more trustworthy one's.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Optimism {
    pub scenario: String,
    pub condition: String,
    pub pipeline: String,
    pub protocol: String,
    /// `fresh` where it was run, and else `nested`.
    pub against: String,
    pub subjects: usize,
    pub optimism: f64,
    /// Student's interval, of two listeners or more.
    pub optimism_low: Option<f64>,
    pub optimism_high: Option<f64>,
    #[serde(skip)]
    pub of_listeners: Vec<f64>,
}

type Measure = (&'static str, fn(&Score) -> f64);
const MEASURES: [Measure; 2] = [("accuracy", |it| it.accuracy), ("itr_bits_per_min", |it| it.itr_bits_per_min)];

/// Both groups' values for the listeners that they share.
fn paired(a: &Group, b: &Group, value: fn(&Score) -> f64) -> (Vec<f64>, Vec<f64>) {
    let of_b: IndexMap<u32, f64> = b.scores.iter().map(|score| (score.subject, value(score))).collect();
    a.scores.iter().filter_map(|score| Some((value(score), *of_b.get(&score.subject)?))).unzip()
}

fn differences((a, b): &(Vec<f64>, Vec<f64>)) -> Vec<f64> {
    b.iter().zip(a).map(|(b, a)| b - a).collect()
}

impl PipelineComparison {
    /// Every two pipelines that share two listeners or more. The ceiling is no rival.
    pub fn all(groups: &[Group]) -> Vec<Self> {
        let mut families: IndexMap<[&str; 3], Vec<&Group>> = IndexMap::new();
        for group in groups.iter().filter(|group| group.summary.pipeline != IDEAL) {
            let summary = &group.summary;
            families.entry([&summary.scenario, &summary.condition, &summary.protocol]).or_default().push(group);
        }
        let mut rows = Vec::new();
        for (rivals, measure) in families.values().flat_map(|rivals| MEASURES.map(|measure| (rivals, measure))) {
            let pairs =
                rivals.iter().enumerate().flat_map(|(place, a)| rivals[place + 1..].iter().map(move |b| (a, b)));
            let family: Vec<Self> = pairs.filter_map(|(a, b)| Self::of(a, b, measure)).collect();
            let corrected = holm(&family.iter().map(|row| row.p_permutation).collect::<Vec<_>>());
            rows.extend(family.into_iter().zip(corrected).map(|(row, p_holm)| Self { p_holm, ..row }));
        }
        rows
    }

    fn of(a: &Group, b: &Group, (measure, value): Measure) -> Option<Self> {
        let values = paired(a, b, value);
        let differences = differences(&values);
        let [difference_low, difference_high] = mean_interval(&differences)?;
        Some(Self {
            scenario: a.summary.scenario.clone(),
            condition: a.summary.condition.clone(),
            protocol: a.summary.protocol.clone(),
            measure: measure.into(),
            pipeline_a: a.summary.pipeline.clone(),
            pipeline_b: b.summary.pipeline.clone(),
            subjects: differences.len(),
            mean_a: mean(&values.0),
            mean_b: mean(&values.1),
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

impl Optimism {
    pub fn all(groups: &[Group]) -> Vec<Self> {
        let of_group = |group: &Group| {
            let own = &group.summary;
            let under = |protocol: Protocol| {
                groups.iter().find(|other| {
                    let it = &other.summary;
                    [&*it.scenario, &it.condition, &it.pipeline, &it.protocol]
                        == [&own.scenario, &own.condition, &own.pipeline, protocol.name()]
                })
            };
            let truth = under(Protocol::Fresh).or(under(Protocol::Nested));
            let truth = truth.filter(|truth| truth.summary.protocol != own.protocol && own.pipeline != IDEAL)?;
            let of_listeners =
                Some(differences(&paired(truth, group, |it| it.accuracy))).filter(|it| !it.is_empty())?;
            let interval = mean_interval(&of_listeners);
            Some(Self {
                scenario: own.scenario.clone(),
                condition: own.condition.clone(),
                pipeline: own.pipeline.clone(),
                protocol: own.protocol.clone(),
                against: truth.summary.protocol.clone(),
                subjects: of_listeners.len(),
                optimism: mean(&of_listeners),
                optimism_low: interval.map(|ends| ends[0]),
                optimism_high: interval.map(|ends| ends[1]),
                of_listeners,
            })
        };
        groups.iter().filter_map(of_group).collect()
    }
}
