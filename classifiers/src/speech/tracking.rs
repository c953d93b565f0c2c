//! What a trained model makes of one trial, so that any stretch of it can be scored.

use std::ops::Range;

use super::tracker::{LagFilters, Tracker, correlation};
use super::window::{SpeechWindow, frames_in};

/// The components of one trial's EEG, and of each of its envelopes.
pub struct Tracking {
    rate_hz: f64,
    weights: Vec<f64>,
    eeg: Vec<Vec<f64>>,
    /// For each class, its components.
    envelopes: Vec<Vec<Vec<f64>>>,
}

impl Tracking {
    pub(crate) fn new(tracker: &Tracker, window: &SpeechWindow) -> Self {
        let frames = window.frames();
        let components_of = |filters: &LagFilters, signals: &[f64]| {
            let mut components = vec![vec![0.0; frames]; tracker.weights.len()];
            for (index, component) in components.iter_mut().enumerate() {
                filters.apply(index, signals, component);
            }
            components
        };
        let (eeg, envelopes) = window.signals().split_at(tracker.channels * frames);
        Self {
            rate_hz: window.rate_hz(),
            weights: tracker.weights.clone(),
            eeg: components_of(&tracker.eeg, eeg),
            envelopes: envelopes
                .chunks_exact(frames)
                .map(|envelope| components_of(&tracker.envelope, envelope))
                .collect(),
        }
    }

    /// Each class's correlation over some seconds, counted from the trial's start. With several
    /// components it is their weighted mean.
    pub fn correlations(&self, seconds: &Range<f64>) -> Vec<f64> {
        let frames = frames_in(seconds, self.rate_hz, self.eeg[0].len());
        let of_class = |components: &Vec<Vec<f64>>| {
            let pairs = self.eeg.iter().zip(components).zip(&self.weights);
            pairs
                .map(|((eeg, envelope), weight)| {
                    weight * correlation(&eeg[frames.clone()], &envelope[frames.clone()])
                })
                .sum()
        };
        self.envelopes.iter().map(of_class).collect()
    }
}
