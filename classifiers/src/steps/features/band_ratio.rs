//! Power at each modulation rate over the power beside it (Shamsi et al., equation 2).

use std::ops::Range;

use aurabench_dsp::{BinGroup, Periodogram, RunningDft};
use aurabench_recording::{Recording, Trial};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::Features;
use crate::grid::Grid;
use crate::input::{Input, Shape, check_count};
use crate::numerics::windows::{Context, eeg_channels, window};
use crate::refusal::Refusal;
use crate::streams::feature::{Extractor, FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// Every band includes both of its edges. Features run over rates, then channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BandRatio {
    rates_hz: Vec<f64>,
    /// The numerator reaches this far to each side of the rate.
    inner_hz: f64,
    /// The denominator runs on from there to this.
    outer_hz: f64,
    average_channels: bool,
}

impl BandRatio {
    /// All the bins that it reads.
    fn bins(&self, periodogram: &Periodogram) -> Range<usize> {
        let [lowest_hz, highest_hz] = [f64::min, f64::max]
            .map(|pick| self.rates_hz.iter().copied().reduce(pick).unwrap_or(0.0));
        periodogram.bins(lowest_hz - self.outer_hz, highest_hz + self.outer_hz)
    }

    /// `power` sums some bins of a channel.
    fn append_ratios(
        &self,
        periodogram: &Periodogram,
        channels: usize,
        power: impl Fn(usize, Range<usize>) -> f64,
        features: &mut Vec<f64>,
    ) {
        for rate_hz in &self.rates_hz {
            let ratios = (0..channels).map(|channel| {
                let power = |from_hz: f64, to_hz: f64| {
                    power(
                        channel,
                        periodogram.bins(rate_hz + from_hz, rate_hz + to_hz),
                    )
                };
                let beside =
                    power(-self.outer_hz, -self.inner_hz) + power(self.inner_hz, self.outer_hz);
                if beside > 0.0 {
                    power(-self.inner_hz, self.inner_hz) / beside
                } else {
                    0.0
                }
            });
            if self.average_channels {
                features.push(ratios.sum::<f64>() / channels as f64)
            } else {
                features.extend(ratios)
            }
        }
    }
}

impl Settings for BandRatio {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[
            "rates_hz = [13, 21], inner_hz = 1, outer_hz = 4, average_channels = true",
            "rates_hz = [13, 21], inner_hz = 1, outer_hz = 4, average_channels = false",
        ]
    }
}

impl Feature for BandRatio {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_count("rates_hz", &self.rates_hz)?;
        let resolution_hz = 1.0 / input.window_s();
        if !(2.0 * self.inner_hz >= resolution_hz && self.outer_hz - self.inner_hz >= resolution_hz)
        {
            let message = format!(
                "each band must hold a bin, and they lie {resolution_hz} Hz apart; widen the bands or lengthen the window"
            );
            return Err(Refusal::new("inner_hz", message));
        }
        self.rates_hz.iter().try_for_each(|rate_hz| {
            input.check_band("rates_hz", rate_hz - self.outer_hz, rate_hz + self.outer_hz)
        })?;
        Ok(Shape::Vectors(
            self.rates_hz.len()
                * if self.average_channels {
                    1
                } else {
                    input.eeg_channels
                },
        ))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let WindowLayout {
            rate_hz,
            channels,
            length,
            slots,
            ..
        } = *layout;
        let periodogram = Periodogram::rectangular(length, rate_hz);
        let dft = RunningDft::new(self.bins(&periodogram), length, channels);
        let at_opening = vec![dft.totals().to_vec(); slots];
        FeatureStream::of_extractors(vec![Box::new(RunningRatios {
            step: self.clone(),
            periodogram,
            dft,
            at_opening,
            channels,
        })])
    }

    fn extract(&self, recording: &Recording, trials: &[Trial], _: &Context) -> Features {
        let periodogram = Periodogram::rectangular(
            window(recording, &trials[0]).len(),
            recording.header.rate_hz,
        );
        Features::from_columns(trials.iter().map(|trial| {
            let spectrum = |channel| {
                periodogram.density(&recording.read_uv(channel, window(recording, trial)))
            };
            let spectra = eeg_channels(recording)
                .into_iter()
                .map(spectrum)
                .collect::<Vec<_>>();
            let mut ratios = Vec::new();
            self.append_ratios(
                &periodogram,
                spectra.len(),
                |channel, bins| spectra[channel][bins].iter().sum(),
                &mut ratios,
            );
            ratios
        }))
    }

    fn band_ratio(&self, features: &Features, trial: usize, rate_hz: f64) -> Option<f64> {
        let index = self
            .rates_hz
            .iter()
            .position(|&listed_hz| listed_hz == rate_hz)?;
        let per_rate = features.vectors().nrows() / self.rates_hz.len();
        Some(
            features
                .vectors()
                .column(trial)
                .rows(index * per_rate, per_rate)
                .mean(),
        )
    }
}

/// One running transform for all windows: each takes what was added since it opened.
struct RunningRatios {
    step: BandRatio,
    /// Only to tell the bins of a band.
    periodogram: Periodogram,
    dft: RunningDft,
    at_opening: Vec<Vec<BinGroup>>,
    channels: usize,
}

impl Extractor for RunningRatios {
    fn open(&mut self, slot: usize) {
        self.at_opening[slot].copy_from_slice(self.dft.totals());
    }

    fn push(&mut self, frames_uv: &[f64]) {
        self.dft.push(frames_uv);
    }

    fn finish(&mut self, slot: usize, _: f64, features: &mut Vec<f64>) {
        let power = |channel, bins| self.dft.power_since(&self.at_opening[slot], channel, bins);
        self.step
            .append_ratios(&self.periodogram, self.channels, power, features);
    }
}
