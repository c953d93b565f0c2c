//! The samples and decisions of this program version, so that any change of numbers is seen.
//!
//! To change them on purpose, raise the version in `Cargo.toml` and run this test with
//! `AURABENCH_PIN=1`. That writes the new version's files, and never replaces one that exists.

use std::path::PathBuf;

use aurabench::{Recording, Simulate};
use aurabench_scenarios::{Request, Scenario};

use super::*;

/// FFTs and matrix products round differently on other CPUs.
const TOLERANCE: f64 = 1e-3;
const PAPERS: [&str; 5] = ["higashi", "namba", "shamsi", "yoshimoto", "rutkowski"];

/// One line of a file: what must stay to the letter, and numbers whose size is that of the first.
struct Pin {
    exact: String,
    numbers: Vec<f64>,
}

fn assert_pinned(name: &str, pins: &[Pin]) {
    let file = format!("tests/pinned/{}-{name}.txt", env!("CARGO_PKG_VERSION"));
    let path = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(&file);
    let line = |pin: &Pin| {
        let numbers: Vec<String> = pin
            .numbers
            .iter()
            .map(|number| format!("{number:.6e}"))
            .collect();
        format!("{} | {}\n", pin.exact, numbers.join(" "))
    };
    if std::env::var_os("AURABENCH_PIN").is_some() && !path.exists() {
        std::fs::write(&path, pins.iter().map(line).collect::<String>()).unwrap();
    }
    let stored = std::fs::read_to_string(&path)
        .unwrap_or_else(|_| panic!("no {file}; write it with AURABENCH_PIN=1"));
    assert_eq!(stored.lines().count(), pins.len(), "{file} has other rows");
    for (stored_line, pin) in stored.lines().zip(pins) {
        let (exact, numbers) = stored_line.split_once(" | ").unwrap();
        let numbers: Vec<f64> = numbers
            .split(' ')
            .map(|number| number.parse().unwrap())
            .collect();
        let is_near = |(stored, now): (&f64, &f64)| (stored - now).abs() <= TOLERANCE * numbers[0];
        let is_same = exact == pin.exact && numbers.iter().zip(&pin.numbers).all(is_near);
        assert!(
            is_same,
            "numbers changed; if that is meant, raise the version\nwas: {stored_line}\nnow: {}",
            line(pin)
        );
    }
}

/// The root mean square, and three sums with scattered signs, each of which every value moves.
fn digest(values: &[f64]) -> Vec<f64> {
    let count = values.len() as f64;
    let signed_sum = |frequency: f64| {
        let chirp = |index: usize| (frequency * (index as f64).powi(2)).fract() - 0.5;
        values
            .iter()
            .enumerate()
            .map(|(index, value)| value * chirp(index).signum())
            .sum::<f64>()
            / count.sqrt()
    };
    let rms = (values.iter().map(|value| value * value).sum::<f64>() / count).sqrt();
    [rms]
        .into_iter()
        .chain([2.0f64, 3.0, 5.0].map(|prime| signed_sum(prime.sqrt().fract())))
        .collect()
}

fn pin_of_recording(name: &str, recording: &Recording) -> Pin {
    let mut steps_uv = Vec::new();
    for label in recording.labels() {
        // An electrode's offset would hide the EEG.
        steps_uv.extend(
            recording
                .channel_uv(label)
                .unwrap()
                .windows(2)
                .map(|pair| f64::from(pair[1] - pair[0])),
        );
    }
    let last = recording
        .events()
        .last()
        .map(|event| format!("{} at {:.4} s", event.label, event.onset_s));
    let events = recording.events().count();
    let exact = format!(
        "{name}: {} steps, {events} events, last {}",
        steps_uv.len(),
        last.unwrap_or("none".into())
    );
    Pin {
        exact,
        numbers: digest(&steps_uv),
    }
}

#[test]
fn every_scenario_and_device_gives_this_versions_samples() {
    let mut pins = Vec::new();
    for name in PAPERS
        .into_iter()
        .chain(["rest", "oddball", "streams", "cocktail"])
    {
        for condition in Scenario::load(&Request::named(name)).unwrap().conditions {
            let recording = Simulate::new(name)
                .condition(&condition.name)
                .subject(2)
                .seconds(16.0)
                .record()
                .unwrap();
            pins.push(pin_of_recording(
                &format!("{name} {}", condition.name),
                &recording,
            ));
        }
    }
    for preset in [
        "ideal",
        "actichamp",
        "ads1299",
        "biosemi",
        "cyton",
        "cyton-daisy",
        "gusbamp",
        "muse",
    ] {
        let recording = Simulate::new("namba")
            .set("hardware.preset", preset)
            .seconds(8.0)
            .record()
            .unwrap();
        pins.push(pin_of_recording(&format!("namba on {preset}"), &recording));
    }
    assert_pinned("samples", &pins);
}

/// One for each pipeline and protocol: its decisions, and the digest of their scores and waits.
fn pins_of_run(name: &str, run: Run) -> Vec<Pin> {
    let folder = tempfile::tempdir().unwrap();
    run.protocol("published")
        .protocol("nested")
        .subjects(1)
        .run()
        .unwrap()
        .save(&folder)
        .unwrap();
    let table = std::fs::read_to_string(folder.path().join("predictions.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let column = |name: &str| rows[0].iter().position(|heading| *heading == name).unwrap();
    let [pipeline, protocol, predicted, score, window_s] =
        ["pipeline", "protocol", "predicted", "score", "window_s"].map(column);
    let mut classes: Vec<&str> = rows[1..].iter().map(|row| row[predicted]).collect();
    classes.sort();
    classes.dedup();
    let pin = |trials: &[Vec<&str>]| {
        let class_number =
            |row: &Vec<&str>| classes.binary_search(&row[predicted]).unwrap().to_string();
        let decisions: String = trials.iter().map(class_number).collect();
        let values = trials
            .iter()
            .flat_map(|row| [row[score], row[window_s]])
            .filter_map(|cell| cell.parse().ok());
        let exact = format!(
            "{name} {} {}: {decisions}",
            trials[0][pipeline], trials[0][protocol]
        );
        Pin {
            exact,
            numbers: digest(&values.collect::<Vec<f64>>()),
        }
    };
    rows[1..]
        .chunk_by(|a, b| a[pipeline] == b[pipeline] && a[protocol] == b[protocol])
        .map(pin)
        .collect()
}

#[test]
fn every_pipeline_makes_this_versions_decisions() {
    let mut pins = Vec::new();
    for paper in PAPERS {
        // Enough trials for dynamic stopping.
        let trials = if paper == "rutkowski" { 14 } else { 72 };
        pins.extend(pins_of_run(
            paper,
            small(paper).set("paradigm.trials", trials).pipeline("all"),
        ));
    }
    for (paper, pipeline) in [
        ("yoshimoto", "yoshimoto-pca-mda"),
        ("rutkowski", "rutkowski-emd"),
    ] {
        let causal = small(paper)
            .pipeline(pipeline)
            .set(&format!("pipelines.{pipeline}.causal"), true);
        pins.extend(pins_of_run(&format!("{paper} causal"), causal));
    }
    pins.extend(pins_of_run("cocktail", small("cocktail")));
    for pipeline in Scenario::builtin_pipelines() {
        assert!(
            pins.iter()
                .any(|pin| pin.exact.contains(&format!(" {pipeline} "))),
            "{pipeline}"
        );
    }
    assert_pinned("decisions", &pins);
}
