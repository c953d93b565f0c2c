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

    pub(crate) fn clean(&self, training: Labelled) -> (Features, Vec<usize>) {
        let of_class = |(_, all): (usize, Vec<usize>)| {
            let is_clean = |trial: &usize| training.features.vectors().column(*trial).amax() <= self.beyond;
            Some(all.iter().copied().filter(is_clean).collect::<Vec<_>>()).filter(|it| !it.is_empty()).unwrap_or(all)
        };
        let kept: Vec<usize> = training.by_class().into_iter().flat_map(of_class).collect();
        (training.features.select(&kept), kept.iter().map(|&trial| training.labels[trial]).collect())
    }
}
