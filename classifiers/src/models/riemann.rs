//! Covariances under the affine-invariant metric, `δ(A, B) = ‖log(A^−½ B A^−½)‖` (Barachant et
//! al. 2012): the tangent space at their mean, and the minimum distance to each class's mean.
//!
//! Both work in the subspace that the training trials span, so lost rank is no obstacle.

use std::f64::consts::SQRT_2;

use aurabench_support::{Checked, Invalid};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Classifier, Decision, Labelled, Transform};
use crate::Features;
use crate::linear::{map_eigenvalues, whitening};
use crate::online::{self, Op, rows_of};
use crate::shape::{Data, Shape};

/// Keeps a singular covariance at a finite distance.
const LEAST_SHRINKAGE: f64 = 1e-10;
const MAX_ITERATIONS: usize = 50;
/// The mean is found when it moves by less than this distance.
const TOLERANCE: f64 = 1e-5;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Riemann {
    /// Moves each covariance this far towards the arithmetic mean of the training trials'.
    #[serde(default)]
    shrinkage: f64,
}

/// Coordinates in which some mean of covariances is the identity.
#[derive(Clone)]
struct Chart {
    /// Channels × dimensions.
    axes: DMatrix<f64>,
    shrinkage: f64,
    /// What the covariances are shrunk towards, in these coordinates.
    target: DMatrix<f64>,
}

/// One chart for each band. A trial's vector is the upper triangles of its logarithms, with the
/// values off the diagonal times √2, so that its length is the distance from the mean.
pub(crate) struct TangentSpace(Vec<Chart>);

/// Each class, with one chart for each band. Squared distances add over the bands.
pub(crate) struct Mdm(Vec<(usize, Vec<Chart>)>);

impl Chart {
    fn at_arithmetic_mean(covariances: &[&DMatrix<f64>], shrinkage: f64) -> Self {
        let axes = whitening(covariances.iter().copied().sum::<DMatrix<f64>>() / covariances.len() as f64);
        Self { target: DMatrix::identity(axes.ncols(), axes.ncols()), axes, shrinkage: shrinkage.max(LEAST_SHRINKAGE) }
    }

    fn place(&self, covariance: &DMatrix<f64>) -> DMatrix<f64> {
        self.axes.tr_mul(covariance) * &self.axes * (1.0 - self.shrinkage) + &self.target * self.shrinkage
    }

    fn logarithm(&self, covariance: &DMatrix<f64>) -> DMatrix<f64> {
        map_eigenvalues(self.place(covariance), ln)
    }

    /// Gradient descent, with a step that is halved whenever the gradient grows.
    fn at_riemannian_mean(mut self, covariances: &[&DMatrix<f64>]) -> Self {
        let (mut step, mut last_norm) = (1.0, f64::INFINITY);
        for _ in 0..MAX_ITERATIONS {
            let gradient =
                covariances.iter().map(|it| self.logarithm(it)).sum::<DMatrix<f64>>() / covariances.len() as f64;
            let norm = gradient.norm();
            step *= if norm < last_norm { 1.0 } else { 0.5 };
            let turn = map_eigenvalues(gradient, |value| (-step * value / 2.0).exp());
            (self.axes, self.target, last_norm) = (self.axes * &turn, &turn * self.target * &turn, norm);
            if norm < TOLERANCE {
                break;
            }
        }
        self
    }
}

fn logarithm(charts: &[Chart]) -> Op {
    let plain = |it: &Chart| online::Chart {
        axes: rows_of(&it.axes.transpose()),
        target: rows_of(&it.target),
        shrinkage: it.shrinkage,
    };
    Op::Logarithm { bands: charts.iter().map(plain).collect() }
}

/// Rounding can leave an eigenvalue at or below 0.
fn ln(eigenvalue: f64) -> f64 {
    eigenvalue.max(1e-30).ln()
}

impl Riemann {
    /// Gives the length of a tangent vector.
    pub(crate) fn check(&self, shape: &mut Shape) -> Checked<usize> {
        let (bands, size) = shape.need_covariances()?;
        Invalid::unless_within("shrinkage", self.shrinkage, 0.0..=1.0)?;
        Ok(bands * size * (size + 1) / 2)
    }

    pub(crate) fn check_mdm(&self, shape: &mut Shape) -> Checked<Data> {
        self.check(shape)?;
        if shape.beside.is_empty() { Ok(Data::Decision) } else { Err(shape.misplaced("covariances alone")) }
    }

    /// For each group of trials, one chart for each band.
    fn charts(&self, features: &Features, groups: &[Vec<usize>]) -> Vec<Vec<Chart>> {
        let trials = features.covariances();
        let mut charts = vec![Vec::new(); groups.len()];
        for band in 0..trials[0].len() {
            let all: Vec<_> = trials.iter().map(|trial| &trial[band]).collect();
            let start = Chart::at_arithmetic_mean(&all, self.shrinkage);
            for (charts, own) in charts.iter_mut().zip(groups) {
                charts.push(start.clone().at_riemannian_mean(&own.iter().map(|&trial| all[trial]).collect::<Vec<_>>()));
            }
        }
        charts
    }

    pub(crate) fn train_tangent(&self, features: &Features) -> TangentSpace {
        TangentSpace(self.charts(features, &[(0..features.covariances().len()).collect()]).remove(0))
    }

    pub(crate) fn train_mdm(&self, training: Labelled) -> Mdm {
        let (classes, groups): (Vec<_>, Vec<_>) = training.by_class().into_iter().unzip();
        Mdm(classes.into_iter().zip(self.charts(training.features, &groups)).collect())
    }
}

impl Transform for TangentSpace {
    fn op(&self) -> Op {
        logarithm(&self.0)
    }

    fn apply(&self, features: &Features) -> Features {
        Features::from_columns(features.covariances().iter().map(|bands| {
            let mut vector = Vec::new();
            for logarithm in self.0.iter().zip(bands).map(|(chart, covariance)| chart.logarithm(covariance)) {
                for (column, values) in logarithm.column_iter().enumerate() {
                    vector.extend(values.iter().take(column).map(|value| SQRT_2 * value).chain([values[column]]));
                }
            }
            vector
        }))
    }
}

impl Classifier for Mdm {
    fn op(&self) -> Option<Op> {
        Some(Op::Distances { classes: self.0.iter().map(|(_, charts)| (logarithm(charts), 0.0)).collect() })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let squared_distance = |(chart, covariance): (&Chart, &DMatrix<f64>)| {
            chart.place(covariance).symmetric_eigenvalues().map(ln).norm_squared()
        };
        let nearest = |bands: &Vec<DMatrix<f64>>| {
            Decision::among(
                self.0
                    .iter()
                    .map(|(class, charts)| (*class, -charts.iter().zip(bands).map(squared_distance).sum::<f64>())),
            )
        };
        features.covariances().iter().map(nearest).collect()
    }
}
