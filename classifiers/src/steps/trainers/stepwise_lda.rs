//! Stepwise linear discriminant analysis, the classic decoder of the P300 (Krusienski et al. 2006).

use aurabench_dsp::{dot, mean};
use nalgebra::{Cholesky, DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{centred, lower_factor, row_means};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

/// A feature with less than this share of its variance left is a mixture of the chosen ones, and
/// classes with less are fitted perfectly.
const LEAST_SHARE_LEFT: f64 = 1e-8;

/// Regresses the class on features that are chosen one by one. After each that enters, those that
/// have stopped being significant leave.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StepwiseLda {
    /// The best of the other features enters if its partial F-test gives a p-value below this.
    p_enter: f64,
    /// The worst of the chosen features leaves if its p-value is above this.
    p_remove: f64,
    /// The search ends once so many features are chosen.
    max_features: usize,
}

impl Default for StepwiseLda {
    fn default() -> Self {
        Self {
            p_enter: 0.10,
            p_remove: 0.15,
            max_features: 60,
        }
    }
}

impl Settings for StepwiseLda {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["p_enter = 0.9, p_remove = 0.95, max_features = 3"]
    }
}

impl Trainer for StepwiseLda {
    type Trained = TrainedStepwiseLda;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_vectors()?;
        input.need_two_classes()?;
        Refusal::unless_within("p_enter", self.p_enter, 1e-12..=1.0)?;
        // Otherwise a feature could enter and leave for ever.
        Refusal::unless_within("p_remove", self.p_remove, self.p_enter..=1.0)?;
        Refusal::unless_within("max_features", self.max_features, 1..=500)?;
        Ok(Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<TrainedStepwiseLda, Failure> {
        let vectors = training.features.vectors();
        let mut regression = Regression::new(vectors, training.labels);
        // Each change lowers a penalised error, so the limit only guards against rounding.
        for _ in 0..20 * self.max_features {
            if regression.chosen.len() >= self.max_features {
                break;
            }
            match regression.best_candidate() {
                Some((feature, p_value)) if p_value < self.p_enter => regression.add(feature),
                _ => break,
            }
            while let Some((place, p_value)) = regression.worst_member()
                && p_value > self.p_remove
            {
                regression.chosen.remove(place);
            }
        }
        let mut weights = DVector::zeros(vectors.nrows());
        for ((feature, _), weight) in regression.chosen.iter().zip(&regression.fit().weights) {
            weights[*feature] = *weight;
        }
        // The boundary lies half-way between the classes' means, however many trials each has.
        let scores = weights.tr_mul(vectors);
        let class_mean = |(_, trials): &(usize, Vec<usize>)| {
            mean(
                &trials
                    .iter()
                    .map(|&trial| scores[trial])
                    .collect::<Vec<_>>(),
            )
        };
        let boundary = mean(
            &training
                .by_class()
                .iter()
                .map(class_mean)
                .collect::<Vec<_>>(),
        );
        Ok(TrainedStepwiseLda { weights, boundary })
    }
}

/// Least squares of the class, as 0 or 1, on some of the features and a constant.
struct Regression {
    /// Features × trials, less each feature's mean.
    deviations: DMatrix<f64>,
    /// Each feature's sum of squares, and its sum of products with the class.
    squares: DVector<f64>,
    with_class: DVector<f64>,
    class_squares: f64,
    /// Each chosen feature, with its sums of products with all.
    chosen: Vec<(usize, DVector<f64>)>,
}

/// The regression on the chosen features.
struct Fit {
    /// The inverse of the lower Cholesky factor of their products.
    whitening: DMatrix<f64>,
    weights: DVector<f64>,
    /// The sum of the squared residuals.
    error: f64,
}

impl Regression {
    fn new(vectors: &DMatrix<f64>, labels: &[usize]) -> Self {
        let deviations = centred(vectors, &row_means(vectors));
        let classes =
            DVector::from_iterator(labels.len(), labels.iter().map(|&label| label as f64));
        let classes = classes.add_scalar(-classes.mean());
        Self {
            squares: deviations.component_mul(&deviations).column_sum(),
            with_class: &deviations * &classes,
            class_squares: classes.norm_squared(),
            deviations,
            chosen: Vec::new(),
        }
    }

    fn add(&mut self, feature: usize) {
        let products = &self.deviations * self.deviations.row(feature).transpose();
        self.chosen.push((feature, products));
    }

    fn fit(&self) -> Fit {
        let count = self.chosen.len();
        let products = DMatrix::from_fn(count, count, |a, b| self.chosen[a].1[self.chosen[b].0]);
        let with_class = DVector::from_fn(count, |a, _| self.with_class[self.chosen[a].0]);
        let factor = lower_factor(products);
        let whitening = factor.solve_lower_triangular_unchecked(&DMatrix::identity(count, count));
        let weights = Cholesky::pack_dirty(factor).solve(&with_class);
        Fit {
            error: self.class_squares - weights.dot(&with_class),
            whitening,
            weights,
        }
    }

    /// The p-value of a feature that takes `gain` off the squared error and leaves `error`, in a
    /// model of so many features.
    fn p_value(&self, gain: f64, error: f64, features: usize) -> f64 {
        let freedom = self.deviations.ncols() as f64 - features as f64 - 1.0;
        let error = error.max(LEAST_SHARE_LEFT * self.class_squares);
        // With no degree of freedom left, nothing is significant.
        FisherSnedecor::new(1.0, freedom).map_or(1.0, |law| law.sf(gain * freedom / error))
    }

    /// The feature that would lower the error most, with its p-value.
    fn best_candidate(&self) -> Option<(usize, f64)> {
        let fit = self.fit();
        if fit.error <= LEAST_SHARE_LEFT * self.class_squares {
            return None;
        }
        let count = self.chosen.len();
        let with_chosen = DMatrix::from_fn(count, self.squares.len(), |place, feature| {
            self.chosen[place].1[feature]
        });
        let explained = &fit.whitening * &with_chosen;
        let mut best: Option<(usize, f64)> = None;
        for (feature, &squares) in self.squares.iter().enumerate() {
            let left = squares - explained.column(feature).norm_squared();
            if left <= LEAST_SHARE_LEFT * squares {
                continue;
            }
            let with_residuals =
                self.with_class[feature] - with_chosen.column(feature).dot(&fit.weights);
            let gain = with_residuals.powi(2) / left;
            if best.is_none_or(|(_, most)| gain > most) {
                best = Some((feature, gain));
            }
        }
        best.map(|(feature, gain)| (feature, self.p_value(gain, fit.error - gain, count + 1)))
    }

    /// The place among the chosen of the feature that would be missed least, with its p-value.
    fn worst_member(&self) -> Option<(usize, f64)> {
        let fit = self.fit();
        let gain =
            |place: usize| fit.weights[place].powi(2) / fit.whitening.column(place).norm_squared();
        let count = self.chosen.len();
        let place = (0..count).min_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
        Some((place, self.p_value(gain(place), fit.error, count)))
    }
}

/// The second class's score is `weightsᵀ x − boundary`, and the first's is 0.
pub(crate) struct TrainedStepwiseLda {
    /// 0 for the features that were not chosen.
    pub weights: DVector<f64>,
    boundary: f64,
}

impl Classifier for TrainedStepwiseLda {
    fn predict(&self, features: &Features) -> Vec<Decision> {
        let vectors = features
            .vectors()
            .as_slice()
            .chunks_exact(self.weights.len());
        let decide = |vector: &[f64]| {
            let score = dot(self.weights.as_slice(), vector) - self.boundary;
            Decision::among([(0, 0.0), (1, score)].into_iter())
        };
        vectors.map(decide).collect()
    }

    fn op(&self) -> Option<Op> {
        Some(Op::Linear {
            rows: vec![
                vec![0.0; self.weights.len()],
                self.weights.as_slice().to_vec(),
            ],
            bias: vec![0.0, -self.boundary],
        })
    }
}
