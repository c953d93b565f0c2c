//! The nearest class mean in Euclidean distance.

use nalgebra::DVector;

use crate::data::Features;
use crate::decision::Decision;
use crate::online::op::Op;
use crate::trained::Classifier;
use crate::training::TrainingSet;

/// Each class with the mean of its training vectors.
pub(crate) struct ClassMeans(Vec<(usize, DVector<f64>)>);

impl ClassMeans {
    pub fn of(training: TrainingSet) -> Self {
        let mean = |(class, trials): (usize, Vec<usize>)| {
            (
                class,
                training
                    .features
                    .vectors()
                    .select_columns(&trials)
                    .column_mean(),
            )
        };
        Self(training.by_class().into_iter().map(mean).collect())
    }
}

impl Classifier for ClassMeans {
    fn op(&self) -> Option<Op> {
        let from = |mean: &DVector<f64>| Op::Scale {
            centre: mean.as_slice().to_vec(),
            factors: vec![1.0; mean.len()],
        };
        Some(Op::Distances {
            classes: self.0.iter().map(|(_, mean)| (from(mean), 0.0)).collect(),
        })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let vectors = features.vectors().column_iter();
        vectors
            .map(|vector| {
                Decision::among(
                    self.0
                        .iter()
                        .map(|(class, mean)| (*class, -vector.metric_distance(mean).powi(2))),
                )
            })
            .collect()
    }
}
