//! Class confounded with time. Electrodes drift and listeners tire, so where classes come in blocks
//! a decoder can tell them apart with no response at all.

use super::findings::{Check, Findings};

/// How many standard deviations from a random order are no accident: about once in 1,000.
const LIMIT_SD: f64 = 3.2;
const LIMIT_P: f64 = 1e-3;
/// Effects that are smaller than these cannot move a score by much, however certain they are.
const MOST_CHANGES_SHARE: f64 = 0.75;
const LEAST_SHIFT: f64 = 0.15;

/// `labels` are in order of time; `files` has each one's file, if there are several.
pub fn check(labels: &[usize], files: Option<&[usize]>, findings: &mut Findings) {
    let evidence = if let Some(changes) = few_changes(labels) {
        format!(
            "the {} trials come in only {} runs of one class",
            labels.len(),
            changes + 1
        )
    } else if let Some(length) = block_length(labels) {
        format!("the trials come in blocks of {length} of one class")
    } else if is_shifted(labels, (0..labels.len()).map(|trial| trial as f64)) {
        "one class lies mostly early or late".into()
    } else if files.is_some_and(|files| is_shifted(labels, places_in_files(files))) {
        "one class lies mostly early or late in each file".into()
    } else {
        return;
    };
    let message = format!(
        "class and time are confounded: {evidence}, so slow drift can pass for the class and the score may be too \
        high; mix the classes in time"
    );
    findings.warn(Check::ClassOrder, message);
}

fn class_sizes(labels: &[usize]) -> Vec<f64> {
    let mut sizes = vec![0.0; labels.iter().max().map_or(0, |last| last + 1)];
    labels.iter().for_each(|&label| sizes[label] += 1.0);
    sizes.retain(|&size| size > 0.0);
    sizes
}

/// The number of times that the class changes, if a random order would give many more (a runs
/// test).
fn few_changes(labels: &[usize]) -> Option<usize> {
    let changes = labels.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let sizes = class_sizes(labels);
    let is_one_block_each =
        sizes.len() > 1 && changes + 1 == sizes.len() && sizes.iter().all(|&size| size >= 3.0);
    // Mood (1940), for any number of classes.
    let trials = labels.len() as f64;
    let squares: f64 = sizes.iter().map(|size| size * size).sum();
    let cubes: f64 = sizes.iter().map(|size| size.powi(3)).sum();
    let expected = trials - squares / trials;
    let variance =
        (squares * (squares + trials * (trials + 1.0)) - 2.0 * trials * cubes - trials.powi(3))
            / (trials * trials * (trials - 1.0));
    let shortfall = expected - changes as f64;
    let is_clustered =
        shortfall > LIMIT_SD * variance.sqrt() && changes as f64 <= MOST_CHANGES_SHARE * expected;
    (is_one_block_each || is_clustered).then_some(changes)
}

/// The length of the blocks, if nearly all runs of one class are multiples of it and a random order
/// would hardly give that. Short blocks change class too often for the runs test.
fn block_length(labels: &[usize]) -> Option<usize> {
    let runs: Vec<usize> = labels.chunk_by(|a, b| a == b).map(<[usize]>::len).collect();
    // In a random order, a run goes on with this probability, and its length is geometric.
    let staying: f64 = class_sizes(labels)
        .iter()
        .map(|size| (size / labels.len() as f64).powi(2))
        .sum();
    (2..=runs.iter().copied().max()?).rev().find(|&length| {
        let multiples = runs.iter().filter(|run| run.is_multiple_of(length)).count();
        let by_chance =
            staying.powi(length as i32 - 1) * (1.0 - staying) / (1.0 - staying.powi(length as i32));
        // The ways of choosing the other runs, times the chance of these: a bound on the binomial
        // tail.
        let ways: f64 = (0..runs.len() - multiples)
            .map(|other| (runs.len() - other) as f64 / (other + 1) as f64)
            .product();
        5 * multiples >= 4 * runs.len() && ways * by_chance.powi(multiples as i32) < LIMIT_P
    })
}

/// Whether the time alone tells some class from the rest (Mann and Whitney's test).
fn is_shifted(labels: &[usize], times: impl Iterator<Item = f64> + Clone) -> bool {
    (0..=labels.iter().copied().max().unwrap_or(0)).any(|class| {
        let is_member = labels.iter().map(|&label| usize::from(label == class));
        let members = is_member.clone().sum::<usize>() as f64;
        let others = labels.len() as f64 - members;
        let sd = ((members + others + 1.0) / (12.0 * members * others)).sqrt();
        let auc = aurabench_results::metrics::auc(times.clone().zip(is_member));
        auc.is_some_and(|auc| (auc - 0.5).abs() > LEAST_SHIFT.max(LIMIT_SD * sd))
    })
}

/// For each trial, the share of its file's trials that came before it.
fn places_in_files(files: &[usize]) -> impl Iterator<Item = f64> + Clone {
    let mut places = Vec::new();
    for trials in files.chunk_by(|a, b| a == b) {
        places.extend((0..trials.len()).map(|trial| (trial as f64 + 0.5) / trials.len() as f64));
    }
    places.into_iter()
}

#[cfg(test)]
mod tests {
    use aurabench_sim::Streams;
    use rand::seq::SliceRandom;

    use super::*;

    fn is_warned(labels: &[usize], files: Option<&[usize]>) -> bool {
        let mut findings = Findings::default();
        check(labels, files, &mut findings);
        !findings.0.is_empty()
    }

    fn repeated(pattern: &[usize], times: usize) -> Vec<usize> {
        pattern.repeat(times)
    }

    #[test]
    fn blocks_and_trends_are_found() {
        for labels in [
            vec![0, 0, 0, 2, 2, 2, 1, 1, 1],
            repeated(&[0, 0, 0, 1, 1, 1], 10),
            repeated(&[0, 0, 0, 0, 1, 1, 1, 1], 3),
            repeated(&[[0; 10], [1; 10]].concat(), 5),
            [
                repeated(&[0, 0, 0, 0, 1], 10),
                repeated(&[1, 1, 1, 1, 0], 10),
            ]
            .concat(),
            [vec![0; 300], repeated(&[0, 0, 1], 100)].concat(),
        ] {
            assert!(is_warned(&labels, None), "{labels:?}");
        }
        let of_file = [
            repeated(&[0, 0, 0, 1, 0, 1], 4),
            repeated(&[1, 1, 1, 0, 1, 0], 4),
        ]
        .concat();
        let files: Vec<usize> = (0..8 * of_file.len())
            .map(|trial| trial / of_file.len())
            .collect();
        assert!(
            is_warned(&repeated(&of_file, 8), Some(&files))
                && !is_warned(&repeated(&of_file, 8), None)
        );
    }

    #[test]
    fn alternating_classes_pass_and_random_orders_are_seldom_warned_of() {
        assert!(!is_warned(&repeated(&[0, 1], 50), None));
        let mut rng = Streams::new(1, 1, "").named("orders");
        for mut labels in [
            repeated(&[0, 1], 30),
            repeated(&[0, 0, 0, 0, 1], 100),
            repeated(&[0, 1, 2, 3, 4, 5, 6], 3),
        ] {
            let mut shuffled_is_warned = || {
                labels.shuffle(&mut rng);
                is_warned(&labels, None)
            };
            let warned = (0..1000).filter(|_| shuffled_is_warned()).count();
            assert!(warned <= 10, "{warned}");
        }
    }
}
