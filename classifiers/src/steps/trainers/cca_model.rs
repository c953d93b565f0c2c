//! Filters both the EEG and the envelope, by canonical correlation (de Cheveigné et al. 2018).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::linear::{eigen_falling, numerical_rank, whitening};
use crate::refusal::Refusal;
use crate::speech::lags::{Lags, check_lags};
use crate::speech::ridge::{check_ridge, solve, summed_products, with_ridge};
use crate::speech::tracker::{LagFilters, Tracker};
use crate::speech::window::Side;
use crate::trained::Failure;
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// Finds the pairs of filters whose outputs correlate best for the attended talker. A talker's score
/// is the mean of the pairs' correlations, weighted by their squares in training.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CcaModel {
    /// The first and the last time after the present at which the EEG is read.
    lags_s: [f64; 2],
    /// The first and the last time before the present at which the envelope is read.
    envelope_lags_s: [f64; 2],
    /// The most pairs of filters that are used.
    components: usize,
    /// As a share of the mean eigenvalue of each side's covariance.
    ridge: Grid,
}

impl Settings for CcaModel {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("ridge", &mut self.ridge)]
    }

    fn examples() -> &'static [&'static str] {
        &["lags_s = [0, 0.05], envelope_lags_s = [0, 0.1], components = 2, ridge = [0.01, 1]"]
    }
}

impl Trainer for CcaModel {
    type Trained = Tracker;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_lags(input, "lags_s", self.lags_s, input.eeg_channels)?;
        check_lags(input, "envelope_lags_s", self.envelope_lags_s, 1)?;
        Refusal::unless_within("components", self.components, 1..=20)?;
        check_ridge(&self.ridge)?;
        Ok(Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<Tracker, Failure> {
        let window = &training.features.speech()[0];
        let ridge = self.ridge.value();
        let eeg_lags = Lags::after(self.lags_s, window.rate_hz());
        let envelope_lags = Lags::before(self.envelope_lags_s, window.rate_hz());
        let eeg = Side::Eeg(eeg_lags);
        let envelope = |class| Side::Envelope(class, envelope_lags);

        // With the envelope whitened, the pairs are the eigenvectors of what the EEG explains of it,
        // and the eigenvalues are their squared correlations.
        let within_envelope = summed_products(training, |class| [envelope(class), envelope(class)]);
        let whitening = whitening(with_ridge(within_envelope, ridge)?);
        let between = summed_products(training, |class| [eeg, envelope(class)]) * &whitening;
        let regression = solve(summed_products(training, |_| [eeg, eeg]), &between, ridge)?;
        let (squares, axes) = eigen_falling(between.tr_mul(&regression));

        let count = numerical_rank(&squares, 1e-9).clamp(1, self.components);
        let axes = axes.columns(0, count);
        let total = squares[..count].iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Ok(Tracker {
            weights: squares[..count]
                .iter()
                .map(|square| square / total)
                .collect(),
            ..Tracker::new(
                window,
                LagFilters::new(eeg_lags, &(regression * axes)),
                LagFilters::new(envelope_lags, &(whitening * axes)),
            )
        })
    }

    fn takes(&self) -> Takes {
        Takes::Other
    }
}
