//! Power at each class's own modulation rate.

use aurabench_dsp::Demodulator;
use aurabench_recording::{Recording, Trial};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::line_sums::LineSums;
use crate::numerics::windows::{Context, detrended_channels, window};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// One feature for each class: the squared Fourier coefficient at exactly its rate, with no taper,
/// of the window less its straight line, summed over channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RatePower {}

impl Settings for RatePower {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[""]
    }
}

impl Feature for RatePower {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.check_parts(1, 3.0)?;
        input.need_rates(1).map(Shape::Vectors)
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let sums = LineSums::new(
            layout.class_rates_hz(),
            layout.rate_hz,
            [1, layout.length],
            layout.channels,
            true,
        );
        FeatureStream::in_parts(layout, 1, || sums.clone())
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        let rates_hz = &context.rates_hz();
        let length = window(recording, &trials[0]).len();
        let plans: Vec<_> = rates_hz
            .iter()
            .map(|&hz| Demodulator::new(length, hz, recording.header.rate_hz))
            .collect();
        Features::from_columns(trials.iter().map(|trial| {
            let signals = detrended_channels(recording, window(recording, trial));
            let power = |plan: &Demodulator| {
                signals
                    .iter()
                    .map(|signal| plan.coefficient(signal).norm_sqr())
                    .sum::<f64>()
                    / (length as f64).powi(2)
            };
            plans.iter().map(power).collect()
        }))
    }
}
