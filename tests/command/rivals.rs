//! Protocols and pipelines against each other, in the files and tables of `run`.

use super::*;

const QUICK: &str =
    "--set hardware.preset=ideal --set hardware.adc.rate_hz=256 --set head.background_sources=20";

fn numbers(folder: &Folder, file: &str, column: &str) -> Vec<f64> {
    folder
        .column(file, column)
        .iter()
        .map(|cell| cell.parse().unwrap())
        .collect()
}

#[test]
fn optimism_is_each_protocols_accuracy_less_the_true_one() {
    let folder = Folder::new();
    let printed = folder.succeed(&format!(
        "{SMALL} {QUICK} --condition headphones --protocol all --precision 20"
    ));
    assert_eq!(
        folder.column("results/summary.csv", "protocol"),
        ["published", "nested", "fresh", "cross-subject"]
    );
    let accuracies = numbers(&folder, "results/summary.csv", "accuracy");
    for (optimism, protocol) in numbers(&folder, "results/optimism.csv", "optimism")
        .into_iter()
        .zip([0, 1, 3])
    {
        assert!((optimism - (accuracies[protocol] - accuracies[2])).abs() < 1e-12);
    }
    assert_eq!(
        numbers(&folder, "results/results.csv", "training_trials")[..4],
        [7.0, 6.0, 8.0, 8.0]
    );
    assert!(
        printed.contains("points above fresh")
            && folder.path("results/figures/namba-optimism.svg").exists()
    );
}

#[test]
fn pipelines_that_are_both_always_right_tie() {
    let folder = Folder::new();
    let loud = "--set listener.assr.amplitude_uv=50 --set paradigm.phases.listen.duration_s=6";
    let rivals = "--pipeline assr-power --pipeline assr-cca --permutations 99";
    folder.succeed(&format!(
        "run shamsi --condition simple --subjects 3 --protocol nested {QUICK} {loud} {rivals}"
    ));
    for (column, expected) in [
        ("mean_a", 1.0),
        ("difference", 0.0),
        ("cohens_dz", 0.0),
        ("rank_biserial", 0.0),
        ("p_permutation", 1.0),
        ("p_holm", 1.0),
    ] {
        assert_eq!(
            numbers(&folder, "results/comparisons.csv", column)[0],
            expected,
            "{column}"
        );
    }
    assert!(
        numbers(&folder, "results/results.csv", "p_permutation")
            .iter()
            .all(|p| [0.01, 0.02].contains(p))
    );
    let wolpaw_itr = numbers(&folder, "results/results.csv", "itr_bits_per_min")[0];
    let confusion_itr = numbers(&folder, "results/results.csv", "itr_confusion_bits_per_min")[0];
    assert!((wolpaw_itr - confusion_itr).abs() < 1e-9);
}

#[test]
fn a_permutation_test_sees_through_the_best_of_a_grid() {
    let folder = Folder::new();
    let leaky =
        "--set pipelines.namba-csp-lda.steps.csp.fit_on_all_trials=true --set paradigm.trials=20";
    folder.succeed(&format!(
        "run namba --condition headphones --subjects 12 --null --protocol published --permutations 19 {QUICK} {leaky}"
    ));
    let mean = |column| {
        numbers(&folder, "results/results.csv", column)
            .iter()
            .sum::<f64>()
            / 12.0
    };
    assert!(
        mean("accuracy") > 0.65 && mean("p_permutation") > 0.25,
        "{}",
        mean("p_permutation")
    );
}

#[test]
fn the_detectors_keep_their_false_alarm_rate() {
    let folder = Folder::new();
    let long = "--set paradigm.trials=600 --set paradigm.phases.listen.duration_s=12 --set montage.channels=Cz --set listener.assr.amplitude_uv=1";
    folder.succeed(&format!(
        "run shamsi --condition simple --subjects 1 --pipeline assr-f-test --pipeline assr-hotelling {QUICK} {long}"
    ));
    let measures = folder.read("results/measures.csv");
    let shares = |name: &str| {
        measures
            .split(name)
            .skip(1)
            .map(|rest| rest.split(',').nth(1).unwrap().parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let hits = shares("detected_own_rate");
    let false_alarms = shares("detected_other_rates");
    // Three standard errors of 1200 tests.
    assert!(
        hits.len() == 2
            && hits.iter().all(|&share| share > 0.8)
            && false_alarms
                .iter()
                .all(|share| (share - 0.05).abs() < 0.019),
        "{hits:?} {false_alarms:?}"
    );
}

#[test]
fn curves_rise_with_the_window_and_hold_the_runs_own_point() {
    let folder = Folder::new();
    let weak = "--set listener.assr.amplitude_uv=0.3 --set paradigm.phases.listen.duration_s=6 --set paradigm.trials=36";
    folder.succeed(&format!("run shamsi --condition simple --subjects 1 --protocol fresh --precision 5 --pipeline assr-coherent --curve window --curve training {QUICK} {weak}"));
    assert_eq!(
        numbers(&folder, "results/curves.csv", "size"),
        [0.25, 0.5, 1.0, 2.0, 4.0, 9.0, 18.0, 36.0, 72.0, 144.0]
    );
    let curve = numbers(&folder, "results/curves.csv", "accuracy");
    let headline = numbers(&folder, "results/results.csv", "accuracy")[0];
    assert!(
        curve[0] + 0.15 < curve[4] && curve[3] == headline && curve[7] == headline,
        "{curve:?}"
    );
    assert_eq!(
        numbers(&folder, "results/curves.csv", "training_trials")[5..],
        [9.0, 18.0, 36.0, 72.0, 144.0]
    );
    let page = folder.read("results/report.html");
    folder.succeed("report results");
    assert!(
        page.contains("Trials in the training recording")
            && folder.read("results/report.html") == page
    );
}

#[test]
fn regression_and_ica_take_out_the_eog_and_keep_the_erp() {
    let folder = Folder::new();
    let small = "--condition tonal --subjects 4 --set paradigm.trials=14 --set montage.channels=C17,C16,C29,C21,C4,D4,A1,A19,B22,D19,A23,C8";
    folder.succeed(&format!(
        "run rutkowski {small} {QUICK} --pipeline erp-ica --pipeline erp-eog-regression"
    ));
    let measures = folder.read("results/measures.csv");
    for name in [
        "erp-ica,eog_removed,",
        "erp-ica,erp_preserved,",
        "regression,eog_removed,",
        "regression,erp_preserved,",
    ] {
        let first_number = |rest: &str| rest.split(',').next().unwrap().parse::<f64>().unwrap();
        let shares: Vec<f64> = measures.split(name).skip(1).map(first_number).collect();
        let share = shares.iter().sum::<f64>() / shares.len() as f64;
        assert!((0.8..1.1).contains(&share), "{name} {share}");
    }
}

#[test]
fn runs_of_other_protocols_and_pipelines_merge_into_one_comparison() {
    let folder = Folder::new();
    folder.succeed(&format!("{SMALL} {QUICK} --protocol published --out a"));
    folder.succeed(&format!("{SMALL} {QUICK} --protocol nested --out b"));
    folder.succeed(&format!(
        "{SMALL} {QUICK} --protocol nested --pipeline recommended --out c"
    ));
    folder.refuse(
        &format!("{SMALL} {QUICK} --protocol nested --out a"),
        "--force",
    );
    let printed = folder.succeed("report a b c --out all");
    assert!(
        printed.contains("Pipelines compared")
            && folder.column("all/summary.csv", "scenario") == ["namba"; 6]
    );
}

#[test]
fn what_cannot_work_is_refused() {
    let folder = Folder::new();
    folder.write("twin.toml", twin::TRUTH);
    folder.succeed("simulate namba --set paradigm.trials=4 --out eeg.vhdr");
    let steps = |steps: &str| format!("run namba --set pipelines.mine.steps=[{steps}]");
    let lines = "{step='rate-lines',noise_half_width_hz=4}";
    for (arguments, reason) in [
        (
            "run namba --protocol cross-subject --subjects 1",
            "--subjects 2",
        ),
        (
            "run namba --protocol cross-subject --subjects 100",
            "5000 trials",
        ),
        ("run namba --protocol fresh --precision 0", "--precision"),
        ("run namba --curve windows", "did you mean `window`"),
        ("run twin.toml --pipeline ideal", "twin"),
        ("run twin.toml --pipeline recommended", "recommends no"),
        (
            "run namba --pipeline recommended --set recommended=assr-coherant",
            "did you mean `assr-coherent`",
        ),
        (
            "run namba --pipeline recommended --set pipelines.recommended.stopping.looks=1",
            "looks",
        ),
        ("run namba --pipeline erp-ica", "no EOG"),
        ("run namba --set pipelines.ideal.steps=[]", "reserved"),
        (
            "decode eeg.vhdr --scenario namba --protocol fresh",
            "simulated listeners",
        ),
        (&steps(&format!("{lines},{{step='lda'}}")), "coherent takes"),
        (
            &steps(&format!("{lines},{{step='rate-power'}},{{step='lda'}}")),
            "coherent takes",
        ),
        (
            &steps(&format!(
                "{lines},{{step='coherent'}},{{step='rate-power'}},{{step='lda'}}"
            )),
            "reorder",
        ),
    ] {
        folder.refuse(arguments, reason);
    }
}
