//! Ways of sharing trials out among folds.

/// Each trial's fold, from 0: the trials are sorted by class and dealt out in turn.
pub fn deal(labels: &[usize], count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by_key(|&trial| labels[trial]);
    let mut folds = vec![0; labels.len()];
    order
        .into_iter()
        .enumerate()
        .for_each(|(place, trial)| folds[trial] = place % count);
    folds
}

/// Each trial's fold: `count` runs of neighbouring trials, of nearly one length.
pub fn contiguous(trials: usize, count: usize) -> Vec<usize> {
    (0..trials)
        .map(|trial| trial * count.min(trials) / trials)
        .collect()
}

/// Each trial's fold: every class is cut into `count` runs of its own.
pub fn contiguous_in_each_class(labels: &[usize], count: usize) -> Vec<usize> {
    let mut folds = vec![0; labels.len()];
    for class in 0..=labels.iter().copied().max().unwrap_or(0) {
        let members: Vec<usize> = (0..labels.len())
            .filter(|&trial| labels[trial] == class)
            .collect();
        members
            .iter()
            .zip(contiguous(members.len(), count))
            .for_each(|(&trial, fold)| folds[trial] = fold);
    }
    folds
}

/// As many folds as the smallest class has trials, from 2 up to `most`. A fold that lacked a class
/// would leave that class larger in training, which pulls accuracy below chance.
pub fn balanced_count(labels: &[usize], most: usize) -> usize {
    let size = |class: &usize| labels.iter().filter(|&label| label == class).count();
    let smallest = (0..=labels.iter().copied().max().unwrap_or(0))
        .map(|class| size(&class))
        .filter(|&count| count > 0)
        .min();
    smallest.unwrap_or(0).clamp(2, most)
}

/// For each fold that has trials, those outside it and those in it.
pub fn splits(folds: &[usize]) -> Vec<(Vec<usize>, Vec<usize>)> {
    let split =
        |fold: usize| (0..folds.len()).partition::<Vec<usize>, _>(|&trial| folds[trial] != fold);
    (0..=folds.iter().copied().max().unwrap_or(0))
        .map(split)
        .filter(|(_, test)| !test.is_empty())
        .collect()
}
