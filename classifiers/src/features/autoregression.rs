//! Autoregressive coefficients (Higashi et al., equations 4 to 6).

use aurabench_dsp::yule_walker;
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use serde::{Deserialize, Serialize};

use super::{check_parts, eeg_channels, one, part, window};
use crate::Features;
use crate::grid::Grid;
use crate::shape::{Data, Shape};

/// Features run over parts, then channels, then lags.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Autoregression {
    pub(crate) order: Grid,
    /// The window is cut into this many equal parts.
    #[serde(default = "one")]
    pub(crate) parts: usize,
}

impl Autoregression {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        self.order.check_whole("order", 1.0..=100.0)?;
        check_parts(shape, self.parts, self.order.most() + 1.0)?;
        Ok(Data::Vectors(self.parts * shape.eeg_channels * self.order.most() as usize))
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial]) -> Features {
        let channels = eeg_channels(recording);
        Features::from_columns(trials.iter().map(|trial| {
            let signals: Vec<Vec<f64>> =
                channels.iter().map(|&channel| recording.read_uv(channel, window(recording, trial))).collect();
            let of_part = |index| {
                signals.iter().flat_map(move |signal| yule_walker(part(signal, index, self.parts), self.order.count()))
            };
            (0..self.parts).flat_map(of_part).collect()
        }))
    }
}
