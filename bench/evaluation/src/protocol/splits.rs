//! Which trials train, and which are tested.

use std::collections::HashSet;
use std::ops::Range;

use aurabench_classifiers::{Folds, Validation, folds};
use aurabench_sim::Streams;
use rand::seq::SliceRandom;

use aurabench_results::Protocol;

const OUTER_FOLDS: usize = 10;
const INNER_FOLDS: usize = 5;

/// The trials to train on, and those to test.
pub(crate) type Split = (Vec<usize>, Vec<usize>);

/// The authors' folds. The random split is always the same one, so a file is validated as the
/// simulation that wrote it was; the trials' own order is random.
pub(crate) fn published(validation: &Validation, labels: &[usize]) -> Vec<Split> {
    let count = validation.folds.among(labels.len());
    let mut order: Vec<usize> = (0..labels.len()).collect();
    match (validation.folds, validation.stratified) {
        (Folds::LeaveOneOut, _) => {}
        (_, true) => return folds::splits(&folds::deal(labels, count)),
        (_, false) => order.shuffle(&mut Streams::new(0, 0, "").named("folds")),
    }
    let mut folds = vec![0; labels.len()];
    order
        .into_iter()
        .enumerate()
        .for_each(|(place, trial)| folds[trial] = place % count);
    folds::splits(&folds)
}

/// Of the given trials, whole groups are left out in turn: listeners, or files. Where there are
/// over `most`, several go together.
pub(crate) fn across(trials: &[usize], groups: &[usize], most: usize) -> Vec<Split> {
    let mut present: Vec<usize> = trials.iter().map(|&trial| groups[trial]).collect();
    present.dedup();
    let fold = |&trial: &usize| present.partition_point(|&group| group < groups[trial]) % most;
    among(trials, &trials.iter().map(fold).collect::<Vec<_>>())
}

/// The splits of these trials, given the fold of each.
pub(crate) fn among(trials: &[usize], folds: &[usize]) -> Vec<Split> {
    let trials_at = |places: Vec<usize>| places.into_iter().map(|place| trials[place]).collect();
    folds::splits(folds)
        .into_iter()
        .map(|(train, test)| (trials_at(train), trials_at(test)))
        .collect()
}

/// For each trial, the others with which it shares samples.
pub(crate) struct Overlaps(Vec<Vec<usize>>);

impl Overlaps {
    pub fn none(trials: usize) -> Self {
        Self(vec![Vec::new(); trials])
    }

    /// Each trial's recording and its samples there, in order of their starts.
    pub fn of(spans: &[(usize, Range<usize>)]) -> Self {
        let mut overlaps = Self::none(spans.len());
        for (trial, (recording, samples)) in spans.iter().enumerate() {
            for later in (trial + 1..spans.len()).take_while(|&other| {
                spans[other].0 == *recording && spans[other].1.start < samples.end
            }) {
                overlaps.0[trial].push(later);
                overlaps.0[later].push(trial);
            }
        }
        overlaps
    }

    /// Whether any two trials share a sample.
    pub fn any(&self) -> bool {
        self.0.iter().any(|others| !others.is_empty())
    }

    /// The folds that are tested under `published` or `nested`. With `files`, each trial's file,
    /// whole files are left out in their place.
    pub fn outer(
        &self,
        protocol: Protocol,
        validation: &Validation,
        labels: &[usize],
        files: Option<&[usize]>,
    ) -> Vec<Split> {
        let all: Vec<usize> = (0..labels.len()).collect();
        match (files, protocol) {
            (Some(files), _) => across(&all, files, usize::MAX),
            (None, Protocol::Published) if self.any() => {
                self.contiguous(&all, labels, validation.folds.among(all.len()))
            }
            (None, Protocol::Published) => published(validation, labels),
            (None, _) => self.split(&all, labels, OUTER_FOLDS),
        }
    }

    /// The folds that choose a setting among these training trials.
    pub fn inner(&self, trials: &[usize], labels: &[usize]) -> Vec<Split> {
        self.split(trials, labels, INNER_FOLDS)
    }

    fn split(&self, trials: &[usize], labels: &[usize], most: usize) -> Vec<Split> {
        if self.any() {
            return self.contiguous(trials, labels, most);
        }
        let own_labels: Vec<usize> = trials.iter().map(|&trial| labels[trial]).collect();
        among(
            trials,
            &folds::deal(&own_labels, folds::balanced_count(&own_labels, most)),
        )
    }

    /// Folds that are runs in time, so that few trials share samples with a tested one; those are
    /// not trained on. Where that would leave a class untrained, each class is cut into its own
    /// runs.
    fn contiguous(&self, trials: &[usize], labels: &[usize], count: usize) -> Vec<Split> {
        let apart = |trial_folds: &[usize]| {
            let mut splits = among(trials, trial_folds);
            for (train, test) in &mut splits {
                train.retain(|&trial| {
                    self.0[trial]
                        .iter()
                        .all(|other| test.binary_search(other).is_err())
                });
            }
            splits
        };
        let classes_in = |trials: &[usize]| {
            trials
                .iter()
                .map(|&trial| labels[trial])
                .collect::<HashSet<_>>()
                .len()
        };
        let classes = classes_in(trials);
        let has_all_classes =
            |splits: &[Split]| splits.iter().all(|(train, _)| classes_in(train) == classes);
        let in_time = apart(&folds::contiguous(trials.len(), count));
        if has_all_classes(&in_time) {
            return in_time;
        }
        let own_labels: Vec<usize> = trials.iter().map(|&trial| labels[trial]).collect();
        let by_class = apart(&folds::contiguous_in_each_class(&own_labels, count));
        if has_all_classes(&by_class) {
            by_class
        } else {
            in_time
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn five_folds_on_three_trials_a_class_keep_two_of_each_class_for_training() {
        let tested = published(&Validation::default(), &[2, 2, 2, 0, 0, 0, 1, 1, 1])
            .into_iter()
            .map(|split| split.1);
        assert_eq!(
            tested.collect::<Vec<_>>(),
            [vec![3, 8], vec![0, 4], vec![1, 5], vec![2, 6], vec![7]]
        );
    }

    proptest! {
        #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn folds_test_each_trial_once_and_share_no_sample(
            trials in vec((0usize..3, 1usize..20), 5..60),
            protocol in proptest::sample::select(&[Protocol::Published, Protocol::Nested][..]),
        ) {
            let (labels, steps): (Vec<usize>, Vec<usize>) = trials.into_iter().unzip();
            let starts: Vec<usize> = (0..steps.len()).map(|trial| steps[..trial].iter().sum()).collect();
            let overlaps = Overlaps::of(&starts.iter().map(|&start| (0, start..start + 10)).collect::<Vec<_>>());
            let mut tested = Vec::new();
            for (train, test) in overlaps.outer(protocol, &Validation::default(), &labels, None) {
                let apart = |a: &[usize], b: &[usize]| a.iter().all(|&a| b.iter().all(|&b| starts[a].abs_diff(starts[b]) >= 10));
                prop_assert!(apart(&train, &test));
                for (kept, held) in overlaps.inner(&train, &labels) {
                    prop_assert!(apart(&kept, &held) && kept.iter().chain(&held).all(|trial| train.contains(trial)));
                }
                tested.extend(test);
            }
            tested.sort();
            prop_assert_eq!(tested, (0..labels.len()).collect::<Vec<_>>());
        }
    }
}
