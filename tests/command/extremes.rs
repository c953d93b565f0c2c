//! Odd but possible set-ups give finite results; impossible ones an error that names a key.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;

const PAPERS: [&str; 5] = [
    "higashi --condition plain --set paradigm.trials=6 --set paradigm.phases.left-ear.duration_s=1 --set paradigm.phases.right-ear.duration_s=1",
    "namba --condition headphones --set paradigm.trials=4",
    "shamsi --condition simple --set paradigm.phases.listen.duration_s=3 --set hardware.adc.rate_hz=200 --set hardware.amplifier.lowpass_hz=80",
    "yoshimoto --set paradigm.trials=8 --set paradigm.phases.listen.sequence.repeats=1 --set pipelines.yoshimoto-pca-mda.steps.pca.rank=[1,6]",
    "rutkowski --condition tonal --set paradigm.trials=14 --set paradigm.phases.listen.sequence.repeats=1 --set montage.channels=A1,C17 --set hardware.adc.rate_hz=256",
];

fn assert_finite(folder: &Folder, context: &str) {
    for file in [
        "results.csv",
        "predictions.csv",
        "comparisons.csv",
        "measures.csv",
        "summary.csv",
        "signals.json",
        "report.html",
    ] {
        let text = folder.read(&format!("out/{file}"));
        assert!(
            !["NaN", ",inf", "null,", "null]"]
                .iter()
                .any(|word| text.contains(word)),
            "{context}: {file}"
        );
    }
    // A number that is not finite would have been written as an empty cell, which does not load.
    folder.succeed("report out");
}

#[test]
fn degenerate_recordings_decode() {
    let folder = Folder::new();
    let no_noise = "--set hardware.preset=ideal --set listener.background.density_uv2_per_hz=0 --set listener.alpha.amplitude_uv=0 --set listener.eyes.uv_per_deg=0";
    for change in [
        no_noise,
        "--set montage.channels=Cz",
        "--set montage.channels=Cz,Pz --set hardware.preset=ideal --set hardware.faults.dead_channels=['Pz']",
        "--set montage.channels=Cz,Pz,Fz --set montage.reference=average --set hardware.preset=ideal",
        "--set montage.channels=Cz --set montage.reference=Cz --set hardware.preset=ideal",
        "--set hardware.adc.range_v=1e-6 --set hardware.adc.bits=1",
    ] {
        for paper in PAPERS {
            folder.succeed(&format!(
                "run {paper} {change} --pipeline all --protocol all --precision 50 --subjects 2 --force --out out"
            ));
            assert_finite(&folder, &format!("{paper} {change}"));
        }
    }
}

/// The dotted keys of all numbers in a scenario, but for those inside lists.
fn numeric_keys(folder: &Folder) -> Vec<String> {
    let shown = folder.succeed("show namba --condition headphones");
    let mut table = "";
    let mut keys = Vec::new();
    for line in shown.lines() {
        match line.split_once(" = ") {
            Some((key, value))
                if value.parse::<f64>().is_ok() && !table.starts_with('[') && !table.is_empty() =>
            {
                keys.push(format!("{table}.{key}"))
            }
            None if line.starts_with('[') => table = &line[1..line.len() - 1],
            _ => {}
        }
    }
    assert!(keys.len() > 150);
    keys
}

#[test]
fn every_number_of_a_scenario_takes_any_value_without_a_panic() {
    let folder = Folder::new();
    for key in numeric_keys(&folder) {
        let last = key.rsplit('.').next().unwrap();
        for value in ["0", "-1", "nan", "1e300", "1e-300"] {
            let output = folder.call(&format!(
                "simulate namba --seconds 5 --set {key}={value} --out eeg.vhdr"
            ));
            assert_finite_or_refused(&folder, &output, last, &format!("{key}={value}"));
        }
    }
}

fn assert_finite_or_refused(folder: &Folder, output: &Output, key: &str, context: &str) {
    if output.status.success() {
        let bytes = fs::read(folder.path("eeg.eeg")).unwrap();
        assert!(
            bytes
                .as_chunks()
                .0
                .iter()
                .all(|bytes| f32::from_le_bytes(*bytes).is_finite()),
            "{context}"
        );
    } else {
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(key),
            "{context}: {message}"
        );
    }
}

/// Copies of a value, each with one of its numbers replaced or one of its lists emptied.
fn spoilt(value: &toml::Value) -> Vec<toml::Value> {
    use toml::Value::{Array, Float, Integer, Table};
    let with = |place: &dyn Fn(&mut toml::Value) -> &mut toml::Value,
                inner: &toml::Value|
     -> Vec<toml::Value> {
        let copy = |new| {
            let mut copy = value.clone();
            *place(&mut copy) = new;
            copy
        };
        spoilt(inner).into_iter().map(copy).collect()
    };
    match value {
        Integer(_) | Float(_) => vec![
            Integer(0),
            Integer(-1),
            Float(f64::NAN),
            Float(1e300),
            Float(1e-300),
        ],
        Array(items) => {
            let changed = items
                .iter()
                .enumerate()
                .flat_map(|(index, item)| with(&|list| &mut list[index], item));
            changed.chain([Array(Vec::new())]).collect()
        }
        Table(table) => table
            .iter()
            .flat_map(|(key, inner)| with(&|table| &mut table[key.clone()], inner))
            .collect(),
        _ => Vec::new(),
    }
}

#[test]
fn a_twin_and_a_preset_file_take_any_value_without_a_panic() {
    let folder = Folder::new();
    let mut scenario: toml::Table = twin::TRUTH
        .replace(
            "erp = []",
            "erp = [{ class = 'b', step_s = 0.1, course_uv = [0, 4], map = [0.3, 1] }]",
        )
        .parse()
        .unwrap();
    scenario["paradigm"]["trials"] = 4.into();
    for twin in spoilt(&scenario["twin"].clone()) {
        scenario["twin"] = twin;
        folder.write("twin.toml", scenario.to_string());
        let output = folder.call("simulate twin.toml --seconds 5 --out eeg.vhdr");
        assert_finite_or_refused(&folder, &output, "twin.", &scenario["twin"].to_string());
    }
    let shown: toml::Table = folder
        .succeed("show namba --set hardware.preset=cyton-daisy")
        .parse()
        .unwrap();
    for hardware in spoilt(&shown["hardware"]) {
        let text = toml::Table::from_iter([("hardware".into(), hardware)]).to_string();
        folder.write("mine.toml", &text);
        let output = folder
            .call("simulate namba --seconds 2 --set hardware.preset=mine.toml --out eeg.vhdr");
        assert_finite_or_refused(&folder, &output, "mine.toml", &text);
    }
}

fn seeded_runner() -> TestRunner {
    let rng_seed = RngSeed::Fixed(1);
    TestRunner::new(Config {
        cases: 60,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    })
}

/// Gives the error of a run that is refused.
fn run_or_refuse(folder: &Folder, arguments: &str, context: &str) -> Option<String> {
    let output = folder.call(&format!("run {arguments} --subjects 1 --force --out out"));
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    match output.status.code() {
        Some(0) => assert_finite(folder, context),
        code => assert_eq!(code, Some(2), "{context}: {message}"),
    }
    (!output.status.success()).then_some(message)
}

#[test]
fn paradigms_sounds_pipelines_and_figures_take_any_value_through_a_whole_run() {
    let folder = Folder::new();
    for paper in PAPERS {
        let shown: toml::Table = folder.succeed(&format!("show {paper}")).parse().unwrap();
        let cases: Vec<_> = ["paradigm", "sounds", "pipelines", "figures"]
            .into_iter()
            .flat_map(|key| {
                shown
                    .get(key)
                    .map_or(Vec::new(), spoilt)
                    .into_iter()
                    .map(move |value| (key, value))
            })
            .collect();
        let mut runner = seeded_runner();
        let check = |(key, value): (&str, toml::Value)| {
            let mut changed = shown.clone();
            changed[key] = value.clone();
            folder.write("spoilt.toml", changed.to_string());
            let refusal = run_or_refuse(&folder, "spoilt.toml", &format!("{key} = {value}"));
            prop_assert!(
                refusal
                    .as_ref()
                    .is_none_or(|message| message.contains("spoilt.toml:")),
                "{:?}",
                refusal
            );
            Ok(())
        };
        runner.run(&prop::sample::select(cases), check).unwrap();
    }
}

#[test]
fn settings_at_the_ends_of_their_ranges_go_together() {
    let folder = Folder::new();
    // A refusal tells the range.
    let ends = |key: String| -> Vec<String> {
        let message =
            String::from_utf8(folder.call(&format!("show namba --set {key}=nan")).stderr).unwrap();
        let range = message
            .split_once("use a value from ")
            .map_or("", |(_, range)| range);
        let ends = range
            .split([' ', ',', '\n'])
            .filter(|word| word.parse::<f64>().is_ok())
            .take(2);
        ends.map(|end| format!("--set {key}={end}")).collect()
    };
    let flags: Vec<String> = numeric_keys(&folder)
        .into_iter()
        .filter(|key| !key.ends_with("margin_s") && !key.ends_with("rate_hz"))
        .flat_map(ends)
        .collect();
    assert!(flags.len() > 250);
    let mut runner = seeded_runner();
    let ran = std::cell::Cell::new(0);
    let check = |(paper, chosen): (&str, Vec<String>)| {
        let flags = chosen
            .into_iter()
            .filter(|flag| !flag.contains("sounds."))
            .collect::<Vec<_>>()
            .join(" ");
        let arguments = format!("{paper} --pipeline recommended --pipeline ideal {flags}");
        ran.set(ran.get() + usize::from(run_or_refuse(&folder, &arguments, &arguments).is_none()));
        Ok(())
    };
    runner
        .run(
            &(
                prop::sample::select(&PAPERS[..]),
                prop::sample::subsequence(flags, 12),
            ),
            check,
        )
        .unwrap();
    assert!(ran.get() > 20, "{}", ran.get());
}

#[test]
fn one_trial_one_class_and_a_sound_of_no_length_are_refused_by_name() {
    let folder = Folder::new();
    folder.refuse("run namba --set paradigm.trials=1", "paradigm.trials");
    folder.refuse(
        "run namba --set paradigm.classes=['left']",
        "paradigm.classes",
    );
    folder.refuse(
        "run namba --set paradigm.phases.cue.duration_s=1e-300",
        "the paradigm gives it",
    );
    folder.succeed(
        "simulate namba --set paradigm.trials=1 --set paradigm.classes=['left'] --out one.edf",
    );
}
