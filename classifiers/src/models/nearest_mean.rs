//! The nearest class mean in Euclidean distance, and the choice of a few features for it.

use aurabench_dsp::place_of_largest;
use aurabench_support::Checked;
use nalgebra::DVector;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Classifier, Decision, Labelled, Transform};
use crate::Features;
use crate::grid::Grid;
use crate::online::Op;
use crate::shape::{Data, Shape};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NearestMean {}

pub(crate) struct ClassMeans(Vec<(usize, DVector<f64>)>);

impl NearestMean {
    pub(crate) fn train(&self, training: Labelled) -> ClassMeans {
        let mean =
            |(class, own): (usize, Vec<usize>)| (class, training.features.vectors().select_columns(&own).column_mean());
        ClassMeans(training.by_class().into_iter().map(mean).collect())
    }
}

impl Classifier for ClassMeans {
    fn op(&self) -> Option<Op> {
        let from = |mean: &DVector<f64>| Op::Scale { centre: mean.as_slice().to_vec(), factors: vec![1.0; mean.len()] };
        Some(Op::Distances { classes: self.0.iter().map(|(_, mean)| (from(mean), 0.0)).collect() })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let vectors = features.vectors().column_iter();
        vectors
            .map(|it| Decision::among(self.0.iter().map(|(class, mean)| (*class, -it.metric_distance(mean).powi(2)))))
            .collect()
    }
}

/// Adds, one at a time, the feature with which the nearest mean gets most training trials right.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Select {
    pub(crate) count: Grid,
}

/// The chosen features, and how many there were.
pub(crate) struct Selected(Vec<usize>, usize);

impl Select {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        let features = shape.need_vectors()?;
        self.count.check_whole("count", 1.0..=100.0)?;
        Ok(Data::Vectors(features.min(self.count.most() as usize)))
    }

    pub(crate) fn train(&self, training: Labelled) -> Selected {
        let available = training.features.vectors().nrows();
        let mut chosen = Vec::new();
        while chosen.len() < self.count.count().min(available) {
            let right_with = |feature: usize| {
                if chosen.contains(&feature) {
                    return -1.0;
                }
                let features = Selected([&chosen[..], &[feature]].concat(), available).apply(training.features);
                let decisions = NearestMean {}.train(Labelled { features: &features, ..training }).predict(&features);
                decisions.iter().zip(training.labels).filter(|(decision, label)| decision.class == **label).count()
                    as f64
            };
            chosen.push(place_of_largest((0..available).map(right_with)));
        }
        Selected(chosen, available)
    }
}

impl Transform for Selected {
    fn op(&self) -> Op {
        let row = |&chosen: &usize| (0..self.1).map(|feature| f64::from(feature == chosen)).collect();
        Op::Linear { rows: self.0.iter().map(row).collect(), bias: vec![0.0; self.0.len()] }
    }

    fn apply(&self, features: &Features) -> Features {
        Features::Vectors(features.vectors().select_rows(&self.0))
    }
}
