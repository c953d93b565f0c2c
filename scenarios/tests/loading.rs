//! Scenario files and flags: layering, and what the user is told of a fault.

use std::fs;

use aurabench_scenarios::{Request, Scenario, catalogue};
use aurabench_support::Result;

fn load_text(text: &str, sets: &[&str]) -> Result<Scenario> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    fs::write(&path, text).unwrap();
    let scenario = Scenario::load(&Request {
        sets: aurabench_scenarios::Assignment::all(sets),
        ..Request::named(path.to_str().unwrap())
    })?;
    scenario.check_pipelines().map(|()| scenario)
}

#[track_caller]
fn assert_refused(outcome: Result<Scenario>, parts: &[&str]) {
    let Err(error) = outcome else {
        panic!("not refused")
    };
    let message = error.to_string();
    assert!(error.is_input(), "not refused as bad input: {message}");
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn all_that_is_built_in_loads_and_can_run() {
    let catalogue = catalogue().unwrap();
    for scenario in &catalogue.scenarios {
        scenario.check_pipelines().unwrap();
        assert!(
            scenario
                .published
                .iter()
                .all(|row| scenario.has_pipeline(&row.pipeline))
        );
    }
    assert_eq!(
        (catalogue.pipelines.len(), catalogue.presets.len()),
        (33, 12)
    );
    for (preset, _) in &catalogue.presets {
        let hardware = load_text("extends = 'rest'", &[&format!("hardware.preset={preset}")])
            .unwrap()
            .resolved(None)
            .unwrap()["hardware"]
            .clone();
        let is_key = |key: &toml::Value| {
            key.as_str()
                .unwrap()
                .split('.')
                .try_fold(&hardware, |table, part| table.get(part))
                .is_some()
        };
        assert!(
            hardware["assumed"].as_array().unwrap().iter().all(is_key),
            "{preset}"
        );
    }
}

#[test]
fn the_published_tables_have_the_papers_means() {
    for (paper, row, mean) in [
        ("higashi", 0, 77.2),
        ("higashi", 4, 84.0),
        ("namba", 0, 90.0),
        ("namba", 1, 84.4),
        ("shamsi", 0, 82.46),
        ("shamsi", 1, 80.70),
        ("yoshimoto", 0, 60.0),
    ] {
        let scenario = Scenario::load(&Request::named(paper)).unwrap();
        assert_eq!(
            scenario.published[row].accuracy_percent.len(),
            scenario.subjects as usize
        );
        assert!(
            (aurabench_dsp::mean(&scenario.published[row].accuracy_percent) - mean).abs() < 0.05
        );
    }
}

#[test]
fn what_show_prints_loads_to_the_same_scenario() {
    let odd = "[conditions.odd]\nhardware.preset = 'ideal'\nlistener.attention_gain = 2\nlistener.alpha.waxing_s.listener_cv = 0.1";
    for name in [
        "higashi",
        "namba",
        "shamsi",
        "yoshimoto",
        "rutkowski",
        "rest",
    ] {
        let sets = [
            "hardware.adc.bits=12",
            "listener.attention_gain.listener_cv=0.2",
        ];
        let scenario = load_text(
            &format!("format_version = 2\nextends = '{name}'\n{odd}"),
            &sets,
        )
        .unwrap();
        assert_eq!(
            load_text(&scenario.resolved(None).unwrap().to_string(), &[])
                .unwrap()
                .conditions,
            scenario.conditions,
            "{name}"
        );
        let alone = load_text(&scenario.resolved(Some("odd")).unwrap().to_string(), &[]).unwrap();
        assert_eq!(
            alone.conditions,
            [scenario.condition(Some("odd")).unwrap().clone()]
        );
    }
}

#[test]
fn later_layers_win_even_over_conditions_and_presets() {
    let text = "extends = 'namba'\nplayback.device = 'surround-7.1'\n[paradigm.phases.rest]\nduration_s = 4\n[listener]\nattention_gain = 1.5";
    let scenario = load_text(
        text,
        &[
            "hardware.adc.bits=8",
            "hardware.preset=higashi",
            "listener.alpha.amplitude_uv.value=5",
        ],
    )
    .unwrap();
    assert_eq!(
        (scenario.name.as_str(), &scenario.conditions[0].setup),
        ("mine", &scenario.conditions[1].setup)
    );
    let setup = &scenario.conditions[1].setup;
    assert_eq!(
        (
            setup.paradigm.selection_s(),
            setup.hardware.adc.bits,
            setup.hardware.adc.rate_hz
        ),
        (11.0, 8, 512.0)
    );
    let gain = setup.listener.attention_gain;
    let alpha = setup.listener.alpha.amplitude_uv;
    assert_eq!(
        [gain.value, gain.listener_cv, alpha.value, alpha.listener_cv],
        [1.5, 0.0, 5.0, 0.6]
    );
}

#[test]
fn a_slip_gets_its_place_and_the_nearest_name() {
    for (lines, parts) in [
        (
            "[paradigm]\ntrails = 10",
            &["mine.toml:3:1", "paradigm.trails", "did you mean `trials`"][..],
        ),
        (
            "[montage]\nchannels = [\n 'Cz',\n 'Pzz']",
            &["mine.toml:5:2", "did you mean `Pz`"],
        ),
        (
            "[listner]\nattention_gain = 1",
            &["mine.toml:2:2", "did you mean `listener`"],
        ),
        (
            "[listener.alpha]\nfrequency = 9",
            &["mine.toml:3:1", "did you mean `frequency_hz`"],
        ),
        (
            "listener.attention_gain = { valeu = 2 }",
            &["mine.toml:2:29", "did you mean `value`"],
        ),
        (
            "[conditions.loudspeakers]\nplayback.device = 'sterio'",
            &["mine.toml:3:10", "did you mean `stereo`"],
        ),
        (
            "[pipelines.namba-csp-lda.steps.csp]\npair = 2",
            &["mine.toml:3:1", "steps.csp.pair", "did you mean `pairs`"],
        ),
        (
            "[pipelines.mine]\nsteps = [\n{ step = 'pcaa' }]",
            &["mine.toml:4:3", "did you mean `pca`"],
        ),
        (
            "paradigm.phases.que.duration_s = 1",
            &["mine.toml:2:17", "did you mean `cue`"],
        ),
        (
            "sounds.lft.level_db_spl = 50",
            &["mine.toml:2:8", "did you mean `left`"],
        ),
        (
            "hardware.preset = 'idael'",
            &["mine.toml:2:10", "did you mean `ideal`"],
        ),
        (
            "paradigm.trials = 'many'",
            &["mine.toml:2:10", "a whole number"],
        ),
        (
            "paradigm.trials = 1,5",
            &["mine.toml:2:", "decimals take a point"],
        ),
        ("format_version = 3", &["mine.toml:2:1", "newer"]),
    ] {
        assert_refused(
            load_text(&format!("extends = 'namba'\n{lines}"), &[]),
            parts,
        );
    }
    assert_refused(
        load_text("extend = 'namba'", &[]),
        &["mine.toml:1:1", "did you mean `extends`"],
    );
    assert_refused(
        load_text("extends = 'nambaa'", &[]),
        &["mine.toml:1:1", "did you mean `namba`"],
    );
    assert_refused(load_text("extends = 'mine.toml'", &[]), &["loop"]);
    assert_refused(
        load_text("extends = 'namba'", &["paradigm.trails=3"]),
        &["`set` paradigm.trails=3", "`trials`"],
    );
}

#[test]
fn impossible_values_are_refused_with_their_key() {
    for (paper, set, parts) in [
        (
            "higashi",
            "hardware.adc.rate_hz=128",
            &["centres_hz", "Nyquist frequency of 64 Hz"][..],
        ),
        (
            "shamsi",
            "pipelines.shamsi-psd-bayes.validation.folds=10",
            &["`set`", "10 folds", "9 trials"],
        ),
        (
            "shamsi",
            "paradigm.trials=6",
            &["fewer than two trials", "paradigm.trials"],
        ),
        (
            "shamsi",
            "sounds.30hz.tone.carrier_hz=2200",
            &["carrier_hz", "playback.rate_hz"],
        ),
        (
            "namba",
            "listener.attention_gain=nan",
            &["listener.attention_gain: NaN is out of range"],
        ),
        (
            "namba",
            "listener.alpha.frequency_hz.trial_cv=0.1",
            &["fixed within a listener"],
        ),
        ("namba", "sounds.left.from=centre", &["surround-7.1"]),
        ("namba", "montage.channels=Cz,cz", &["listed twice"]),
        (
            "namba",
            "paradigm.trials=100000",
            &["paradigm.trials", "limit"],
        ),
        (
            "namba",
            "pipelines.namba-csp-lda.steps=[{ step = 'lda' }]",
            &["steps.lda", "needs feature vectors"],
        ),
        (
            "yoshimoto",
            "pipelines.yoshimoto-pca-mda.steps.pca.rank=41",
            &["40 training trials"],
        ),
        (
            "yoshimoto",
            "sounds.jou.file=absent.wav",
            &["sounds.jou.file", "absent.wav"],
        ),
        ("rutkowski", "montage.eog=false", &["no EOG channel"]),
    ] {
        assert_refused(load_text(&format!("extends = '{paper}'"), &[set]), parts);
    }
}
