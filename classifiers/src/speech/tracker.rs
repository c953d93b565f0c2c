//! A trained model of how the EEG follows an envelope, as model files hold it.

use aurabench_dsp::{add_scaled, dot, mean};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::lags::Lags;
use super::window::SpeechWindow;

/// Filters over time and channels: `y(t) = Σ w[lag, channel] × x[channel](t + lag)`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LagFilters {
    /// In samples. An `i32` cannot overflow a sum, whatever a model file says.
    pub first_lag: i32,
    /// For each component, weights that run over lags, then channels.
    pub rows: Vec<Vec<f64>>,
}

impl LagFilters {
    /// `weights` has a column for each component.
    pub fn new(lags: Lags, weights: &DMatrix<f64>) -> Self {
        let columns = weights.as_slice().chunks_exact(weights.nrows());
        Self {
            first_lag: lags.first as i32,
            rows: columns.map(<[f64]>::to_vec).collect(),
        }
    }

    /// Each of so many channels is a component as it is.
    pub fn identity(channels: usize) -> Self {
        Self::new(Lags::NONE, &DMatrix::identity(channels, channels))
    }

    /// Writes one component. The `signals` lie one after another, each as long as `output`, and
    /// count as zero beyond their ends.
    pub fn apply(&self, component: usize, signals: &[f64], output: &mut [f64]) {
        let frames = output.len();
        output.fill(0.0);
        let by_lag = self.rows[component].chunks_exact(signals.len() / frames);
        for (lag, weights) in (self.first_lag as isize..).zip(by_lag) {
            let skipped_output = ((-lag).max(0) as usize).min(frames);
            let skipped_input = (lag.max(0) as usize).min(frames);
            for (signal, &weight) in signals.chunks_exact(frames).zip(weights) {
                if weight != 0.0 {
                    add_scaled(
                        &mut output[skipped_output..],
                        weight,
                        &signal[skipped_input..],
                    );
                }
            }
        }
    }
}

/// A class's score is `Σ weights[k] × r(EEG component k, its envelope's component k)`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tracker {
    /// The number of EEG channels.
    pub channels: usize,
    /// The number of envelopes.
    pub classes: usize,
    pub eeg: LagFilters,
    pub envelope: LagFilters,
    /// They add up to 1, so that a score is a mean correlation.
    pub weights: Vec<f64>,
}

impl Tracker {
    /// For windows like this one. All components count alike.
    pub fn new(window: &SpeechWindow, eeg: LagFilters, envelope: LagFilters) -> Self {
        let components = eeg.rows.len();
        Self {
            channels: window.channels(),
            classes: window.classes(),
            eeg,
            envelope,
            weights: vec![1.0 / components as f64; components],
        }
    }

    /// The frames in a window of so many values; `None` if they do not fit the weights.
    pub fn frames_in(&self, values: usize) -> Option<usize> {
        let signals = self.channels.checked_add(self.classes)?;
        let components = [self.eeg.rows.len(), self.envelope.rows.len()];
        let fits = self.channels > 0
            && values > 0
            && values.is_multiple_of(signals)
            && components == [self.weights.len(); 2]
            && self
                .eeg
                .rows
                .iter()
                .all(|row| row.len().is_multiple_of(self.channels));
        fits.then(|| values / signals)
    }

    /// Adds each class's score to `scores`. `signals` are those of a [`SpeechWindow`], and
    /// `scratch` is as long as two of them.
    pub fn score(&self, signals: &[f64], scores: &mut [f64], scratch: &mut [f64]) {
        let frames = scratch.len() / 2;
        let (of_eeg, of_envelope) = scratch.split_at_mut(frames);
        let (eeg, envelopes) = signals.split_at(self.channels * frames);
        for (component, weight) in self.weights.iter().enumerate() {
            self.eeg.apply(component, eeg, of_eeg);
            for (envelope, score) in envelopes.chunks_exact(frames).zip(&mut *scores) {
                self.envelope.apply(component, envelope, of_envelope);
                *score += weight * correlation(of_eeg, of_envelope);
            }
        }
    }

    /// Repeats or drops weights until it costs what a model of so many channels would.
    pub fn resize(&mut self, channels: usize) {
        if self.is_forward() {
            let rows = self.envelope.rows.iter().cycle().take(channels);
            self.envelope.rows = rows.cloned().collect();
            self.eeg = LagFilters::identity(channels);
            self.weights.resize(channels, 1.0);
        } else {
            for row in &mut self.eeg.rows {
                let lags = row.len() / self.channels.max(1);
                *row = row.iter().copied().cycle().take(lags * channels).collect();
            }
        }
        self.channels = channels;
    }

    /// Whether its components are the EEG channels themselves.
    pub fn is_forward(&self) -> bool {
        self.eeg.rows.len() == self.channels && self.eeg == LagFilters::identity(self.channels)
    }
}

/// Pearson's r of two signals whose means are small; 0 if one of them is constant.
pub(crate) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let count = a.len() as f64;
    let mean_a = mean(a);
    let mean_b = mean(b);
    let energy_a = dot(a, a);
    let energy_b = dot(b, b);
    let spread_a = energy_a - count * mean_a * mean_a;
    let spread_b = energy_b - count * mean_b * mean_b;
    // Of a constant, rounding leaves a trace.
    if spread_a > 1e-12 * energy_a && spread_b > 1e-12 * energy_b {
        (dot(a, b) - count * mean_a * mean_b) / (spread_a.sqrt() * spread_b.sqrt())
    } else {
        0.0
    }
}
