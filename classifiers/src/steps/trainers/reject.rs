//! Keeps trials with artifacts from training.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::refusal::Refusal;
use crate::trained::{Failure, Unchanged};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Rejection, Rejector, Trainer};

/// The later steps do not train on vectors with a value beyond ± this, unless that would lose a
/// class. Such vectors are still decided.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reject {
    beyond: f64,
}

impl Reject {
    fn is_beyond(&self, values: &[f64]) -> bool {
        values.iter().any(|value| value.abs() > self.beyond)
    }

    /// For each class, all its trials and those of them that are within the limit.
    fn sort(&self, training: TrainingSet) -> Vec<(Vec<usize>, Vec<usize>)> {
        let is_clean =
            |trial: &usize| !self.is_beyond(training.features.vectors().column(*trial).as_slice());
        let of_class = |(_, all): (usize, Vec<usize>)| {
            let clean = all.iter().copied().filter(is_clean).collect();
            (all, clean)
        };
        training.by_class().into_iter().map(of_class).collect()
    }

    fn worst_channel(&self, features: &Features) -> Option<(usize, usize)> {
        let Features::Epochs { channels, vectors } = features else {
            return None;
        };
        let mut counts = vec![0; *channels];
        for (index, values) in vectors
            .as_slice()
            .chunks(vectors.nrows() / channels)
            .enumerate()
        {
            counts[index % channels] += usize::from(self.is_beyond(values));
        }
        counts
            .into_iter()
            .enumerate()
            .rev()
            .max_by_key(|&(_, count)| count)
    }
}

impl Settings for Reject {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["beyond = 1.5"]
    }
}

impl Trainer for Reject {
    type Trained = Unchanged;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors()?;
        Refusal::unless_within("beyond", self.beyond, 0.0..=1e15)?;
        Ok(input.shape)
    }

    fn train(&self, _: TrainingSet) -> Result<Unchanged, Failure> {
        Ok(Unchanged)
    }

    fn rejector(&self) -> Option<&dyn Rejector> {
        Some(self)
    }
}

impl Rejector for Reject {
    fn kept(&self, training: TrainingSet) -> Vec<usize> {
        self.sort(training)
            .into_iter()
            .flat_map(|(all, clean)| if clean.is_empty() { all } else { clean })
            .collect()
    }

    fn account(&self, training: TrainingSet) -> Rejection {
        let classes = self.sort(training);
        let lost_shares = classes
            .iter()
            .map(|(all, clean)| 1.0 - clean.len() as f64 / all.len() as f64);
        Rejection {
            offered: training.labels.len(),
            beyond: classes
                .iter()
                .map(|(all, clean)| all.len() - clean.len())
                .sum(),
            kept: self.kept(training).len(),
            worst_class_share: lost_shares.fold(0.0, f64::max),
            worst_channel: self.worst_channel(training.features),
        }
    }
}
