//! The spectral F-test for a response at each class's rate.

use aurabench_dsp::mean;
use nalgebra::Complex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::detection::{p_value_of, surprise, test_each_rate};
use crate::numerics::line_sums::neighbours;
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// The power at the rate over the mean power of M bins beside it, which follows F(2, 2M).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FTest {
    noise_half_width_hz: f64,
}

impl Settings for FTest {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["noise_half_width_hz = 3"]
    }
}

impl Feature for FTest {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Refusal::unless_within("noise_half_width_hz", self.noise_half_width_hz, 0.1..=20.0)?;
        input.check_parts(1, 16.0)?;
        input.need_rates(1).map(Shape::Vectors)
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let half_width_hz = self.noise_half_width_hz;
        let rates_hz = layout.class_rates_hz();
        let bin_hz = layout.rate_hz / layout.length as f64;
        test_each_rate(layout, move |demodulator, rate_hz, signal| {
            let offsets = [
                vec![0],
                neighbours(rate_hz, &rates_hz, half_width_hz, bin_hz),
            ]
            .concat();
            let powers: Vec<f64> = demodulator
                .around(signal, &offsets)
                .iter()
                .map(Complex::norm_sqr)
                .collect();
            surprise(
                powers[0] / mean(&powers[1..]),
                2.0 * (powers.len() - 1) as f64,
            )
        })
    }

    fn p_value(&self, features: &Features, trial: usize, class: usize) -> Option<f64> {
        Some(p_value_of(features, trial, class))
    }
}
