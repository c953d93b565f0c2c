//! A source of noise in closed form, for the ideal observer.

use aurabench_dsp::Sos;
use nalgebra::DMatrix;

use super::envelopes::Waxing;
use crate::Simulation;

/// White noise with a covariance between channels, through one filter that all of them share.
pub(crate) struct ShapedNoise {
    /// Channels × channels, of the white noise.
    pub covariance: DMatrix<f64>,
    /// What shapes it.
    pub filter: Sos,
    /// The rate at which the filter runs.
    pub rate_hz: f64,
}

impl ShapedNoise {
    /// The noise of independent sources of variance 1, with one map after another in `maps`.
    pub fn of_maps(simulation: &Simulation, maps: Vec<f64>, filter: Sos, rate_hz: f64) -> Self {
        let channels = simulation.wired_channel_count();
        let maps = DMatrix::from_vec(channels, maps.len() / channels, maps);
        Self {
            covariance: &maps * maps.transpose(),
            filter,
            rate_hz,
        }
    }

    /// The steady noise that is as hard to see through as this one under known envelopes.
    pub(super) fn under(mut self, waxings: &[Waxing]) -> Self {
        for waxing in waxings {
            self.covariance *= waxing.quiet_share();
        }
        self
    }

    /// Channels × channels: its one-sided cross-spectral density.
    pub fn density(&self, frequency_hz: f64) -> DMatrix<f64> {
        &self.covariance * filtered_density(&self.filter, self.rate_hz, frequency_hz)
    }
}

/// The density that a filter makes of white noise of variance 1.
pub(crate) fn filtered_density(filter: &Sos, rate_hz: f64, frequency_hz: f64) -> f64 {
    if frequency_hz > rate_hz / 2.0 {
        0.0
    } else {
        filter.response(frequency_hz, rate_hz).norm_sqr() * 2.0 / rate_hz
    }
}
