//! Multiple discriminant analysis (Yoshimoto et al., equations 1 to 6).

use aurabench_support::Checked;
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Labelled;
use super::scatter::{self, class_moments, default_ridge, whiten, within_factor};
use crate::linear::{Projection, centred, eigen_falling};
use crate::shape::{Data, Shape};

/// Keeps the solutions of `S_b w = λ S_w w` with the largest λ, one fewer than there are classes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mda {
    /// Share of each feature's variance that is added to the diagonal of `S_w`.
    #[serde(default = "default_ridge")]
    ridge: f64,
}

impl Mda {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        scatter::check(shape, self.ridge).map(|features| Data::Vectors(features.min(shape.class_count() - 1)))
    }

    pub(crate) fn train(&self, training: Labelled) -> Projection {
        let moments = class_moments(training);
        let factor = within_factor(&moments, self.ridge, training);
        let means = DMatrix::from_columns(&moments.iter().map(|of_class| of_class.mean.clone()).collect::<Vec<_>>());
        // The scatter of all pairs of means is a multiple of their scatter about their own mean.
        let centre = means.column_mean();
        let whitened = whiten(&factor, centred(&means, &centre));
        let (_, axes) = eigen_falling(&whitened * whitened.transpose());
        let mut directions = axes.columns(0, (moments.len() - 1).clamp(1, axes.ncols())).into_owned();
        factor.tr_solve_lower_triangular_unchecked_mut(&mut directions);
        Projection { centre, directions: directions.transpose() }
    }
}
