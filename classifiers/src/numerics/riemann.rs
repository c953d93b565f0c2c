//! Covariances under the affine-invariant metric, `δ(A, B) = ‖log(A^−½ B A^−½)‖` (Barachant et
//! al. 2012): the tangent space at their mean, and the minimum distance to each class's mean.
//!
//! Both work in the subspace that the training trials span, so lost rank is no obstacle.

use nalgebra::DMatrix;

use crate::data::Features;
use crate::linear::{map_eigenvalues, whitening};
use crate::online::op;
use crate::online::op::{Op, rows_of};

/// Keeps a singular covariance at a finite distance.
const LEAST_SHRINKAGE: f64 = 1e-10;
const MAX_ITERATIONS: usize = 50;
/// The mean is found when it moves by less than this distance.
const TOLERANCE: f64 = 1e-5;

/// Coordinates in which some mean of covariances is the identity.
#[derive(Clone)]
pub(crate) struct Chart {
    /// Channels × dimensions.
    axes: DMatrix<f64>,
    shrinkage: f64,
    /// What the covariances are shrunk towards, in these coordinates.
    target: DMatrix<f64>,
}

impl Chart {
    fn at_arithmetic_mean(covariances: &[&DMatrix<f64>], shrinkage: f64) -> Self {
        let axes =
            whitening(covariances.iter().copied().sum::<DMatrix<f64>>() / covariances.len() as f64);
        Self {
            target: DMatrix::identity(axes.ncols(), axes.ncols()),
            axes,
            shrinkage: shrinkage.max(LEAST_SHRINKAGE),
        }
    }

    pub fn place(&self, covariance: &DMatrix<f64>) -> DMatrix<f64> {
        self.axes.tr_mul(covariance) * &self.axes * (1.0 - self.shrinkage)
            + &self.target * self.shrinkage
    }

    pub fn logarithm(&self, covariance: &DMatrix<f64>) -> DMatrix<f64> {
        map_eigenvalues(self.place(covariance), ln)
    }

    /// Gradient descent, with a step that is halved whenever the gradient grows.
    fn at_riemannian_mean(mut self, covariances: &[&DMatrix<f64>]) -> Self {
        let mut step = 1.0;
        let mut last_norm = f64::INFINITY;
        for _ in 0..MAX_ITERATIONS {
            let gradient = covariances
                .iter()
                .map(|covariance| self.logarithm(covariance))
                .sum::<DMatrix<f64>>()
                / covariances.len() as f64;
            let norm = gradient.norm();
            step *= if norm < last_norm { 1.0 } else { 0.5 };
            let turn = map_eigenvalues(gradient, |value| (-step * value / 2.0).exp());
            self.axes *= &turn;
            self.target = &turn * self.target * &turn;
            last_norm = norm;
            if norm < TOLERANCE {
                break;
            }
        }
        self
    }
}

/// What gives the tangent vector in each band's chart, online.
pub(crate) fn logarithm_op(charts: &[Chart]) -> Op {
    let plain = |chart: &Chart| op::Chart {
        axes: rows_of(&chart.axes.transpose()),
        target: rows_of(&chart.target),
        shrinkage: chart.shrinkage,
    };
    Op::Logarithm {
        bands: charts.iter().map(plain).collect(),
    }
}

/// The logarithm of an eigenvalue. Rounding can leave an eigenvalue at or below 0.
pub(crate) fn ln(eigenvalue: f64) -> f64 {
    eigenvalue.max(1e-30).ln()
}

/// For each group of trials, one chart for each band, at the group's Riemannian mean.
pub(crate) fn charts(
    features: &Features,
    groups: &[Vec<usize>],
    shrinkage: f64,
) -> Vec<Vec<Chart>> {
    let trials = features.covariances();
    let mut charts = vec![Vec::new(); groups.len()];
    for band in 0..trials[0].len() {
        let all: Vec<_> = trials.iter().map(|trial| &trial[band]).collect();
        let start = Chart::at_arithmetic_mean(&all, shrinkage);
        for (charts, members) in charts.iter_mut().zip(groups) {
            charts.push(
                start.clone().at_riemannian_mean(
                    &members.iter().map(|&trial| all[trial]).collect::<Vec<_>>(),
                ),
            );
        }
    }
    charts
}
