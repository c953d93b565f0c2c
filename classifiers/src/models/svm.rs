//! The linear soft-margin support vector machine, with a bias that is not penalised.

use aurabench_support::{Checked, Error, Invalid, Result};
use nalgebra::DVector;
use serde::{Deserialize, Serialize};

use super::svm_solver::DualSolver;
use super::{Classifier, Decision, Labelled};
use crate::Features;
use crate::grid::Grid;
use crate::linear::centred;
use crate::online::Op;
use crate::pipeline::MAX_TRIALS;
use crate::shape::{Data, Shape};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Svm {
    /// The cost of a margin violation is 10 to this power.
    pub(crate) log10_c: Grid,
}

/// The first class where `weights · x + bias ≥ 0`.
pub(crate) struct Hyperplane {
    pub weights: DVector<f64>,
    pub bias: f64,
}

impl Svm {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_vectors()?;
        shape.need_two_classes()?;
        if shape.training_trials > MAX_TRIALS {
            return Err(Invalid::new(
                "step",
                format!("this step takes at most {MAX_TRIALS} responses; use shrinkage-lda"),
            ));
        }
        self.log10_c.check("log10_c", -6.0..=6.0)?;
        Ok(Data::Decision)
    }

    /// One machine for each cost of the grid, each solved from the one before.
    pub(crate) fn train_path(&self, training: Labelled) -> Result<Vec<Hyperplane>> {
        // With a free bias, moving the origin changes nothing but the conditioning.
        let centre = training.features.vectors().column_mean();
        let data = centred(training.features.vectors(), &centre);
        let signs = training.labels.iter().map(|&class| if class == 0 { 1.0 } else { -1.0 }).collect();
        let mut solver = DualSolver::new(data.transpose() * &data, signs);
        let machine = |log10_c: f64| {
            let stuck = || {
                Error::Input(format!(
                    "the SVM found no solution at log10_c = {log10_c}; lower it, or put unit-norm before the SVM"
                ))
            };
            let (coefficients, bias) = solver.solve(10f64.powf(log10_c)).ok_or_else(stuck)?;
            let weights = &data * DVector::from_column_slice(coefficients);
            Ok(Hyperplane { bias: bias - weights.dot(&centre), weights })
        };
        self.log10_c.values().into_iter().map(machine).collect()
    }
}

impl Classifier for Hyperplane {
    fn op(&self) -> Option<Op> {
        Some(Op::Linear {
            rows: vec![self.weights.as_slice().to_vec(), vec![0.0; self.weights.len()]],
            bias: vec![self.bias, 0.0],
        })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        features
            .vectors()
            .column_iter()
            .map(|vector| Decision::among([(0, vector.dot(&self.weights) + self.bias), (1, 0.0)].into_iter()))
            .collect()
    }
}
