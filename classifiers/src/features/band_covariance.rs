//! Each trial's covariance between channels in several bands.

use aurabench_dsp::dot;
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::{check_count, check_parts, eeg_rows, one, part_of, window};
use crate::Features;
use crate::shape::{Data, Shape};
use crate::signal::{ChannelFilter, check_order};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BandCovariance {
    pub(crate) bands_hz: Vec<[f64; 2]>,
    pub(crate) order: usize,
    #[serde(default)]
    pub(crate) zero_phase: bool,
    /// Filters each window alone. Otherwise the whole recording is filtered, and a narrow band
    /// carries what came before the window into it.
    #[serde(default)]
    pub(crate) filter_each_trial: bool,
    /// The window is cut into this many equal parts, each of which counts as a band.
    #[serde(default = "one")]
    pub(crate) parts: usize,
}

impl BandCovariance {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        check_count("bands_hz", &self.bands_hz)?;
        check_order(self.order)?;
        check_parts(shape, self.parts, 2.0)?;
        shape.check_matrices("bands_hz", self.bands_hz.len() * self.parts)?;
        self.bands_hz.iter().try_for_each(|&[low_hz, high_hz]| shape.check_band("bands_hz", low_hz, high_hz))?;
        Ok(Data::Covariances { bands: self.bands_hz.len() * self.parts, size: shape.eeg_channels })
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial]) -> Features {
        let mut covariances = vec![Vec::new(); trials.len()];
        for &[low_hz, high_hz] in &self.bands_hz {
            let filter =
                ChannelFilter::bandpass(low_hz, high_hz, self.order, self.zero_phase, recording.header.rate_hz);
            let filtered = |samples| filter.of_each(&eeg_rows(recording, samples));
            let whole = (!self.filter_each_trial).then(|| filtered(0..recording.sample_count()));
            for (trial, of_trial) in trials.iter().zip(&mut covariances) {
                let samples = window(recording, trial);
                let parts = |signals: &[Vec<f64>], samples: std::ops::Range<usize>| -> Vec<DMatrix<f64>> {
                    (0..self.parts)
                        .map(|part| covariance(signals, part_of(samples.clone(), part, self.parts)))
                        .collect()
                };
                of_trial.extend(match &whole {
                    Some(signals) => parts(signals, samples),
                    None => parts(&filtered(samples.clone()), 0..samples.len()),
                });
            }
        }
        Features::Covariances(covariances)
    }
}

/// The mean product; a band-passed signal has no mean to remove.
fn covariance(signals: &[Vec<f64>], samples: std::ops::Range<usize>) -> DMatrix<f64> {
    let product = |a: usize, b: usize| dot(&signals[a][samples.clone()], &signals[b][samples.clone()]);
    let mut products = DMatrix::from_fn(signals.len(), signals.len(), |a, b| if a >= b { product(a, b) } else { 0.0 });
    products.fill_upper_triangle_with_lower_triangle();
    products / samples.len() as f64
}
