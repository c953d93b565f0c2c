//! Power at each class's own modulation rate.

use aurabench_dsp::Demodulator;
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{check_parts, detrended_channels, window};
use crate::Features;
use crate::shape::{Data, Shape};

/// One feature for each class: the squared Fourier coefficient at exactly its rate, with no taper,
/// of the window less its straight line, summed over channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RatePower {}

impl RatePower {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        check_parts(shape, 1, 3.0)?;
        shape.need_rates(1).map(Data::Vectors)
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial], rates_hz: &[f64]) -> Features {
        let length = window(recording, &trials[0]).len();
        let plans: Vec<_> = rates_hz.iter().map(|&hz| Demodulator::new(length, hz, recording.header.rate_hz)).collect();
        Features::from_columns(trials.iter().map(|trial| {
            let signals = detrended_channels(recording, window(recording, trial));
            let power = |plan: &Demodulator| {
                signals.iter().map(|signal| plan.coefficient(signal).norm_sqr()).sum::<f64>() / (length as f64).powi(2)
            };
            plans.iter().map(power).collect()
        }))
    }
}
