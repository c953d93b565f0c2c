//! Each trial's covariance between channels in several bands.

use std::ops::Range;

use aurabench_dsp::Lanes;
use aurabench_recording::{Recording, Trial};
use aurabench_support::Checked;
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{check_count, check_parts, eeg_channels, eeg_rows, one, part_of, window};
use crate::Features;
use crate::shape::{Data, Shape};
use crate::signal::{ChannelFilter, check_order};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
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
        let channels = eeg_channels(recording).len();
        let mut groups = vec![Lanes::default(); channels.div_ceil(Lanes::WIDTH)];
        for &[low_hz, high_hz] in &self.bands_hz {
            let filter =
                ChannelFilter::bandpass(low_hz, high_hz, self.order, self.zero_phase, recording.header.rate_hz);
            let load = |groups: &mut [Lanes], samples: Range<usize>| {
                for (lanes, rows) in groups.iter_mut().zip(eeg_rows(recording, samples).chunks(Lanes::WIDTH)) {
                    lanes.load(rows);
                    filter.apply(lanes);
                }
            };
            if !self.filter_each_trial {
                load(&mut groups, 0..recording.sample_count());
            }
            for (trial, of_trial) in trials.iter().zip(&mut covariances) {
                let mut samples = window(recording, trial);
                if self.filter_each_trial {
                    load(&mut groups, samples.clone());
                    samples = 0..samples.len();
                }
                of_trial.extend(
                    (0..self.parts)
                        .map(|part| covariance(&groups, channels, part_of(samples.clone(), part, self.parts))),
                );
            }
        }
        Features::Covariances(covariances)
    }
}

/// The mean product; a band-passed signal has no mean to remove.
fn covariance(groups: &[Lanes], channels: usize, samples: Range<usize>) -> DMatrix<f64> {
    let of_group = |(index, own): (usize, &Lanes)| {
        groups[..=index].iter().map(|it| own.cross_products(it, samples.clone())).collect()
    };
    let blocks: Vec<Vec<_>> = groups.iter().enumerate().map(of_group).collect();
    let product = |a: usize, b: usize| blocks[a / Lanes::WIDTH][b / Lanes::WIDTH][a % Lanes::WIDTH][b % Lanes::WIDTH];
    DMatrix::from_fn(channels, channels, |a, b| product(a.max(b), a.min(b)) / samples.len() as f64)
}
