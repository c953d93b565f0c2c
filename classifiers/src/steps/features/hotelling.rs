//! Hotelling's T² test for a response at each class's rate.

use nalgebra::Complex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::detection::{p_value_of, surprise, test_each_rate};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// Hotelling's T² on the real and imaginary parts of the coefficients of K equal stretches of the
/// window. `T² (K − 2) / (2 (K − 1))` follows F(2, K − 2).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hotelling {
    segments: usize,
}

impl Settings for Hotelling {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["segments = 4"]
    }
}

impl Feature for Hotelling {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Refusal::unless_within("segments", self.segments, 3..=1000)?;
        input.check_parts(1, 4.0 * self.segments as f64)?;
        input.need_rates(1).map(Shape::Vectors)
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let segments = self.segments;
        test_each_rate(layout, move |demodulator, _, signal| {
            hotelling(&demodulator.stretches(signal, segments))
        })
    }

    fn p_value(&self, features: &Features, trial: usize, class: usize) -> Option<f64> {
        Some(p_value_of(features, trial, class))
    }
}

fn hotelling(points: &[Complex<f64>]) -> f64 {
    let count = points.len() as f64;
    let centre = points.iter().sum::<Complex<f64>>() / count;
    let scatter = |product: fn(Complex<f64>) -> f64| {
        points
            .iter()
            .map(|point| product(point - centre))
            .sum::<f64>()
    };
    let xx = scatter(|point| point.re * point.re);
    let xy = scatter(|point| point.re * point.im);
    let yy = scatter(|point| point.im * point.im);
    let distance =
        yy * centre.re.powi(2) - 2.0 * xy * centre.re * centre.im + xx * centre.im.powi(2);
    // Points with no scatter, or on one line, have no ellipse.
    let ridge = 1e-12 * (xx + yy) + 1e-24 * centre.norm_sqr();
    let ratio = (distance + ridge * centre.norm_sqr()) / ((xx + ridge) * (yy + ridge) - xy * xy);
    surprise(count * (count - 2.0) / 2.0 * ratio, count - 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::reference::{reference, typed};

    #[test]
    fn hotellings_p_value_matches_scipy() {
        let case = reference("hotelling");
        let points: Vec<_> = typed::<Vec<[f64; 2]>>(&case["points"])
            .iter()
            .map(|&[re, im]| Complex::new(re, im))
            .collect();
        assert!(((-hotelling(&points)).exp() / typed::<f64>(&case["p_value"]) - 1.0).abs() < 1e-8);
    }
}
