//! How far each protocol overstates the accuracy.

use serde::Serialize;

use crate::protocol::Protocol;
use crate::rows::IDEAL;
use crate::statistics::{differences, mean, mean_interval};
use crate::summary::Group;

/// A row of `optimism.csv`: one protocol's accuracy less a more trustworthy one's.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Optimism {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The protocol's name.
    pub protocol: String,
    /// The more trustworthy protocol: `fresh` where it was run, and else `nested`.
    pub against: String,
    /// How many listeners ran under both protocols.
    pub subjects: usize,
    /// The mean difference in accuracy, as a share.
    pub optimism: f64,
    /// The lower end of Student's 95 % interval of `optimism`, for two listeners or more.
    pub optimism_low: Option<f64>,
    /// The upper end of Student's 95 % interval of `optimism`, for two listeners or more.
    pub optimism_high: Option<f64>,
    /// Each listener's difference. It is no column.
    #[serde(skip)]
    pub of_listeners: Vec<f64>,
}

impl Optimism {
    /// A row for each group whose pipeline also ran under `fresh` or `nested`, but for the ideal
    /// observer.
    pub fn all(groups: &[Group]) -> Vec<Self> {
        groups
            .iter()
            .filter_map(|group| Self::of(group, groups))
            .collect()
    }

    fn of(group: &Group, groups: &[Group]) -> Option<Self> {
        let summary = &group.summary;
        let under = |protocol: Protocol| {
            let key = [
                &summary.scenario,
                &summary.condition,
                &summary.pipeline,
                protocol.name(),
            ];
            groups.iter().find(|Group { summary: other, .. }| {
                [
                    &*other.scenario,
                    &other.condition,
                    &other.pipeline,
                    &other.protocol,
                ] == key
            })
        };
        let reference = under(Protocol::Fresh).or(under(Protocol::Nested))?;
        if reference.summary.protocol == summary.protocol || summary.pipeline == IDEAL {
            return None;
        }
        let (trusted, claimed) = reference.paired_with(group, |score| score.accuracy);
        let of_listeners = differences(&claimed, &trusted);
        if of_listeners.is_empty() {
            return None;
        }
        let interval = mean_interval(&of_listeners);
        Some(Self {
            scenario: summary.scenario.clone(),
            condition: summary.condition.clone(),
            pipeline: summary.pipeline.clone(),
            protocol: summary.protocol.clone(),
            against: reference.summary.protocol.clone(),
            subjects: of_listeners.len(),
            optimism: mean(&of_listeners),
            optimism_low: interval.map(|[low, _]| low),
            optimism_high: interval.map(|[_, high]| high),
            of_listeners,
        })
    }
}
