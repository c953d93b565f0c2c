//! Steps that ready vectors for a model: their scales, and which of them it learns from.

use aurabench_support::{Checked, Invalid};
use nalgebra::DVector;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Labelled, Transform};
use crate::Features;
use crate::linear::centred;
use crate::online::Op;
use crate::shape::{Data, Shape};

/// Scales each trial's vector to length 1; a zero vector stays.
pub(crate) struct UnitNorm;

impl Transform for UnitNorm {
    fn op(&self) -> Op {
        Op::UnitNorm
    }

    fn apply(&self, features: &Features) -> Features {
        let mut vectors = features.vectors().clone();
        vectors.column_iter_mut().for_each(|mut vector| _ = vector.try_normalize_mut(0.0));
        Features::Vectors(vectors)
    }
}

/// Gives each feature the mean 0 and the SD 1 over the training trials; a constant one becomes 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Standardise {}

pub(crate) struct Standardised {
    centre: DVector<f64>,
    factors: DVector<f64>,
}

impl Standardise {
    pub(crate) fn train(&self, features: &Features) -> Standardised {
        let centre = features.vectors().column_mean();
        let variances = centred(features.vectors(), &centre).map(|deviation| deviation * deviation).column_mean();
        let factor = |variance: f64, mean: f64| {
            if variance > 1e-26 * mean * mean + 1e-200 { variance.sqrt().recip() } else { 0.0 }
        };
        Standardised { factors: variances.zip_map(&centre, factor), centre }
    }
}

impl Transform for Standardised {
    fn op(&self) -> Op {
        Op::Scale { centre: self.centre.as_slice().to_vec(), factors: self.factors.as_slice().to_vec() }
    }

    fn apply(&self, features: &Features) -> Features {
        let mut vectors = centred(features.vectors(), &self.centre);
        vectors.column_iter_mut().for_each(|mut vector| vector.component_mul_assign(&self.factors));
        Features::Vectors(vectors)
    }
}

/// The later steps do not train on vectors with a value beyond ± this, unless that would lose a
/// class. Such vectors are still decided.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Reject {
    beyond: f64,
}

impl Reject {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_vectors()?;
        Invalid::unless_within("beyond", self.beyond, 0.0..=1e15)?;
        Ok(shape.data)
    }

    fn is_beyond(&self, values: &[f64]) -> bool {
        values.iter().any(|value| value.abs() > self.beyond)
    }

    /// For each class, all its trials and those of them that are within the limit.
    fn sort(&self, training: Labelled) -> Vec<(Vec<usize>, Vec<usize>)> {
        let is_clean = |trial: &usize| !self.is_beyond(training.features.vectors().column(*trial).as_slice());
        let of_class = |(_, all): (usize, Vec<usize>)| {
            let clean = all.iter().copied().filter(is_clean).collect();
            (all, clean)
        };
        training.by_class().into_iter().map(of_class).collect()
    }

    fn kept(&self, training: Labelled) -> Vec<usize> {
        self.sort(training).into_iter().flat_map(|(all, clean)| if clean.is_empty() { all } else { clean }).collect()
    }

    pub(crate) fn clean(&self, training: Labelled) -> (Features, Vec<usize>) {
        let kept = self.kept(training);
        (training.features.select(&kept), kept.iter().map(|&trial| training.labels[trial]).collect())
    }

    /// What [`Self::clean`] does to these trials.
    pub(crate) fn account(&self, training: Labelled) -> Rejection {
        let classes = self.sort(training);
        let lost_shares = classes.iter().map(|(all, clean)| 1.0 - clean.len() as f64 / all.len() as f64);
        Rejection {
            offered: training.labels.len(),
            beyond: classes.iter().map(|(all, clean)| all.len() - clean.len()).sum(),
            kept: self.kept(training).len(),
            worst_class_share: lost_shares.fold(0.0, f64::max),
            worst_channel: self.worst_channel(training.features),
        }
    }

    fn worst_channel(&self, features: &Features) -> Option<(usize, usize)> {
        let Features::Epochs { channels, vectors } = features else { return None };
        let mut counts = vec![0; *channels];
        for (index, values) in vectors.as_slice().chunks(vectors.nrows() / channels).enumerate() {
            counts[index % channels] += usize::from(self.is_beyond(values));
        }
        counts.into_iter().enumerate().rev().max_by_key(|&(_, count)| count)
    }
}

/// What `reject` does to a training set. It counts epochs, of which a sequence of sounds has many.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rejection {
    /// The epochs that reach the step.
    pub offered: usize,
    /// Those with a value beyond the limit.
    pub beyond: usize,
    /// Those that train: the others, and all of a class that would lose all.
    pub kept: usize,
    /// The largest share of one class's epochs that lies beyond the limit.
    pub worst_class_share: f64,
    /// The place among the EEG channels of the one that is beyond the limit most often, and how often.
    pub worst_channel: Option<(usize, usize)>,
}
