//! Autoregressive coefficients (Higashi et al., equations 4 to 6).

use aurabench_dsp::{autocorrelation, levinson};
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{check_parts, eeg_channels, measure_windows, one, part_of};
use crate::Features;
use crate::grid::Grid;
use crate::shape::{Data, Shape};

/// Features run over parts, then channels, then lags.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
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
        self.extract_orders(&[self.order.count()], recording, trials).remove(0)
    }

    /// At each of some orders in place of its own, from one autocorrelation.
    pub(crate) fn extract_orders(&self, orders: &[usize], recording: &Recording, trials: &[Trial]) -> Vec<Features> {
        let (channels, lags) = (eeg_channels(recording).len(), 1 + orders.iter().max().expect("one at least"));
        let place = |channel, index: usize| (index / lags * channels + channel) * lags + index % lags;
        let correlations = measure_windows(recording, trials, place, |lanes| {
            let length = lanes.length();
            (0..self.parts)
                .flat_map(|index| autocorrelation(lanes, part_of(0..length, index, self.parts), lags - 1))
                .collect()
        });
        let of_order = |&order: &usize| {
            let mut coefficients = DMatrix::zeros(self.parts * channels * order, trials.len());
            let pairs =
                correlations.vectors().as_slice().chunks(lags).zip(coefficients.as_mut_slice().chunks_mut(order));
            pairs.for_each(|(correlation, own)| levinson(correlation, own));
            Features::Vectors(coefficients)
        };
        orders.iter().map(of_order).collect()
    }
}
