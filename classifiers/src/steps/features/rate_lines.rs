//! Fourier coefficients at the classes' rates, with the noise beside them.

use aurabench_dsp::Demodulator;
use aurabench_recording::{Recording, Trial};
use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::{Features, Line};
use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::numerics::line_sums::{LineSums, neighbours};
use crate::numerics::windows::{Context, detrended_channels, one, part_of, window};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// Lines run over parts, then classes, then harmonics. Phases count from the start of each part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RateLines {
    /// The noise is taken from this far to each side of a line.
    noise_half_width_hz: f64,
    #[serde(default = "one")]
    harmonics: usize,
    #[serde(default = "one")]
    parts: usize,
}

impl RateLines {
    fn lines_hz(&self, rates_hz: &[f64]) -> Vec<f64> {
        rates_hz
            .iter()
            .flat_map(|hz| (1..=self.harmonics).map(move |harmonic| hz * harmonic as f64))
            .collect()
    }
}

impl Settings for RateLines {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[
            "noise_half_width_hz = 3",
            "noise_half_width_hz = 3, harmonics = 2, parts = 3",
        ]
    }
}

impl Feature for RateLines {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        input.check_parts(self.parts, 16.0)?;
        Refusal::unless_within("harmonics", self.harmonics, 1..=10)?;
        Refusal::unless_within("noise_half_width_hz", self.noise_half_width_hz, 0.1..=20.0)?;
        input.need_rates(self.harmonics)?;
        let lines = self.parts * input.classes.len() * self.harmonics;
        input.check_matrices("parts", lines)?;
        Ok(Shape::Lines(lines))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let lines_hz = self.lines_hz(&layout.class_rates_hz());
        let sums = LineSums::new(
            lines_hz,
            layout.rate_hz,
            [self.parts, layout.length / self.parts],
            layout.channels,
            false,
        );
        FeatureStream::in_parts(layout, self.parts, || sums.clone())
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], context: &Context) -> Features {
        let rates_hz = &context.rates_hz();
        let rate_hz = recording.header.rate_hz;
        let length = window(recording, &trials[0]).len() / self.parts;
        let lines_hz = self.lines_hz(rates_hz);
        let plan = |&line_hz: &f64| {
            let beside = neighbours(
                line_hz,
                &lines_hz,
                self.noise_half_width_hz,
                rate_hz / length as f64,
            );
            (
                Demodulator::new(length, line_hz, rate_hz),
                [vec![0], beside].concat(),
            )
        };
        let plans: Vec<_> = lines_hz.iter().map(plan).collect();
        let of_trial = |trial: &Trial| {
            let mut lines = Vec::new();
            for part in 0..self.parts {
                let start = part_of(window(recording, trial), part, self.parts).start;
                let signals = detrended_channels(recording, start..start + length);
                lines.extend(plans.iter().map(|(demodulator, offsets)| {
                    let bins = signals
                        .iter()
                        .flat_map(|signal| demodulator.around(signal, offsets));
                    let bins = DMatrix::from_row_iterator(signals.len(), offsets.len(), bins)
                        .unscale(length as f64);
                    let real = bins.map(|bin| bin.re).remove_column(0);
                    let imaginary = bins.map(|bin| bin.im).remove_column(0);
                    let noise = (&real * real.transpose() + &imaginary * imaginary.transpose())
                        / real.ncols() as f64;
                    Line {
                        coefficients: DVector::from(bins.column(0)),
                        noise,
                    }
                }));
            }
            lines
        };
        Features::Lines(trials.iter().map(of_trial).collect())
    }
}
