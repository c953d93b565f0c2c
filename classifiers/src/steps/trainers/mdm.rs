//! The minimum distance to each class's Riemannian mean of covariances.

use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::decision::Decision;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::eigenvalues;
use crate::numerics::riemann::{Chart, charts, ln, logarithm_op};
use crate::online::op::Op;
use crate::refusal::Refusal;
use crate::trained::{Classifier, Failure};
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mdm {
    /// Moves each covariance this far towards the arithmetic mean of the training trials'.
    #[serde(default)]
    shrinkage: f64,
}

impl Settings for Mdm {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Trainer for Mdm {
    type Trained = ClassCharts;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.need_covariances()?;
        Refusal::unless_within("shrinkage", self.shrinkage, 0.0..=1.0)?;
        if input.beside.is_empty() {
            Ok(Shape::Decision)
        } else {
            Err(input.misplaced("covariances alone"))
        }
    }

    fn train(&self, training: TrainingSet) -> Result<ClassCharts, Failure> {
        let (classes, groups): (Vec<_>, Vec<_>) = training.by_class().into_iter().unzip();
        Ok(ClassCharts(
            classes
                .into_iter()
                .zip(charts(training.features, &groups, self.shrinkage))
                .collect(),
        ))
    }

    fn takes(&self) -> Takes {
        Takes::Covariances
    }
}

/// Each class, with one chart for each band. Squared distances add over the bands.
pub(crate) struct ClassCharts(Vec<(usize, Vec<Chart>)>);

impl Classifier for ClassCharts {
    fn op(&self) -> Option<Op> {
        Some(Op::Distances {
            classes: self
                .0
                .iter()
                .map(|(_, charts)| (logarithm_op(charts), 0.0))
                .collect(),
        })
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        let squared_distance = |(chart, covariance): (&Chart, &DMatrix<f64>)| {
            eigenvalues(chart.place(covariance)).map(ln).norm_squared()
        };
        let nearest = |bands: &Vec<DMatrix<f64>>| {
            Decision::among(self.0.iter().map(|(class, charts)| {
                (
                    *class,
                    -charts.iter().zip(bands).map(squared_distance).sum::<f64>(),
                )
            }))
        };
        features.covariances().iter().map(nearest).collect()
    }
}
