//! Dynamic stopping keeps to its error rate, with few trials too.

use super::*;

/// Means over listeners, counted from `predictions.csv`.
struct Stopped {
    early_share: f64,
    early_error_rate: f64,
    warnings: String,
}

/// Also holds the reported rates equal to those counts.
fn stopped(run: Run, window_s: f64) -> Stopped {
    let folder = tempfile::tempdir().unwrap();
    run.pipeline("assr-stopping")
        .run()
        .unwrap()
        .save(&folder)
        .unwrap();
    let read = |file: &str| std::fs::read_to_string(folder.path().join(file)).unwrap();
    let column = |file: &str, name: &str| -> Vec<String> {
        let text = read(file);
        let place = text
            .lines()
            .next()
            .unwrap()
            .split(',')
            .position(|heading| heading == name)
            .unwrap();
        text.lines()
            .skip(1)
            .map(|line| line.split(',').nth(place).unwrap().into())
            .collect()
    };
    let [subjects, truths, predictions, waits_s] =
        ["subject", "truth", "predicted", "window_s"].map(|name| column("predictions.csv", name));
    let is_early = |trial: usize| waits_s[trial].parse::<f64>().unwrap() < window_s - 1e-3;
    let mean_share = |counts: &dyn Fn(usize) -> bool| {
        let trials: Vec<usize> = (0..subjects.len()).collect();
        let share = |of_listener: &[usize]| {
            of_listener.iter().filter(|&&trial| counts(trial)).count() as f64
                / of_listener.len() as f64
        };
        mean(
            &trials
                .chunk_by(|&a, &b| subjects[a] == subjects[b])
                .map(share)
                .collect::<Vec<_>>(),
        )
    };
    let early_share = mean_share(&is_early);
    let early_error_rate =
        mean_share(&|trial| is_early(trial) && truths[trial] != predictions[trial]);
    for (name, counted) in [
        ("early_share", early_share),
        ("early_error_rate", early_error_rate),
    ] {
        assert!(
            (column("summary.csv", name)[0].parse::<f64>().unwrap() - counted).abs() < 1e-9,
            "{name}"
        );
    }
    Stopped {
        early_share,
        early_error_rate,
        warnings: read("warnings.csv"),
    }
}

/// Shamsi's blocks of three trials of 4 s.
fn blocks(trials: usize) -> Run {
    with(small("shamsi"), "paradigm.phases.listen.duration_s=12").set("paradigm.trials", trials)
}

#[test]
fn with_nine_trials_it_never_stops_and_says_so() {
    let stopped = stopped(blocks(9).null().subjects(6).protocol("nested"), 4.0);
    assert_eq!(stopped.early_share, 0.0);
    assert!(
        stopped
            .warnings
            .contains("needs 19 training trials and there are 6"),
        "{}",
        stopped.warnings
    );
}

#[test]
fn on_noise_it_keeps_to_its_error_rate_with_the_fewest_trials_that_let_it_stop() {
    for protocol in ["nested", "fresh"] {
        let stopped = stopped(
            blocks(27)
                .null()
                .subjects(60)
                .protocol(protocol)
                .precision(12.0),
            4.0,
        );
        assert!(
            stopped.early_share > 0.0 && stopped.early_error_rate <= 0.05,
            "{}",
            stopped.early_error_rate
        );
    }
}

#[test]
fn a_looser_error_rate_stops_more_often_and_both_are_kept() {
    let at = |error_rate: f64| {
        let run = blocks(63).set("pipelines.assr-stopping.stopping.error_rate", error_rate);
        let stopped = stopped(
            run.set("listener.assr.amplitude_uv", 0.5)
                .subjects(8)
                .protocol("fresh")
                .precision(5.0),
            4.0,
        );
        assert!(
            stopped.early_error_rate <= error_rate,
            "{error_rate}: {}",
            stopped.early_error_rate
        );
        stopped.early_share
    };
    let [strict, loose] = [0.02, 0.2].map(at);
    assert!(0.2 < strict && strict < loose, "{strict} {loose}");
}
