//! Spectral density around each class's rate, with its ratios (after Kim et al. 2011).

use aurabench_dsp::{Periodogram, mean};
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{eeg_channels, window};
use crate::Features;
use crate::shape::{Data, Shape};

/// The ratios grow as the square of the channels.
const MAX_CHANNELS: usize = 32;

/// The mean density for each rate and channel; then the ratio of each two that share either.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RateBands {
    half_width_hz: f64,
}

/// Places in a list that runs over rates, then channels.
fn pairs(rates: usize, channels: usize) -> impl Iterator<Item = (usize, usize)> {
    let all = (0..rates * channels).flat_map(move |a| (a + 1..rates * channels).map(move |b| (a, b)));
    all.filter(move |(a, b)| a / channels == b / channels || a % channels == b % channels)
}

impl RateBands {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        Invalid::unless_within("half_width_hz", self.half_width_hz, 0.5 / shape.window_s()..=20.0)?;
        let (rates, channels) = (shape.need_rates(1)?, shape.eeg_channels);
        if channels > MAX_CHANNELS {
            return Err(Invalid::new("step", format!("this step takes {MAX_CHANNELS} channels at most; use fewer")));
        }
        Ok(Data::Vectors(rates * channels + pairs(rates, channels).count()))
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial], rates_hz: &[f64]) -> Features {
        let periodogram = Periodogram::hann(window(recording, &trials[0]).len(), recording.header.rate_hz);
        Features::from_columns(trials.iter().map(|trial| {
            let spectrum = |channel| periodogram.density(&recording.read_uv(channel, window(recording, trial)));
            let spectra: Vec<Vec<f64>> = eeg_channels(recording).into_iter().map(spectrum).collect();
            let at_rate = |rate_hz: &f64| {
                let bins = periodogram.bins(rate_hz - self.half_width_hz, rate_hz + self.half_width_hz);
                spectra.iter().map(move |density| if bins.is_empty() { 0.0 } else { mean(&density[bins.clone()]) })
            };
            let levels: Vec<f64> = rates_hz.iter().flat_map(at_rate).collect();
            let ratio = |(a, b): (usize, usize)| if levels[b] > 1e-30 { levels[a] / levels[b] } else { 0.0 };
            levels.iter().copied().chain(pairs(rates_hz.len(), spectra.len()).map(ratio)).collect()
        }))
    }
}
