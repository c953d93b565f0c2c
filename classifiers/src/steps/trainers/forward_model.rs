//! Predicts each EEG channel from the attended envelope, by its temporal response function (Crosse
//! et al. 2016).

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

/// `eeg[channel](t) ≈ Σ w[lag, channel] × envelope(t − lag)`, by ridge regression. The talker whose
/// prediction correlates best with the EEG, in the mean over channels, wins.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ForwardModel {
    /// The first and the last time after the sound that the response covers.
    lags_s: [f64; 2],
    /// As a share of the mean eigenvalue of the lagged envelope's covariance.
    ridge: Grid,
}

impl Settings for ForwardModel {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("ridge", &mut self.ridge)]
    }

    fn examples() -> &'static [&'static str] {
        &["lags_s = [-0.02, 0.05], ridge = [0.01, 1]"]
    }
}

impl Trainer for ForwardModel {
    type Trained = Tracker;

    fn check(&self, input: &Input) -> Result<Shape, Refusal> {
        check_lags(input, "lags_s", self.lags_s, 1)?;
        check_ridge(&self.ridge)?;
        Ok(Shape::Decision)
    }

    fn train(&self, training: TrainingSet) -> Result<Tracker, Failure> {
        let window = &training.features.speech()[0];
        let lags = Lags::before(self.lags_s, window.rate_hz());
        let envelope = |class| Side::Envelope(class, lags);
        let within = summed_products(training, |class| [envelope(class), envelope(class)]);
        let between = summed_products(training, |class| [envelope(class), Side::Eeg(Lags::NONE)]);
        let weights = solve(within, &between, self.ridge.value())?;
        Ok(Tracker::new(
            window,
            LagFilters::identity(window.channels()),
            LagFilters::new(lags, &weights),
        ))
    }

    fn is_forward_model(&self) -> bool {
        true
    }

    fn takes(&self) -> Takes {
        Takes::Other
    }
}
