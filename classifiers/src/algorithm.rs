//! A user's whole algorithm, which is trained on the trials' samples.

use std::sync::Arc;

use aurabench_support::Result;

/// One trial's samples, and all that a decoder may know of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Window {
    /// Samples in one second.
    pub rate_hz: f64,
    /// Each EEG channel's label and samples.
    pub eeg_uv: Vec<(String, Vec<f32>)>,
    /// Each EOG channel's label and samples.
    pub eog_uv: Vec<(String, Vec<f32>)>,
    /// The names of the classes, in the order of labels and scores.
    pub classes: Vec<String>,
    /// The modulation rate of each class's sound, where it has one.
    pub class_rates_hz: Vec<Option<f64>>,
    /// The class and the onset of each sound. Empty unless every class's sound is played, since
    /// the names would give the class away.
    pub sounds: Vec<(usize, f64)>,
}

/// Learns from the samples of labelled trials.
pub trait Learner: Send + Sync {
    /// Trains on these windows. `labels` holds the index of each one's class.
    fn train(&self, windows: &[Arc<Window>], labels: &[usize]) -> Result<Box<dyn Scorer>>;

    /// A text that changes whenever its code or its settings do; empty if it cannot tell.
    fn identity(&self) -> String {
        String::new()
    }
}

/// What a [`Learner`] has learnt.
pub trait Scorer {
    /// One score for each class; the highest wins.
    fn scores(&self, window: &Arc<Window>) -> Result<Vec<f64>>;

    /// The class that wins whatever the scores say, for a decoder with a rule of its own, such as a
    /// threshold.
    fn predicted_class(&self, _window: &Arc<Window>) -> Result<Option<usize>> {
        Ok(None)
    }
}
