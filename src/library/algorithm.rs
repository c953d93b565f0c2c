//! Your own decoder, to be scored like the built-in ones.

use std::sync::Arc;

use aurabench_classifiers::{Learner, Scorer, Window};
use aurabench_support::Error;

/// Why an [`Algorithm`] or a [`Model`] could not go on. It ends the run.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Learns from labelled trials. It is trained anew for every fold and listener, from several
/// threads, and must carry nothing from one training to the next.
pub trait Algorithm: Send + Sync + 'static {
    /// What training gives.
    type Model: Model + 'static;

    /// `labels` holds the index of each trial's class.
    fn train(&self, trials: &[Trial], labels: &[usize]) -> Result<Self::Model, Failure>;

    /// One line for the report.
    fn description(&self) -> String {
        String::new()
    }

    /// Changes whenever its code or settings do, so that a sweep knows which cells to keep.
    #[doc(hidden)]
    fn identity(&self) -> String {
        String::new()
    }
}

/// Decides trials that it has not seen.
pub trait Model {
    /// One finite score for each class. The highest wins; of equals, the first.
    fn scores(&self, trial: &Trial) -> Result<Vec<f64>, Failure>;

    /// The class that wins whatever the scores say, for a model with a rule of its own, such as a
    /// threshold. The scores still give the AUC.
    fn predicted_class(&self, _trial: &Trial) -> Result<Option<usize>, Failure> {
        Ok(None)
    }
}

/// One decision window as it was recorded, with no filter and without its class.
#[derive(Debug, Clone)]
pub struct Trial(Arc<Window>);

impl Trial {
    /// Samples in one second.
    pub fn rate_hz(&self) -> f64 {
        self.0.rate_hz
    }

    /// Each EEG channel's label and samples. Where there are [sounds](Self::sounds), they run on
    /// for at least 1 s after the last one starts.
    pub fn eeg_uv(&self) -> impl ExactSizeIterator<Item = (&str, &[f32])> {
        self.0
            .eeg_uv
            .iter()
            .map(|(label, samples)| (label.as_str(), samples.as_slice()))
    }

    /// The same of the EOG channels, if the montage has any.
    pub fn eog_uv(&self) -> impl ExactSizeIterator<Item = (&str, &[f32])> {
        self.0
            .eog_uv
            .iter()
            .map(|(label, samples)| (label.as_str(), samples.as_slice()))
    }

    /// The names of the classes, in the order of labels and scores.
    pub fn classes(&self) -> &[String] {
        &self.0.classes
    }

    /// The modulation rate of a class's sound, if it has one.
    pub fn class_rate_hz(&self, class: usize) -> Option<f64> {
        *self.0.class_rates_hz.get(class)?
    }

    /// Where the classes' sounds are played one after another: the class of each, and its onset in
    /// seconds from the first sample.
    pub fn sounds(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.0.sounds.iter().copied()
    }
}

pub(crate) struct Adapter<T>(pub T);

impl<A: Algorithm> Learner for Adapter<A> {
    fn train(&self, windows: &[Arc<Window>], labels: &[usize]) -> Result<Box<dyn Scorer>, Error> {
        let trials: Vec<Trial> = windows.iter().cloned().map(Trial).collect();
        Ok(Box::new(Adapter(
            self.0.train(&trials, labels).map_err(Error::Algorithm)?,
        )))
    }

    fn identity(&self) -> String {
        self.0.identity()
    }
}

impl<M: Model> Scorer for Adapter<M> {
    fn scores(&self, window: &Arc<Window>) -> Result<Vec<f64>, Error> {
        self.0
            .scores(&Trial(window.clone()))
            .map_err(Error::Algorithm)
    }

    fn predicted_class(&self, window: &Arc<Window>) -> Result<Option<usize>, Error> {
        self.0
            .predicted_class(&Trial(window.clone()))
            .map_err(Error::Algorithm)
    }
}
