//! Metrics and statistics against closed forms, and values from `tests/python/reference/make.py`.

use aurabench_results::metrics::*;
use aurabench_results::statistics::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, from_value};

fn reference(key: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("reference.json")).unwrap()[key].take()
}

fn assert_close(ours: f64, theirs: &Value) {
    assert!(
        (ours / theirs.as_f64().unwrap() - 1.0).abs() < 1e-7 || ours == *theirs,
        "{ours} against {theirs}"
    );
}

#[test]
fn itr_gives_the_known_rates() {
    assert!((itr_bits_per_min(2, 0.9, 5.0) - 6.372).abs() < 5e-4);
    assert!((itr_bits_per_min(4, 0.6, 20.0) - 1.185).abs() < 5e-4);
    assert_eq!(
        [1.0, 0.25, 0.1, 0.0].map(|accuracy| itr_bits_per_min(4, accuracy, 60.0)),
        [2.0, 0.0, 0.0, 0.0]
    );
}

#[test]
fn the_chance_threshold_is_one_short_of_the_fewest_significant_trials() {
    for (classes, trials, fewest) in [
        (2, 20, 15.0),
        (2, 100, 59.0),
        (3, 40, 19.0),
        (4, 50, 19.0),
        (4, 200, 61.0),
    ] {
        assert_eq!(
            chance_threshold(1.0 / f64::from(classes), trials),
            (fewest - 1.0) / trials as f64
        );
    }
}

#[test]
fn wilcoxon_matches_scipy() {
    for case in reference("wilcoxon").as_array().unwrap() {
        let ours = wilcoxon(&from_value::<Vec<f64>>(case["differences"].clone()).unwrap());
        assert_close(ours.statistic, &case["statistic"]);
        assert_close(ours.p_value, &case["p_value"]);
    }
    assert_eq!(wilcoxon(&[0.0; 19]).p_value, 1.0);
    assert_eq!(
        wilcoxon(&[8.0 / 9.0 - 1.0, 3.0 / 9.0 - 2.0 / 9.0, 1.0]).statistic,
        1.5
    );
}

#[test]
fn kappa_balanced_accuracy_information_and_auc_match_scikit_learn() {
    let case = reference("kappa");
    let [truth, predicted] =
        ["truth", "predicted"].map(|key| from_value::<Vec<usize>>(case[key].clone()).unwrap());
    let confusion = Confusion::count(3, truth.iter().copied().zip(predicted));
    assert_close(confusion.kappa(), &case["value"]);
    assert_close(
        confusion.balanced_accuracy(),
        &reference("balanced_accuracy"),
    );
    assert_close(confusion.information_bits(), &reference("information_bits"));
    let entropy_bits =
        Confusion::count(3, truth.iter().map(|&class| (class, class))).adjusted_information_bits();
    assert!(
        (entropy_bits - (8.0 * (11f64 / 4.0).log2() + 3.0 * (11f64 / 3.0).log2()) / 11.0).abs()
            < 1e-9
    );
    assert_close(
        confusion.adjusted_information_bits() / entropy_bits,
        &reference("adjusted_information"),
    );
    let tied_scores: Vec<f64> = from_value(reference("wilcoxon")[1]["differences"].take()).unwrap();
    assert_close(
        auc(tied_scores
            .into_iter()
            .zip(truth.iter().map(|&class| usize::from(class == 2))))
        .unwrap(),
        &reference("auc"),
    );
}

#[test]
fn intervals_match_scipy() {
    for case in reference("proportions").as_array().unwrap() {
        let [low, high] = accuracy_interval(case[0].as_u64().unwrap(), case[1].as_u64().unwrap());
        assert_close(low, &case[2]);
        assert_close(high, &case[3]);
    }
    let [low, high] = mean_interval(
        &from_value::<Vec<f64>>(reference("wilcoxon")[0]["differences"].take()).unwrap(),
    )
    .unwrap();
    assert_close(low, &reference("mean_interval")[0]);
    assert_close(high, &reference("mean_interval")[1]);
    assert_eq!(mean_interval(&[0.7]), None);
}

#[test]
fn paired_tests_and_effect_sizes_give_known_values() {
    let differences: Vec<f64> = from_value(reference("wilcoxon")[0]["differences"].take()).unwrap();
    let exact = reference("sign_flips").as_f64().unwrap();
    assert!((sign_flip_p_value(&differences[..12]) - exact).abs() < 3.0 * (exact / 9999.0).sqrt());
    assert_eq!(
        [sign_flip_p_value(&[1.0; 40]), sign_flip_p_value(&[0.0; 5])],
        [1e-4, 1.0]
    );
    assert_eq!(
        holm(&[0.25, 0.015625, 0.1875, 0.75]),
        [0.5625, 0.0625, 0.5625, 0.75]
    );
    assert_eq!(
        [[1.0, 2.0, 3.0], [0.0; 3], [0.1; 3]].map(|differences| cohens_dz(&differences)),
        [Some(2.0), Some(0.0), None]
    );
    assert_eq!(rank_biserial(&[1.0, -2.0, 3.0, 4.0, 0.0]), 2.0 * 0.8 - 1.0);
}

proptest! {
    #![proptest_config(Config { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_decisions_give_scores_in_their_ranges(pairs in proptest::collection::vec((0usize..3, 0usize..3), 1..200)) {
        let confusion = Confusion::count(3, pairs);
        let [low, high] = accuracy_interval(confusion.correct(), confusion.trials());
        prop_assert!(0.0 <= low && low <= confusion.accuracy() && confusion.accuracy() <= high && high <= 1.0);
        prop_assert!((0.0..=confusion.information_bits() + 1e-9).contains(&confusion.adjusted_information_bits()));
        prop_assert!((-1.0..=confusion.accuracy()).contains(&confusion.kappa()));
        prop_assert!((0.0..=3f64.log2()).contains(&itr_bits_per_min(3, confusion.accuracy(), 60.0)));
    }
}

#[test]
fn the_area_under_the_roc_curve_is_the_auc() {
    let scored: Vec<(f64, usize)> = (0..50)
        .map(|n| (((n * 7) % 11 + 3 * (n % 2)) as f64, n % 2))
        .collect();
    let rates: Vec<f64> = (0..1000)
        .map(|step| (f64::from(step) + 0.5) / 1000.0)
        .collect();
    let area = aurabench_results::metrics::hit_rates(&scored, &rates)
        .unwrap()
        .iter()
        .sum::<f64>()
        / 1000.0;
    assert!(
        (area - aurabench_results::metrics::auc(scored.iter().copied()).unwrap()).abs() < 1e-9,
        "{area}"
    );
}
