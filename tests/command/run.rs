use super::*;

#[test]
fn results_are_identical_for_one_and_two_threads_and_follow_the_contract() {
    let folder = Folder::new();
    for threads in [1, 2] {
        let printed = folder.succeed(&format!("run higashi namba shamsi yoshimoto --subjects 2 --set paradigm.trials=12 --threads {threads} --out t{threads}"));
        assert!(
            printed.contains("higashi-ar-svm") && printed.contains("6.37"),
            "{printed}"
        );
    }
    for file in [
        "results.csv",
        "predictions.csv",
        "measures.csv",
        "tests.csv",
        "comparisons.csv",
        "signals.json",
    ] {
        assert!(
            folder.read(&format!("t1/{file}")) == folder.read(&format!("t2/{file}")),
            "{file}"
        );
    }
    let results = "scenario,condition,subject,pipeline,protocol,n_trials,n_classes,accuracy,kappa,selection_s,itr_bits_per_min,";
    assert!(folder.read("t1/results.csv").starts_with(results));
    assert!(
        folder
            .read("t1/predictions.csv")
            .starts_with("scenario,condition,subject,pipeline,protocol,trial,truth,predicted,")
    );
    assert_eq!(
        folder.column("t1/results.csv", "accuracy").len(),
        2 * (2 * (2 * 4 + 2 + 2 + 1) + 2)
    );
    assert!(
        folder
            .column("t1/timing.csv", "decision_ms")
            .iter()
            .all(|time| time.parse::<f64>().unwrap() > 0.0)
    );
    let figures = fs::read_dir(folder.path("t1/figures"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let drawn = figures.filter(|path| {
        path.extension().is_some_and(|extension| extension == "svg")
            && path.with_extension("csv").exists()
    });
    assert_eq!(
        folder.read("t1/report.html").matches("<svg").count(),
        drawn.count()
    );
}

#[test]
fn a_strong_effect_is_decoded_and_null_takes_it_away() {
    let folder = Folder::new();
    let strong = "run namba --condition headphones --subjects 4 --set listener.attention_gain=8";
    let accuracy = |flags: &str| {
        folder.succeed(&format!("{strong} {flags} --force --out out"));
        folder.column("out/summary.csv", "accuracy")[0]
            .parse::<f64>()
            .unwrap()
    };
    assert!(accuracy("") > 0.9);
    // Three standard errors of 240 guesses.
    assert!((accuracy("--null") - 0.5).abs() < 0.1);
}

#[test]
fn emd_cleaning_is_scored_against_the_truth_at_the_full_rate_too() {
    let folder = Folder::new();
    let small = "run rutkowski --subjects 1 --condition tonal --set paradigm.trials=14 --set paradigm.phases.listen.sequence.repeats=1 \
        --set montage.channels=C17,C16,C29,C21,C4,D4,A1,A19 --set listener.eyes.blinks_per_min=20 --force --out out";
    let measure = |pipeline: &str, name: &str| {
        let text = folder.read("out/measures.csv");
        text.split(&format!(",{pipeline},{name},"))
            .nth(1)
            .unwrap()
            .split(',')
            .next()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    folder.succeed(small);
    assert!(
        measure("rutkowski-emd", "eog_removed") > 0.5
            && measure("rutkowski-emd", "error_reduction_db") > 0.0
    );
    assert!(
        measure("rutkowski-emd", "erp_preserved") > 0.4
            && measure("rutkowski-emd-literal", "erp_preserved") < 0.1
    );
    folder.succeed(&format!(
        "{small} --pipeline rutkowski-emd --set pipelines.rutkowski-emd.steps.resample.rate_hz=2048"
    ));
    assert!(measure("rutkowski-emd", "eog_removed") > 0.5);
}

#[test]
fn a_new_experiment_needs_no_rust_and_its_names_stay_text() {
    let folder = Folder::new();
    let scenario = r#"
        name = "<script>a&b"
        subjects = 2
        sounds."=1+1" = { from = "left", level_db_spl = 80, tone = { carrier_hz = 300, modulation_hz = 38 } }
        sounds."a,\"b" = { from = "left", level_db_spl = 80, tone = { carrier_hz = 300, modulation_hz = 44 } }
        [paradigm]
        classes = ["=1+1", "a,\"b"]
        trials = 10
        phases = [{ name = "listen", duration_s = 8, play = ["{class}"], decode = true }]
        [pipelines."@mine"]
        validation.between_listeners = "leave-one-listener-out"
        steps = [{ step = "band-ratio", rates_hz = [38, 44], inner_hz = 0.1, outer_hz = 2, average_channels = true }, { step = "lda" }]
        [conditions."../up"]
    "#;
    folder.write("mine.toml", scenario);
    folder.succeed("run mine.toml --out out");
    assert!(
        folder
            .column("out/summary.csv", "accuracy")
            .iter()
            .all(|accuracy| accuracy.parse::<f64>().unwrap() >= 0.9)
    );
    let page = folder.read("out/report.html");
    let predictions = folder.read("out/predictions.csv");
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;a&amp;b"));
    assert!(
        predictions.contains(",'@mine,")
            && predictions.contains(",'=1+1,")
            && !predictions.contains(",=1")
    );
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
    folder.succeed("report out --out again");
    assert!(
        folder.read("again/report.html") == page
            && folder.read("again/predictions.csv") == predictions
    );
}

#[test]
fn another_runs_results_are_not_overwritten_unless_asked() {
    let folder = Folder::new();
    folder.succeed(SMALL);
    let first = folder.read("results/results.csv");
    assert!(folder.succeed(SMALL).contains("results/report.html"));
    assert!(
        folder
            .succeed(&format!("{SMALL} --seed 2"))
            .contains("results-2/report.html")
    );
    folder.refuse(&format!("{SMALL} --seed 2 --out results"), "--force");
    assert_eq!(folder.read("results/results.csv"), first);
    folder.succeed(&format!(
        "{SMALL} --condition headphones --out results --force"
    ));
    assert!(
        !folder
            .path("results/figures/namba-loudspeakers-response.svg")
            .exists()
    );
}

#[test]
fn bad_requests_are_refused_before_any_work() {
    let folder = Folder::new();
    folder.write("file", "");
    for (arguments, reason) in [
        ("run nambaa", "did you mean `namba`"),
        ("run absent.toml", "absent.toml: there is no file"),
        ("run --pipeline higashi-ar", "did you mean `higashi-ar-"),
        ("run --condition rythmic", "did you mean `rhythmic`"),
        ("run --protocol publish", "did you mean `published`"),
        ("run --subjects 0", "--subjects"),
        ("run --set trials", "KEY=VALUE"),
        ("run rest", "no pipeline"),
        ("run namba namba", "two scenarios"),
        (
            "run namba --pipeline yoshimoto-pca-mda --set hardware.adc.rate_hz=90",
            "Nyquist",
        ),
        ("run rutkowski --set paradigm.trials=700", "GB"),
        ("run namba --out file/inside", "is a file"),
        ("simulate namba --out x.fif", ".vhdr"),
        ("simulate namba --subject 0 --out x.vhdr", "--subject"),
        ("simulate namba --seconds -1 --out x.vhdr", "--seconds"),
        (
            "simulate namba --out eog.vhdr --truth .",
            "also a file of the truth",
        ),
        ("stimulus rest --out x.wav", "no sound"),
        ("stimulus namba --trial 61 --out x.wav", "--trial"),
        (
            "stimulus namba --set sounds.left.level_db_spl=100 --out x.wav",
            "full_scale_db_spl to 105",
        ),
        ("report .", "manifest.json"),
    ] {
        folder.refuse(arguments, reason);
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn clipping_is_warned_of() {
    let output = Folder::new().call(&format!("{SMALL} --set hardware.amplifier.gain=1e6"));
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("warning: namba:")
    );
}
