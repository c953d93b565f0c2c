//! The linear soft-margin support vector machine, with a bias that is not penalised.

use aurabench_dsp::dot;
use aurabench_support::Error;
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, MAX_TRIALS, Shape};
use crate::linear::{centred, row_means};
use crate::numerics::svm_solver::DualSolver;
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{FoldShortcut, LaterSteps, Predictions, Trainer};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Svm {
    /// The cost of a margin violation is 10 to this power.
    log10_c: Grid,
}

/// The first class where `weights · x + bias ≥ 0`.
pub(crate) struct Hyperplane {
    pub weights: DVector<f64>,
    pub bias: f64,
}

impl Svm {
    /// One machine for each cost of the grid, each solved from the one before.
    pub(crate) fn train_path(&self, training: TrainingSet) -> Result<Vec<Hyperplane>, Failure> {
        // With a free bias, moving the origin changes nothing but the conditioning.
        let centre = training.features.vectors().column_mean();
        let data = centred(training.features.vectors(), &centre);
        self.solve_path(
            data.transpose() * &data,
            training.labels,
            |coefficients, bias| {
                let weights = &data * DVector::from_column_slice(coefficients);
                Hyperplane {
                    bias: bias - weights.dot(&centre),
                    weights,
                }
            },
        )
    }

    fn solve_path<T>(
        &self,
        kernel: DMatrix<f64>,
        labels: &[usize],
        machine: impl Fn(&[f64], f64) -> T,
    ) -> Result<Vec<T>, Failure> {
        let mut solver = DualSolver::new(
            kernel,
            labels
                .iter()
                .map(|&class| if class == 0 { 1.0 } else { -1.0 })
                .collect(),
        );
        let at_cost = |log10_c: f64| {
            match solver.solve(10f64.powf(log10_c)) {
            Some((coefficients, bias)) => Ok(machine(coefficients, bias)),
            None => Err(Error::Input(format!(
                "the SVM found no solution at log10_c = {log10_c}; lower it, or put unit-norm before the SVM"
            ))
            .into()),
        }
        };
        self.log10_c.values().into_iter().map(at_cost).collect()
    }
}

impl Settings for Svm {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("log10_c", &mut self.log10_c)]
    }

    fn examples() -> &'static [&'static str] {
        &["log10_c = [0.5, 1, 3]"]
    }
}

impl Trainer for Svm {
    type Trained = Hyperplane;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors()?;
        input.need_two_classes()?;
        if input.training_trials > MAX_TRIALS {
            return Err(Refusal::new(
                "step",
                format!("this step takes at most {MAX_TRIALS} responses; use shrinkage-lda"),
            ));
        }
        self.log10_c.check("log10_c", -6.0..=6.0)?;
        Ok(Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<Hyperplane, Failure> {
        Ok(self.train_path(training)?.remove(0))
    }

    fn predict_grid(
        &self,
        training: TrainingSet,
        test: &Features,
        _: &dyn LaterSteps,
    ) -> Option<Result<Predictions, Failure>> {
        Some(
            self.train_path(training)
                .map(|path| path.iter().map(|machine| machine.predict(test)).collect()),
        )
    }

    fn share_across_folds(&self, features: &Features) -> Option<Box<dyn FoldShortcut>> {
        let data = centred(features.vectors(), &row_means(features.vectors()));
        Some(Box::new(TrialProducts {
            step: self.clone(),
            products: data.transpose() * data,
        }))
    }
}

/// The products of all trials' vectors, from which alone each fold's machines are solved and
/// applied.
struct TrialProducts {
    step: Svm,
    products: DMatrix<f64>,
}

impl FoldShortcut for TrialProducts {
    fn predict_fold(
        &self,
        train: &[usize],
        test: &[usize],
        labels: &[usize],
        _: &dyn LaterSteps,
    ) -> Result<Predictions, Failure> {
        let products = &self.products;
        let [kernel, against] = [train, test].map(|trials| {
            let mut values = Vec::with_capacity(train.len() * trials.len());
            for column in trials
                .iter()
                .map(|&trial| &products.as_slice()[trial * products.nrows()..])
            {
                values.extend(train.iter().map(|&trial| column[trial]));
            }
            DMatrix::from_vec(train.len(), trials.len(), values)
        });
        self.step.solve_path(kernel, labels, |coefficients, bias| {
            against
                .as_slice()
                .chunks_exact(train.len())
                .map(|products| side(dot(products, coefficients) + bias))
                .collect()
        })
    }
}

fn side(distance: f64) -> Decision {
    Decision::among([(0, distance), (1, 0.0)].into_iter())
}

impl Classifier for Hyperplane {
    fn op(&self) -> Option<Op> {
        Some(Op::Linear {
            rows: vec![
                self.weights.as_slice().to_vec(),
                vec![0.0; self.weights.len()],
            ],
            bias: vec![self.bias, 0.0],
        })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        features
            .vectors()
            .column_iter()
            .map(|vector| side(vector.dot(&self.weights) + self.bias))
            .collect()
    }
}
