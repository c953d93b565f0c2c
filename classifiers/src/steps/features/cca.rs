//! Canonical correlation with sines at each class's rate (Lin et al. 2007), in one band or in a
//! bank of them (Chen et al. 2015).

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{eigen_falling, whitening};
use crate::numerics::channel_filter::{ChannelFilter, check_order};
use crate::numerics::windows::eeg_rows;
use crate::refusal::Refusal;
use crate::streams::feature::{FeatureStream, WindowLayout};
use crate::traits::feature::Feature;
use crate::traits::settings::Settings;

/// One feature for each class: the mean of ρ² over the bands, where band n counts `n^−1.25 + 0.25`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cca {
    harmonics: usize,
    /// One band for each harmonic, in place of one for all.
    #[serde(default)]
    filter_bank: bool,
    /// A band reaches this far beyond the lowest and the highest line in it.
    margin_hz: f64,
    /// Each window is filtered alone, causally.
    order: usize,
}

impl Cca {
    /// The harmonics in each band, and its edges.
    fn bands(&self, rates_hz: &[f64]) -> Vec<(RangeInclusive<usize>, [f64; 2])> {
        let [lowest_hz, highest_hz] =
            [f64::min, f64::max].map(|pick| rates_hz.iter().copied().reduce(pick).unwrap_or(0.0));
        let band = |first: usize, last: usize| {
            (
                first..=last,
                [
                    first as f64 * lowest_hz - self.margin_hz,
                    last as f64 * highest_hz + self.margin_hz,
                ],
            )
        };
        if self.filter_bank {
            (1..=self.harmonics)
                .map(|harmonic| band(harmonic, harmonic))
                .collect()
        } else {
            vec![band(1, self.harmonics)]
        }
    }
}

impl Settings for Cca {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn examples() -> &'static [&'static str] {
        &[
            "harmonics = 2, margin_hz = 2, order = 2",
            "harmonics = 2, margin_hz = 2, order = 2, filter_bank = true",
        ]
    }
}

impl Feature for Cca {
    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        Refusal::unless_within("harmonics", self.harmonics, 1..=10)?;
        Refusal::unless_within("margin_hz", self.margin_hz, 0.1..=1000.0)?;
        check_order(self.order)?;
        // With fewer samples every correlation is 1.
        input.check_parts(1, (input.eeg_channels + 2 * self.harmonics + 2) as f64)?;
        let classes = input.need_rates(self.harmonics)?;
        for (_, [low_hz, high_hz]) in self.bands(
            &input
                .class_rates_hz
                .iter()
                .flatten()
                .copied()
                .collect::<Vec<_>>(),
        ) {
            input.check_band("margin_hz", low_hz, high_hz)?;
        }
        Ok(Shape::Vectors(classes))
    }

    fn stream(&self, layout: &WindowLayout) -> FeatureStream {
        let WindowLayout {
            rate_hz,
            channels,
            length,
            ..
        } = *layout;
        let rates_hz = layout.class_rates_hz();
        let plan = |(harmonics, [low_hz, high_hz]): (RangeInclusive<usize>, [f64; 2])| {
            let of_class = |hz: &f64| orthonormal(sines(hz / rate_hz, harmonics.clone(), length));
            let references: Vec<DMatrix<f64>> = rates_hz.iter().map(of_class).collect();
            (
                ChannelFilter::bandpass(low_hz, high_hz, self.order, false, rate_hz),
                references,
            )
        };
        let bands: Vec<_> = self.bands(&rates_hz).into_iter().map(plan).collect();
        let weight = |band: usize| (band as f64 + 1.0).powf(-1.25) + 0.25;
        let total_weight: f64 = (0..bands.len()).map(weight).sum();
        FeatureStream::buffered(layout, move |window, features| {
            let mut sums = vec![0.0; rates_hz.len()];
            for (band, (filter, references)) in bands.iter().enumerate() {
                let filtered = filter.of_each(&eeg_rows(window.recording(), 0..length));
                let signals = orthonormal(DMatrix::from_vec(length, channels, filtered.concat()));
                for (sum, reference) in sums.iter_mut().zip(references) {
                    *sum += weight(band) * squared_correlation(&signals, reference);
                }
            }
            features.extend(sums.iter().map(|sum| sum / total_weight));
        })
    }
}

/// Samples × the sine and cosine of each harmonic.
fn sines(cycles_per_sample: f64, harmonics: RangeInclusive<usize>, length: usize) -> DMatrix<f64> {
    DMatrix::from_fn(length, 2 * harmonics.clone().count(), |n, wave| {
        (TAU * (cycles_per_sample * (n * (harmonics.start() + wave / 2)) as f64
            + (wave % 2) as f64 / 4.0))
            .sin()
    })
}

/// Columns of length 1, at right angles, that span the given ones less their means.
fn orthonormal(mut signals: DMatrix<f64>) -> DMatrix<f64> {
    signals
        .column_iter_mut()
        .for_each(|mut signal| signal.add_scalar_mut(-signal.mean()));
    &signals * whitening(signals.tr_mul(&signals))
}

fn squared_correlation(a: &DMatrix<f64>, b: &DMatrix<f64>) -> f64 {
    let products = a.tr_mul(b);
    eigen_falling(products.tr_mul(&products)).0[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::reference::{columns, reference, typed};

    #[test]
    fn the_correlation_matches_scikit_learn_with_or_without_a_redundant_channel() {
        let case = reference("cca");
        let signals = columns(&case["channels"]);
        let mut redundant = signals.clone().insert_column(0, 0.0);
        redundant.set_column(0, &signals.column_sum());
        for signals in [signals, redundant] {
            let sines = orthonormal(sines(0.11, 1..=2, signals.nrows()));
            let correlation = squared_correlation(&orthonormal(signals), &sines).sqrt();
            assert!((correlation - typed::<f64>(&case["correlation"])).abs() < 1e-8);
        }
    }
}
