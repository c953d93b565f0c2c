//! Trained steps. Vectors are matrices of features × trials throughout.

mod csp;
mod gaussian;
mod lda;
mod linear;
mod mda;
mod naive_bayes;
mod pca;
mod scatter;
mod shrinkage_lda;
mod svm;
mod svm_solver;
#[cfg(test)]
mod tests;

pub use csp::Csp;
pub use gaussian::Gaussian;
pub use lda::Lda;
pub use mda::Mda;
pub use naive_bayes::NaiveBayes;
pub use pca::Pca;
pub use shrinkage_lda::ShrinkageLda;
pub use svm::Svm;

use crate::Features;

/// Trials with the index of each one's class.
#[derive(Clone, Copy)]
pub(crate) struct Labelled<'a> {
    pub features: &'a Features,
    pub labels: &'a [usize],
}

impl Labelled<'_> {
    /// Each class that occurs, rising, with its trials.
    fn by_class(&self) -> Vec<(usize, Vec<usize>)> {
        let trials_of = |class| (0..self.labels.len()).filter(|&trial| self.labels[trial] == class).collect::<Vec<_>>();
        let classes = 0..=self.labels.iter().copied().max().unwrap_or(0);
        classes.map(|class| (class, trials_of(class))).filter(|(_, trials)| !trials.is_empty()).collect()
    }
}

pub(crate) trait Transform {
    fn apply(&self, features: &Features) -> Features;
}

pub(crate) trait Classifier {
    /// One for each trial.
    fn predict(&self, features: &Features) -> Vec<Decision>;
}

/// Scales each trial's vector to length 1; a zero vector stays.
pub(crate) struct UnitNorm;

impl Transform for UnitNorm {
    fn apply(&self, features: &Features) -> Features {
        let mut vectors = features.vectors().clone();
        vectors.column_iter_mut().for_each(|mut vector| _ = vector.try_normalize_mut(0.0));
        Features::Vectors(vectors)
    }
}

/// Takes each trial's features for its classes' scores.
pub(crate) struct Largest;

impl Classifier for Largest {
    fn predict(&self, features: &Features) -> Vec<Decision> {
        features.vectors().column_iter().map(|scores| Decision::among(scores.iter().copied().enumerate())).collect()
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Decision {
    pub class: usize,
    /// How much more speaks for the second class than for the first; 0 if one was not trained on.
    pub score: f64,
}

impl Decision {
    /// The class with the highest score; of equals, the first.
    fn among(scores: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut first_two = [f64::NAN; 2];
        let noted =
            scores.inspect(|&(class, score)| first_two.get_mut(class).into_iter().for_each(|slot| *slot = score));
        let class = noted.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(0, |(class, _)| class);
        let score = first_two[1] - first_two[0];
        Self { class, score: if score.is_nan() { 0.0 } else { score.clamp(f64::MIN, f64::MAX) } }
    }
}
