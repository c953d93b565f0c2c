//! Shrinkage LDA of target against other responses; the class whose sounds score highest wins.

use aurabench_dsp::{dot, mean};
use aurabench_support::{Checked, Invalid};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::{Classifier, Labelled, best_class};
use crate::Features;
use crate::features::Response;
use crate::shape::{Data, Shape};

/// Keeps the shrunken covariance invertible and the data in it.
const SHRINKAGE_MARGIN: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TargetLda {
    /// From 0 to 1, towards a multiple of the identity. Left out, it is Ledoit and Wolf's estimate.
    shrinkage: Option<f64>,
}

/// The discriminant's direction; its length and a bias would not change which class wins.
pub(crate) struct TrainedTargetLda(pub DVector<f64>);

impl TargetLda {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        if shape.data != Data::Responses {
            return Err(shape.misplaced("stimulus-epochs before it"));
        }
        Invalid::unless_within("shrinkage", self.shrinkage.unwrap_or(0.0), 0.0..=1.0)?;
        Ok(Data::Decision)
    }

    pub(crate) fn train(&self, training: Labelled) -> TrainedTargetLda {
        let labelled = || {
            responses(training.features)
                .iter()
                .zip(training.labels)
                .flat_map(|(own, &label)| own.iter().map(move |it| (it, it.class == label)))
        };
        let columns: Vec<DVector<f64>> =
            labelled().map(|(response, _)| DVector::from_column_slice(&response.values)).collect();
        let mut deviations = DMatrix::from_columns(&columns);
        let [other, target] = [false, true].map(|wanted| {
            let own: Vec<usize> = labelled()
                .enumerate()
                .filter(|(_, (_, is_target))| *is_target == wanted)
                .map(|(index, _)| index)
                .collect();
            deviations.select_columns(&own).column_mean()
        });
        for (mut column, (_, is_target)) in deviations.column_iter_mut().zip(labelled()) {
            column -= if is_target { &target } else { &other };
        }
        TrainedTargetLda(self.solve(&deviations, target - other))
    }

    /// `((1 − λ) S + λ μ I)⁻¹ difference` up to a factor, where S is the deviations' covariance
    /// and μ its mean variance. With more features than responses it goes by Woodbury's identity.
    fn solve(&self, deviations: &DMatrix<f64>, difference: DVector<f64>) -> DVector<f64> {
        let (features, count) = deviations.shape();
        let transposed = deviations.transpose();
        let by_responses = count < features;
        let mut product = if by_responses { &transposed * deviations } else { deviations * &transposed };
        if product.trace() == 0.0 {
            return difference;
        }
        let shrinkage = self
            .shrinkage
            .unwrap_or_else(|| ledoit_wolf(deviations, &product))
            .clamp(SHRINKAGE_MARGIN, 1.0 - SHRINKAGE_MARGIN);
        let ridge = shrinkage / (1.0 - shrinkage) * product.trace() / features as f64;
        product.set_diagonal(&product.diagonal().add_scalar(ridge));
        let factor = product.cholesky().expect("shrinkage makes it positive definite");
        if by_responses {
            &difference - deviations * factor.solve(&(transposed * &difference))
        } else {
            factor.solve(&difference)
        }
    }
}

/// Ledoit and Wolf 2004. `product` is either product of the deviations with their transpose.
fn ledoit_wolf(deviations: &DMatrix<f64>, product: &DMatrix<f64>) -> f64 {
    let (features, count) = (deviations.nrows() as f64, deviations.ncols() as f64);
    let squared_norm = product.norm_squared() / (count * count);
    let from_target = squared_norm - (product.trace() / count).powi(2) / features;
    let fourth_moment = deviations.column_iter().map(|column| column.norm_squared().powi(2)).sum::<f64>() / count;
    if from_target > 0.0 { (fourth_moment - squared_norm) / count / from_target } else { 1.0 }
}

fn responses(features: &Features) -> &[Vec<Response>] {
    let Features::Responses(trials) = features else { unreachable!("a checked pipeline has responses here") };
    trials
}

impl Classifier for TrainedTargetLda {
    fn predict(&self, features: &Features) -> Vec<usize> {
        let choose = |own: &Vec<Response>| {
            let score = |class: usize| {
                let scores: Vec<f64> =
                    own.iter().filter(|it| it.class == class).map(|it| dot(&it.values, self.0.as_slice())).collect();
                (class, mean(&scores))
            };
            best_class((0..=own.iter().map(|response| response.class).max().unwrap_or(0)).map(score))
        };
        responses(features).iter().map(choose).collect()
    }
}
