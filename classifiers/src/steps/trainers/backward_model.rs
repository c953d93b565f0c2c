//! Reconstructs the attended envelope from the EEG (O'Sullivan et al. 2015).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::{Input, Shape};
use crate::refusal::Refusal;
use crate::speech::lags::{Lags, check_lags};
use crate::speech::ridge::{check_ridge, solve, summed_products};
use crate::speech::tracker::{LagFilters, Tracker};
use crate::speech::window::Side;
use crate::trained::Failure;
use crate::training::TrainingSet;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// `envelope(t) ≈ Σ w[lag, channel] × eeg[channel](t + lag)`, by ridge regression. The talker whose
/// envelope correlates best with the reconstruction wins.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BackwardModel {
    /// The first and the last time after the sound at which the EEG is read.
    lags_s: [f64; 2],
    /// As a share of the mean eigenvalue of the lagged EEG's covariance.
    ridge: Grid,
}

impl Settings for BackwardModel {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("ridge", &mut self.ridge)]
    }

    fn examples() -> &'static [&'static str] {
        &["lags_s = [-0.02, 0.05], ridge = [0.01, 1]"]
    }
}

impl Trainer for BackwardModel {
    type Trained = Tracker;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_lags(input, "lags_s", self.lags_s, input.eeg_channels)?;
        check_ridge(&self.ridge)?;
        Ok(Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<Tracker, Failure> {
        let window = &training.features.speech()[0];
        let lags = Lags::after(self.lags_s, window.rate_hz());
        let eeg = Side::Eeg(lags);
        let within = summed_products(training, |_| [eeg, eeg]);
        let between = summed_products(training, |class| [eeg, Side::Envelope(class, Lags::NONE)]);
        let weights = solve(within, &between, self.ridge.value())?;
        Ok(Tracker::new(
            window,
            LagFilters::new(lags, &weights),
            LagFilters::identity(1),
        ))
    }

    fn takes(&self) -> Takes {
        Takes::Other
    }
}
