//! A step that breaks its contract is refused by name, and one that only strains it runs.

use aurabench::{Error, ErrorKind, LatencyResults};

use crate::{accuracy, latency, run};

const FEATURE: &str = "{ step = 'my-feature' }";
const CLASSIFIER: &str = "{ step = 'shrinkage-lda' }";

/// A pipeline in which the step `my-<kind>` has these keys, and the others are sound.
fn pipeline(kind: &str, keys: &str) -> String {
    let step = format!("{{ step = 'my-{kind}', {keys} }}");
    match kind {
        "feature" => format!("[{step}, {CLASSIFIER}]"),
        "trainer" if keys.contains("transforms") => {
            format!("[{FEATURE}, {step}, {{ step = 'largest' }}]")
        }
        "trainer" => format!("[{FEATURE}, {step}]"),
        _ => format!("[{step}, {FEATURE}, {CLASSIFIER}]"),
    }
}

fn time(steps: &str) -> Result<LatencyResults, Error> {
    let latency = latency().seconds(0.1).test_recordings(1);
    latency
        .set("pipelines.mine.steps", steps)
        .pipeline("mine")
        .run()
}

fn assert_blames(error: Option<Error>, kind: &str, keys: &str, expected: &str) {
    let error = error.unwrap_or_else(|| panic!("my-{kind} with {keys} was not refused"));
    let message = error.to_string();
    let blame = format!("pipeline `mine`: the step `my-{kind}` ");
    assert!(
        message.starts_with(&blame) && message.contains(expected),
        "{keys}: {message}"
    );
    assert_eq!(error.kind(), ErrorKind::Algorithm, "{message}");
}

fn assert_refused_offline(kind: &str, keys: &str, expected: &str) {
    assert_blames(run(&pipeline(kind, keys)).run().err(), kind, keys, expected);
}

fn assert_refused_online(kind: &str, keys: &str, expected: &str) {
    assert_blames(time(&pipeline(kind, keys)).err(), kind, keys, expected);
}

fn warns_of_a_difference(results: &LatencyResults) -> bool {
    results
        .warnings()
        .iter()
        .any(|warning| warning.contains("than offline"))
}

fn assert_decodes_alike_online(steps: &str) {
    let results = time(steps).unwrap();
    let row = results.rows().next().unwrap();
    assert!(
        row.online_accuracy >= Some(0.8)
            && row.online_accuracy == row.offline_accuracy
            && !warns_of_a_difference(&results),
        "{steps}: {results} {:?}",
        results.warnings()
    );
}

#[test]
fn a_stream_must_give_every_frame_once_and_whole() {
    for kind in ["filter", "cleaner"] {
        for keys in [
            "mode = 'drop', size = 2",
            "mode = 'drop', size = 1000",
            "mode = 'twice'",
            "mode = 'never'",
            "mode = 'secret-wait'",
        ] {
            assert_refused_offline(kind, keys, "give every frame once");
        }
        assert_refused_offline(kind, "mode = 'partial'", "give whole frames");
        assert_refused_online(kind, "mode = 'drop-online'", "give every frame once");
    }
}

#[test]
fn a_stream_may_wait_as_long_as_it_declares() {
    for kind in ["filter", "cleaner"] {
        assert_decodes_alike_online(&pipeline(kind, "mode = 'wait', size = 1.5"));
    }
}

#[test]
fn samples_and_delays_must_be_finite() {
    for kind in ["filter", "cleaner"] {
        assert_refused_offline(kind, "mode = 'nan'", "the sample NaN");
        assert_refused_offline(kind, "size = 1e100", "within ±1e15");
        for mode in ["nan-delay", "infinite-delay", "nan-delay-in-band"] {
            assert_refused_online(kind, &format!("mode = '{mode}'"), "`delay_s`");
        }
    }
    assert_refused_offline("cleaner", "mode = 'nan-offline'", "the sample NaN");
}

#[test]
fn a_feature_must_have_the_length_that_it_declares() {
    assert_refused_offline(
        "feature",
        "mode = 'long'",
        "3 features where its check declares 2",
    );
    assert_refused_offline("feature", "mode = 'short'", "1 features");
    assert_refused_online("feature", "mode = 'late-long'", "3 features");
    assert_refused_online("feature", "mode = 'late-short'", "1 features");
}

#[test]
fn features_must_be_finite_and_of_a_size_that_trainers_bear() {
    assert_refused_offline("feature", "mode = 'nan'", "the feature NaN");
    assert_refused_offline("feature", "size = 1e160", "within ±1e60");
    assert_refused_online("feature", "mode = 'late-nan'", "the feature NaN");
    assert!(accuracy(run(&pipeline("feature", "size = 1e54"))) >= 0.8);

    let keys = "mode = 'nan-after-training'";
    let fresh = crate::run_by("fresh", &pipeline("feature", keys));
    assert_blames(fresh.run().err(), "feature", keys, "the feature NaN");
}

#[test]
fn a_feature_may_clear_its_vector_and_take_the_logarithm_of_silence() {
    assert_decodes_alike_online(&format!(
        "[{FEATURE}, {{ step = 'my-feature', mode = 'clear' }}, {CLASSIFIER}]"
    ));
    assert_decodes_alike_online(&pipeline("feature", "mode = 'log'"));
}

#[test]
fn what_a_trainer_gives_must_be_finite_on_new_trials_too() {
    for transforms in ["", ", transforms = true"] {
        assert_refused_offline(
            "trainer",
            &format!("mode = 'nan-if-unseen'{transforms}"),
            "NaN",
        );
        assert_refused_online(
            "trainer",
            &format!("mode = 'nan-online'{transforms}"),
            "NaN",
        );
        assert_refused_offline(
            "trainer",
            &format!("mode = 'long'{transforms}"),
            "3 scores; give 2",
        );
    }
}

#[test]
fn weights_are_read_back_as_json_is_and_must_be_finite() {
    // They hold a map whose keys are numbers.
    let trained = time(&pipeline("trainer", "size = 1")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    trained.save(folder.path().join("out")).unwrap();
    let file = folder.path().join("out/models/mine.json");
    let loaded = latency().test_recordings(1).model(file).run().unwrap();
    let [before, after] =
        [&trained, &loaded].map(|results| results.rows().next().unwrap().online_accuracy);
    assert!(before >= Some(0.8) && before == after, "{trained} {loaded}");

    let infinite = time(&pipeline("trainer", "mode = 'infinite-weight'"));
    let message = infinite.err().unwrap().to_string();
    assert!(
        message.contains("`my-trainer`") && message.contains("weights must be finite"),
        "{message}"
    );
}

#[test]
fn a_step_that_differs_online_is_warned_of() {
    for (kind, keys) in [
        ("cleaner", "mode = 'idle-offline', size = 0"),
        ("trainer", "mode = 'skip'"),
        ("filter", "mode = 'by-block'"),
    ] {
        let results = time(&pipeline(kind, keys)).unwrap();
        let row = results.rows().next().unwrap();
        assert!(warns_of_a_difference(&results), "{keys}: {results}");
        assert!(row.offline_accuracy >= Some(0.8), "{keys}: {results}");
        assert!(
            kind == "filter" || row.online_accuracy < row.offline_accuracy,
            "{keys}: {results}"
        );
    }
}

#[test]
fn a_pipeline_that_is_not_causal_is_compared_in_its_causal_form() {
    let bandpass = "{ step = 'bandpass', low_hz = 30, high_hz = 50, order = 2, zero_phase = true }";
    for (mode, differs) in [("", false), ("skip", true)] {
        let steps = format!("[{bandpass}, {FEATURE}, {{ step = 'my-trainer', mode = '{mode}' }}]");
        assert_eq!(warns_of_a_difference(&time(&steps).unwrap()), differs);
    }
}

#[test]
fn a_rate_that_depends_on_a_grid_is_checked_at_each_point() {
    let decimate = |sizes: &str| pipeline("filter", &format!("mode = 'decimate', size = {sizes}"));
    assert!(accuracy(run(&decimate("[1, 2]"))) >= 0.8);
    assert_decodes_alike_online(&decimate("[2]"));
    for (sizes, expected) in [("[1, 50, 2]", "Nyquist"), ("[1, 0]", "`output_rate_hz`")] {
        let message = run(&decimate(sizes)).run().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_bad_grid_is_refused_though_the_step_does_not_check_it() {
    for kind in ["filter", "cleaner", "feature", "trainer"] {
        for grid in [
            "[]",
            "{ from = 2, to = 1, step = 1 }",
            "{ from = 1, to = 2, step = 0 }",
            "[1, nan]",
        ] {
            let error = run(&pipeline(kind, &format!("size = {grid}")))
                .run()
                .unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Setting);
            assert!(
                error.to_string().contains(&format!("my-{kind}.size")),
                "{error}"
            );
        }
    }
}

#[test]
fn built_in_trainers_bear_the_largest_features_that_are_allowed() {
    for trainers in [
        "{ step = 'lda' }",
        "{ step = 'mda' }, { step = 'nearest-mean' }",
        "{ step = 'pca', rank = 2, centre = true }, { step = 'lda' }",
        "{ step = 'standardise' }, { step = 'nearest-mean' }",
        "{ step = 'naive-bayes', variance_floor = 0.01 }",
        "{ step = 'svm', log10_c = 0 }",
    ] {
        let steps = format!("[{{ step = 'my-feature', size = 1e54 }}, {trainers}]");
        let accuracy = accuracy(run(&steps));
        assert!(accuracy >= 0.8, "{trainers}: {accuracy}");
    }
}

#[test]
fn each_look_of_dynamic_stopping_is_checked() {
    let stopping = "{ error_rate = 0.2, looks = 3 }";
    let with_looks =
        |keys| run(&pipeline("feature", keys)).set("pipelines.mine.stopping", stopping);
    assert!(accuracy(with_looks("size = 1")) >= 0.7);
    assert_blames(
        with_looks("mode = 'long'").run().err(),
        "feature",
        "",
        "3 features",
    );

    let online = latency().seconds(0.1).test_recordings(1).pipeline("mine");
    let online = online.set("pipelines.mine.steps", pipeline("trainer", "size = 1"));
    let results = online
        .set("pipelines.mine.stopping", stopping)
        .run()
        .unwrap();
    assert!(!warns_of_a_difference(&results), "{results}");
}
