//! The `published` protocol: cross-validate every setting of the grid, and report the best.
//!
//! The choice sees the test trials, so with more than one setting the score is optimistic.

use aurabench_classifiers::{BackEnd, Decision, Features};
use aurabench_support::Result;

/// The protocols that `--protocol` takes, with a line on each.
pub const PROTOCOLS: [(&str, &str); 1] =
    [(WITHIN, "The paper's own cross-validation; the best setting of its grid is reported")];
pub(crate) const WITHIN: &str = "published";
/// The rows of a paper's second validation, over all its listeners.
pub(crate) const BETWEEN: &str = "published-between";
/// Of several recordings, each is tested by a model of the others.
pub(crate) const ACROSS_FILES: &str = "leave-one-file-out";

/// The best setting of a back end on one set of features. Of equals, the first in the grid wins.
pub(crate) struct Validated {
    pub setting: usize,
    pub correct: usize,
    pub predicted: Vec<Decision>,
}

pub(crate) fn cross_validate(
    back_end: &BackEnd,
    features: &Features,
    labels: &[usize],
    folds: &[usize],
) -> Result<Validated> {
    let mut predicted = vec![vec![Decision::default(); labels.len()]; back_end.setting_count()];
    for fold in 0..=folds.iter().copied().max().unwrap_or(0) {
        let (test, train): (Vec<usize>, Vec<usize>) = (0..labels.len()).partition(|&trial| folds[trial] == fold);
        for (of_setting, of_fold) in predicted.iter_mut().zip(back_end.predict_grid(features, labels, &train, &test)?) {
            test.iter().zip(of_fold).for_each(|(&trial, decision)| of_setting[trial] = decision);
        }
    }
    let scored = predicted.into_iter().enumerate().map(|(setting, predicted)| {
        let correct = predicted.iter().zip(labels).filter(|(decision, label)| decision.class == **label).count();
        Validated { setting, correct, predicted }
    });
    Ok(scored.reduce(|best, next| if next.beats(&best) { next } else { best }).expect("a grid has a setting"))
}

impl Validated {
    pub fn beats(&self, other: &Self) -> bool {
        self.correct > other.correct
    }
}
