//! Power at each modulation rate over the power beside it (Shamsi et al., equation 2).

use std::ops::Range;

use aurabench_dsp::Periodogram;
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{check_count, eeg_channels, window};
use crate::Features;
use crate::shape::{Data, Shape};

/// Every band includes both of its edges. Features run over rates, then channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BandRatio {
    rates_hz: Vec<f64>,
    /// The numerator reaches this far to each side of the rate.
    inner_hz: f64,
    /// The denominator runs on from there to this.
    outer_hz: f64,
    average_channels: bool,
}

impl BandRatio {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        check_count("rates_hz", &self.rates_hz)?;
        let resolution_hz = 1.0 / shape.window_s();
        if !(2.0 * self.inner_hz >= resolution_hz && self.outer_hz - self.inner_hz >= resolution_hz) {
            let message = format!(
                "each band must hold a bin, and they lie {resolution_hz} Hz apart; widen the bands or lengthen the window"
            );
            return Err(Invalid::new("inner_hz", message));
        }
        self.rates_hz
            .iter()
            .try_for_each(|rate_hz| shape.check_band("rates_hz", rate_hz - self.outer_hz, rate_hz + self.outer_hz))?;
        Ok(Data::Vectors(self.rates_hz.len() * if self.average_channels { 1 } else { shape.eeg_channels }))
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial]) -> Features {
        let periodogram = Periodogram::rectangular(window(recording, &trials[0]).len(), recording.header.rate_hz);
        Features::from_columns(trials.iter().map(|trial| {
            let spectrum = |channel| periodogram.density(&recording.read_uv(channel, window(recording, trial)));
            let (spectra, mut ratios) =
                (eeg_channels(recording).into_iter().map(spectrum).collect::<Vec<_>>(), Vec::new());
            self.append_ratios(
                &periodogram,
                spectra.len(),
                |channel, bins| spectra[channel][bins].iter().sum(),
                &mut ratios,
            );
            ratios
        }))
    }

    /// All that it reads.
    pub(crate) fn bins(&self, periodogram: &Periodogram) -> Range<usize> {
        let [lowest_hz, highest_hz] =
            [f64::min, f64::max].map(|pick| self.rates_hz.iter().copied().reduce(pick).unwrap_or(0.0));
        periodogram.bins(lowest_hz - self.outer_hz, highest_hz + self.outer_hz)
    }

    /// `power` sums some bins of a channel.
    pub(crate) fn append_ratios(
        &self,
        periodogram: &Periodogram,
        channels: usize,
        power: impl Fn(usize, Range<usize>) -> f64,
        features: &mut Vec<f64>,
    ) {
        for rate_hz in &self.rates_hz {
            let ratios = (0..channels).map(|channel| {
                let power =
                    |from_hz: f64, to_hz: f64| power(channel, periodogram.bins(rate_hz + from_hz, rate_hz + to_hz));
                let beside = power(-self.outer_hz, -self.inner_hz) + power(self.inner_hz, self.outer_hz);
                if beside > 0.0 { power(-self.inner_hz, self.inner_hz) / beside } else { 0.0 }
            });
            if self.average_channels {
                features.push(ratios.sum::<f64>() / channels as f64)
            } else {
                features.extend(ratios)
            }
        }
    }

    pub(crate) fn pick(&self, features: &Features, trial: usize, rate_hz: f64) -> Option<f64> {
        let index = self.rates_hz.iter().position(|&own_hz| own_hz == rate_hz)?;
        let per_rate = features.vectors().nrows() / self.rates_hz.len();
        Some(features.vectors().column(trial).rows(index * per_rate, per_rate).mean())
    }
}
