//! The linear soft-margin support vector machine, with a bias that is not penalised.

use aurabench_dsp::dot;
use aurabench_support::{Checked, Error, Invalid, Result};
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::svm_solver::DualSolver;
use super::{Classifier, Decision, Labelled};
use crate::Features;
use crate::grid::Grid;
use crate::linear::centred;
use crate::online::Op;
use crate::pipeline::MAX_TRIALS;
use crate::shape::{Data, Shape};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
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
        self.solve_path(data.transpose() * &data, training.labels, |coefficients, bias| {
            let weights = &data * DVector::from_column_slice(coefficients);
            Hyperplane { bias: bias - weights.dot(&centre), weights }
        })
    }

    /// What those machines would predict, from the products of all trials' vectors alone.
    pub(crate) fn predict_path(
        &self,
        products: &DMatrix<f64>,
        (train, test): (&[usize], &[usize]),
        labels: &[usize],
    ) -> Result<Vec<Vec<Decision>>> {
        let [kernel, against] = [train, test].map(|trials| {
            let mut values = Vec::with_capacity(train.len() * trials.len());
            for column in trials.iter().map(|&trial| &products.as_slice()[trial * products.nrows()..]) {
                values.extend(train.iter().map(|&trial| column[trial]));
            }
            DMatrix::from_vec(train.len(), trials.len(), values)
        });
        self.solve_path(kernel, labels, |coefficients, bias| {
            against
                .as_slice()
                .chunks_exact(train.len())
                .map(|products| side(dot(products, coefficients) + bias))
                .collect()
        })
    }

    fn solve_path<T>(
        &self,
        kernel: DMatrix<f64>,
        labels: &[usize],
        machine: impl Fn(&[f64], f64) -> T,
    ) -> Result<Vec<T>> {
        let mut solver =
            DualSolver::new(kernel, labels.iter().map(|&class| if class == 0 { 1.0 } else { -1.0 }).collect());
        let at_cost = |log10_c: f64| match solver.solve(10f64.powf(log10_c)) {
            Some((coefficients, bias)) => Ok(machine(coefficients, bias)),
            None => Err(Error::Input(format!(
                "the SVM found no solution at log10_c = {log10_c}; lower it, or put unit-norm before the SVM"
            ))),
        };
        self.log10_c.values().into_iter().map(at_cost).collect()
    }
}

fn side(distance: f64) -> Decision {
    Decision::among([(0, distance), (1, 0.0)].into_iter())
}

impl Classifier for Hyperplane {
    fn op(&self) -> Option<Op> {
        Some(Op::Linear {
            rows: vec![self.weights.as_slice().to_vec(), vec![0.0; self.weights.len()]],
            bias: vec![self.bias, 0.0],
        })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        features.vectors().column_iter().map(|vector| side(vector.dot(&self.weights) + self.bias)).collect()
    }
}
