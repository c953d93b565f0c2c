//! Which fold each trial is tested in.

use aurabench_classifiers::{Folds, Validation};
use aurabench_sim::Streams;
use rand::seq::SliceRandom;

/// Folds count from 0, and their sizes differ by one at most. The random split is always the same
/// one, so a file is validated as the simulation that wrote it was; the trials' own order is random.
pub(crate) fn assign(validation: &Validation, labels: &[usize]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    match (validation.folds, validation.stratified) {
        (Folds::LeaveOneOut, _) => {}
        (_, true) => order.sort_by_key(|&trial| labels[trial]),
        (_, false) => order.shuffle(&mut Streams::new(0, 0, "").named("folds")),
    }
    let mut folds = vec![0; labels.len()];
    order
        .into_iter()
        .enumerate()
        .for_each(|(place, trial)| folds[trial] = place % validation.folds.among(labels.len()));
    folds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_folds_on_three_trials_a_class_keep_two_of_each_class_for_training() {
        let labels = [2, 2, 2, 0, 0, 0, 1, 1, 1];
        assert_eq!(assign(&Validation::default(), &labels), [1, 2, 3, 0, 1, 2, 3, 4, 0]);
    }
}
