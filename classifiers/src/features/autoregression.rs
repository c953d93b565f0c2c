//! Autoregressive coefficients (Higashi et al., equations 4 to 6).

use aurabench_dsp::yule_walker;
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use serde::{Deserialize, Serialize};

use super::{check_parts, eeg_channels, measure_windows, one, part_of};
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
        let (channels, order) = (eeg_channels(recording).len(), self.order.count());
        let place = |channel, index: usize| (index / order * channels + channel) * order + index % order;
        measure_windows(recording, trials, place, |lanes| {
            let length = lanes.length();
            (0..self.parts).flat_map(|index| yule_walker(lanes, part_of(0..length, index, self.parts), order)).collect()
        })
    }
}
