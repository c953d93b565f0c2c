//! Folds of blocks in which no tested speech is trained on.

use aurabench_classifiers::folds;

use super::blocks::Blocks;
use crate::protocol::Split;

/// Whole trials are the folds as long as this share of their training is left.
const LEAST_KEPT_SHARE: f64 = 0.85;
const STRETCH_FOLDS: usize = 10;

/// The blocks that train and those that are tested, in each fold.
pub(super) struct SpeechFolds {
    pub splits: Vec<Split>,
    /// Whether the folds are stretches of the speech, which cut through the trials.
    pub are_stretches: bool,
    /// The share of the training that folds of whole trials lose to repeats.
    pub lost_share: f64,
}

impl SpeechFolds {
    /// Splits the blocks `among` as `of_trials` splits their trials, unless the speech repeats too
    /// much for that.
    pub fn new(blocks: &Blocks, among: &[usize], of_trials: &[Split]) -> Self {
        let blocks_of = |trials: &[usize]| -> Vec<usize> {
            let is_member = |block: &usize| trials.binary_search(&blocks.all[*block].trial).is_ok();
            among.iter().copied().filter(is_member).collect()
        };
        let mut splits: Vec<Split> = of_trials
            .iter()
            .map(|(train, test)| (blocks_of(train), blocks_of(test)))
            .collect();
        let training_size =
            |splits: &[Split]| splits.iter().map(|(train, _)| train.len()).sum::<usize>() as f64;
        let offered = training_size(&splits).max(1.0);
        purge(blocks, &mut splits);
        let kept_share = training_size(&splits) / offered;
        let are_stretches =
            kept_share < LEAST_KEPT_SHARE || splits.iter().any(|(train, _)| train.is_empty());
        if are_stretches {
            splits = by_stretch(blocks, among);
            purge(blocks, &mut splits);
        }
        Self {
            splits,
            are_stretches,
            lost_share: 1.0 - kept_share,
        }
    }
}

/// Takes from each training set the blocks that are linked to a tested one.
fn purge(blocks: &Blocks, splits: &mut [Split]) {
    for (train, test) in splits {
        let mut is_linked = vec![false; blocks.all.len()];
        for &other in test.iter().flat_map(|&block| &blocks.links[block]) {
            is_linked[other] = true;
        }
        train.retain(|&block| !is_linked[block]);
    }
}

/// Each block forms a group with its later repeats, and a fold is a run of groups: one stretch of
/// the story, wherever it is heard.
fn by_stretch(blocks: &Blocks, among: &[usize]) -> Vec<Split> {
    let mut groups = vec![None; blocks.all.len()];
    let mut count = 0;
    for &block in among {
        if groups[block].is_none() {
            for &member in blocks.links[block].iter().chain([&block]) {
                groups[member].get_or_insert(count);
            }
            count += 1;
        }
    }
    let fold_of_group = folds::contiguous(count, STRETCH_FOLDS);
    let fold = |&block: &usize| fold_of_group[groups[block].expect("each has been given one")];
    crate::protocol::among(among, &among.iter().map(fold).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use aurabench_recording::Trial;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::super::blocks::SLIGHT_OVERLAP_AT_ENDS_S;
    use super::super::repeats::{Place, Repeat};
    use super::super::spans::{Span, WholeTrial, common};
    use super::*;

    const TRIAL_S: f64 = 20.0;

    proptest! {
        #![proptest_config(Config { cases: 512, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        /// Each trial plays 20 s of one story, from its own place on.
        #[test]
        fn no_second_of_the_story_is_both_tested_and_trained_on(
            shares in vec(0.0..1.0, 4..10),
            story_s in 0.0..500.0f64,
        ) {
            let places_s: Vec<f64> = shares.iter().map(|share| share * story_s).collect();
            let count = places_s.len();
            let in_story = |span: &Span| places_s[span.trial] + span.seconds.start..places_s[span.trial] + span.seconds.end;
            let spans: Vec<Span> = (0..count).map(|trial| Span { trial, seconds: 0.0..TRIAL_S, class: trial % 2 }).collect();
            let trial = Trial { onset_s: 0.0, duration_s: TRIAL_S, stimuli: Vec::new() };
            let trials: Vec<WholeTrial> = (0..count).map(|part| WholeTrial { part, trial: trial.clone() }).collect();
            let mut repeats = Vec::new();
            for (a, b) in spans.iter().flat_map(|a| spans.iter().map(move |b| (a, b))) {
                let shared = common(&in_story(a), &in_story(b));
                if a != b && !shared.is_empty() {
                    let place = |span: &Span| Place { trial: span.trial, class: span.class, start_s: shared.start - places_s[span.trial] };
                    repeats.push(Repeat { places: [place(a), place(b)], length_s: shared.end - shared.start });
                }
            }
            let blocks = Blocks::new(&spans, &trials, &repeats);
            let all: Vec<usize> = (0..blocks.all.len()).collect();
            let one_out = |trials: usize| folds::splits(&(0..trials).collect::<Vec<_>>());
            let are_apart = |(train, test): &Split| {
                let tested = blocks.joined(test);
                let is_untested = |trained: &Span| tested.iter().all(|span| {
                    let shared = common(&in_story(span), &in_story(trained));
                    shared.end - shared.start <= SLIGHT_OVERLAP_AT_ENDS_S
                });
                blocks.joined_with_guards(train).iter().all(is_untested)
            };
            let mut tested = Vec::new();
            for outer in SpeechFolds::new(&blocks, &all, &one_out(count)).splits {
                prop_assert!(are_apart(&outer));
                for inner in SpeechFolds::new(&blocks, &outer.0, &one_out(count)).splits {
                    prop_assert!(are_apart(&inner));
                    prop_assert!(inner.0.iter().chain(&inner.1).all(|block| outer.0.contains(block)));
                }
                tested.extend(outer.1);
            }
            tested.sort();
            prop_assert_eq!(tested, all);
        }
    }
}
