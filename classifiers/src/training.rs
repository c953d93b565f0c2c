//! The trials that a step is trained on.

use crate::data::Features;

/// The features of the training trials, with the class of each.
///
/// After the step `epochs` on a sequence of sounds, each response counts as a trial: of class 1 if
/// its sound was the target, and else of class 0.
#[derive(Clone, Copy)]
pub struct TrainingSet<'a> {
    #[doc(hidden)]
    pub features: &'a Features,
    #[doc(hidden)]
    pub labels: &'a [usize],
}

impl<'a> TrainingSet<'a> {
    /// Each trial's vector of features, and the index of its class.
    pub fn trials(&self) -> impl ExactSizeIterator<Item = (&'a [f64], usize)> + Clone + use<'a> {
        let vectors = self
            .features
            .vectors()
            .as_slice()
            .chunks_exact(self.feature_count());
        vectors.zip(self.labels.iter().copied())
    }

    /// The length of each trial's vector.
    pub fn feature_count(&self) -> usize {
        self.features.vectors().nrows()
    }

    /// One more than the highest index of a class among these trials. A class below it may have
    /// none.
    pub fn class_count(&self) -> usize {
        self.labels.iter().copied().max().unwrap_or(0) + 1
    }

    /// Each class that occurs, rising, with its trials.
    pub(crate) fn by_class(&self) -> Vec<(usize, Vec<usize>)> {
        let trials_of = |class| {
            (0..self.labels.len())
                .filter(|&trial| self.labels[trial] == class)
                .collect::<Vec<_>>()
        };
        (0..self.class_count())
            .map(|class| (class, trials_of(class)))
            .filter(|(_, trials)| !trials.is_empty())
            .collect()
    }

    /// The features and the labels of some of the trials.
    pub(crate) fn select(&self, trials: &[usize]) -> (Features, Vec<usize>) {
        (
            self.features.select(trials),
            trials.iter().map(|&trial| self.labels[trial]).collect(),
        )
    }
}
