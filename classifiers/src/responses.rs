//! Trials that are sequences of sounds. The trained steps tell single responses to the target from
//! the rest; then the class whose sounds have the highest sum of scores wins.
//!
//! Other features pass through all three functions as they are.

use crate::data::Features;
use crate::decision::Decision;

pub(crate) fn singles(features: &Features) -> &Features {
    if let Features::Responses { singles, .. } = features {
        singles
    } else {
        features
    }
}

/// 1 for a response to its trial's target, and 0 for the rest.
pub(crate) fn labels(features: &Features, of_trials: &[usize]) -> Vec<usize> {
    let Features::Responses { sounds, .. } = features else {
        return of_trials.to_vec();
    };
    sounds
        .iter()
        .zip(of_trials)
        .flat_map(|(played, label)| played.iter().map(move |class| usize::from(class == label)))
        .collect()
}

pub(crate) fn pool(features: &Features, of_singles: Vec<Decision>) -> Vec<Decision> {
    let Features::Responses {
        sounds, classes, ..
    } = features
    else {
        return of_singles;
    };
    let mut of_singles = of_singles.into_iter();
    let of_trial = |played: &Vec<usize>| {
        let mut sums = vec![0.0; *classes];
        played
            .iter()
            .zip(of_singles.by_ref())
            .for_each(|(&class, decision)| sums[class] += decision.score);
        Decision::among(sums.into_iter().enumerate())
    };
    sounds.iter().map(of_trial).collect()
}
