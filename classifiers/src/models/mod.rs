//! Trained steps. Vectors are matrices of features × trials throughout.

mod csp;
mod gaussian;
mod lda;
mod linear;
mod mda;
mod naive_bayes;
mod pca;
mod scatter;
mod svm;
mod svm_solver;
mod target_lda;
#[cfg(test)]
mod tests;

pub use csp::Csp;
pub use gaussian::Gaussian;
pub use lda::Lda;
pub use mda::Mda;
pub use naive_bayes::NaiveBayes;
pub use pca::Pca;
pub use svm::Svm;
pub use target_lda::TargetLda;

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
    /// The class of each trial.
    fn predict(&self, features: &Features) -> Vec<usize>;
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

/// The class with the highest score; of equals, the first.
fn best_class(scores: impl Iterator<Item = (usize, f64)>) -> usize {
    scores.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(0, |(class, _)| class)
}
