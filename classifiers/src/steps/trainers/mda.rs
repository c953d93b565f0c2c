//! Multiple discriminant analysis (Yoshimoto et al., equations 1 to 6).

use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{centred, eigen_falling};
use crate::numerics::projection::Projection;
use crate::numerics::scatter::{
    check_scatter, class_moments, default_ridge, whiten, within_factor,
};
use crate::refusal::Refusal;
use crate::trained::Failure;
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::Trainer;

/// Keeps the solutions of `S_b w = λ S_w w` with the largest λ, one fewer than there are classes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mda {
    /// Share of each feature's variance that is added to the diagonal of `S_w`.
    #[serde(default = "default_ridge")]
    ridge: f64,
}

impl Settings for Mda {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for Mda {
    type Trained = Projection;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_scatter(input, self.ridge)
            .map(|features| Shape::Vectors(features.min(input.class_count() - 1)))
    }

    fn train(&self, training: TrainingSet) -> Result<Projection, Failure> {
        let moments = class_moments(training);
        let factor = within_factor(&moments, self.ridge, training);
        let means = DMatrix::from_columns(
            &moments
                .iter()
                .map(|of_class| of_class.mean.clone())
                .collect::<Vec<_>>(),
        );
        // The scatter of all pairs of means is a multiple of their scatter about their own mean.
        let centre = means.column_mean();
        let whitened = whiten(&factor, centred(&means, &centre));
        let (_, axes) = eigen_falling(&whitened * whitened.transpose());
        let mut directions = axes
            .columns(0, (moments.len() - 1).clamp(1, axes.ncols()))
            .into_owned();
        factor.tr_solve_lower_triangular_unchecked_mut(&mut directions);
        Ok(Projection {
            centre,
            directions: directions.transpose(),
        })
    }
}
