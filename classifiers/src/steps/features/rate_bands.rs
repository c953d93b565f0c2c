//! Spectral density around each class's rate, with its ratios (after Kim et al. 2011).

use std::ops::Range;

use aurabench_dsp::{Periodogram, mean};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// The ratios grow as the square of the channels.
const MAX_CHANNELS: usize = 32;

/// The mean density for each rate and channel; then the ratio of each two that share either.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RateBands {
    half_width_hz: f64,
}

impl Settings for RateBands {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &["half_width_hz = 1"]
    }
}

impl Feature for RateBands {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Refusal::unless_within(
            "half_width_hz",
            self.half_width_hz,
            0.5 / input.window_s()..=20.0,
        )?;
        let rates = input.need_rates(1)?;
        let channels = input.eeg_channels;
        if channels > MAX_CHANNELS {
            return Err(Refusal::new(
                "step",
                format!("this step takes {MAX_CHANNELS} channels at most; use fewer"),
            ));
        }
        Ok(Shape::Vectors(
            rates * channels + pairs(rates, channels).count(),
        ))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let WindowLayout {
            rate_hz,
            channels,
            length,
            ..
        } = *layout;
        let periodogram = Periodogram::hann(length, rate_hz);
        let bins_at = |&rate_hz: &f64| {
            periodogram.bins(rate_hz - self.half_width_hz, rate_hz + self.half_width_hz)
        };
        let bands: Vec<Range<usize>> = layout.class_rates_hz().iter().map(bins_at).collect();
        FeatureStream::buffered(layout, move |window, features| {
            let spectrum =
                |channel| periodogram.density(&window.recording().read_uv(channel, 0..length));
            let spectra: Vec<Vec<f64>> = (0..channels).map(spectrum).collect();
            let mut levels = Vec::new();
            for bins in &bands {
                levels.extend(spectra.iter().map(|density| {
                    if bins.is_empty() {
                        0.0
                    } else {
                        mean(&density[bins.clone()])
                    }
                }));
            }
            let ratio = |(a, b): (usize, usize)| {
                if levels[b] > 1e-30 {
                    levels[a] / levels[b]
                } else {
                    0.0
                }
            };
            features.extend(&levels);
            features.extend(pairs(bands.len(), channels).map(ratio));
        })
    }
}

/// Places in a list that runs over rates, then channels.
fn pairs(rates: usize, channels: usize) -> impl Iterator<Item = (usize, usize)> {
    let all =
        (0..rates * channels).flat_map(move |a| (a + 1..rates * channels).map(move |b| (a, b)));
    all.filter(move |(a, b)| a / channels == b / channels || a % channels == b % channels)
}
