//! Trained steps. Vectors are matrices of features × trials throughout.

mod coherent;
mod conditioning;
mod csp;
mod gaussian;
mod lda;
mod mda;
mod naive_bayes;
mod nearest_mean;
mod pca;
mod riemann;
mod scatter;
mod shrinkage_lda;
mod svm;
mod svm_solver;
#[cfg(test)]
mod tests;
mod xdawn;

pub use coherent::Coherent;
pub(crate) use conditioning::UnitNorm;
pub use conditioning::{Reject, Rejection, Standardise};
pub use csp::Csp;
pub use gaussian::Gaussian;
pub use lda::Lda;
pub use mda::Mda;
pub use naive_bayes::NaiveBayes;
pub use nearest_mean::{NearestMean, Select};
pub use pca::Pca;
pub(crate) use pca::Rotated;
pub use riemann::Riemann;
pub use shrinkage_lda::ShrinkageLda;
pub use svm::Svm;
pub use xdawn::Xdawn;

use crate::Features;
use crate::online::Op;

/// Trials with the index of each one's class.
#[derive(Clone, Copy)]
pub struct Labelled<'a> {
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

    /// The same for one trial, online.
    fn op(&self) -> Op;

    /// Which of the joined features it takes, if not all.
    fn member(&self) -> Option<usize> {
        None
    }
}

pub(crate) trait Classifier {
    /// One for each trial.
    fn predict(&self, features: &Features) -> Vec<Decision>;

    /// What gives one trial's scores online; `None` if its features are the scores.
    fn op(&self) -> Option<Op>;
}

/// Transforms the member of joined features at a place.
pub(crate) struct OnMember(pub usize, pub Box<dyn Transform>);

impl Transform for OnMember {
    fn op(&self) -> Op {
        self.1.op()
    }

    fn member(&self) -> Option<usize> {
        Some(self.0)
    }

    fn apply(&self, features: &Features) -> Features {
        let Features::Joined(members) = features else { unreachable!("it was trained on joined features") };
        let of_member =
            |(place, member): (usize, &Features)| if place == self.0 { self.1.apply(member) } else { member.clone() };
        Features::join(members.iter().enumerate().map(of_member).collect())
    }
}

/// Takes each trial's features for its classes' scores.
pub(crate) struct Largest;

impl Classifier for Largest {
    fn op(&self) -> Option<Op> {
        None
    }

    fn predict(&self, features: &Features) -> Vec<Decision> {
        features.vectors().column_iter().map(|scores| Decision::among(scores.iter().copied().enumerate())).collect()
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Decision {
    pub class: usize,
    /// How much more speaks for the second class than for the first; 0 if one was not trained on.
    pub score: f64,
    /// The winner's lead over the next class.
    pub margin: f64,
    /// How much of the window it waited for.
    pub window_share: f64,
}

impl Decision {
    /// The class with the highest score; of equals, the first.
    pub fn among(scores: impl Iterator<Item = (usize, f64)>) -> Self {
        let (mut first_two, mut best, mut next_best) = ([f64::NAN; 2], None::<(usize, f64)>, f64::NAN);
        for (class, score) in scores {
            first_two.get_mut(class).into_iter().for_each(|slot| *slot = score);
            let loser = if best.is_none_or(|(_, most)| score > most) {
                best.replace((class, score))
            } else {
                Some((class, score))
            };
            next_best = loser.map_or(next_best, |(_, score)| score.max(next_best));
        }
        let (class, most) = best.unwrap_or_default();
        let finite = |value: f64| if value.is_nan() { 0.0 } else { value.clamp(f64::MIN, f64::MAX) };
        Self { class, score: finite(first_two[1] - first_two[0]), margin: finite(most - next_best), window_share: 1.0 }
    }
}
