//! The library as a Rust user calls it.

use std::error::Error as _;
use std::path::Path;
use std::process::Command;

use aurabench::{
    Algorithm, Decode, Error, ErrorKind, Failure, Latency, Model, Reading, Recording, Results, Run,
    Simulate, Trial,
};

/// The example of release 0.1, unchanged. That it compiles is the test.
#[allow(dead_code, reason = "its `main` is not called")]
#[rustfmt::skip]
#[path = "stored/v1/own_algorithm.rs"]
mod released_example;

/// Runs the command in a folder. The arguments are split at spaces.
fn command(folder: &Path, arguments: &str) -> String {
    let program = env!("CARGO_BIN_EXE_aurabench");
    let output = Command::new(program)
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_stream_gives_the_recordings_samples_and_the_commands_truth_in_blocks_of_any_size() {
    let folder = tempfile::tempdir().unwrap();
    command(
        folder.path(),
        "simulate namba --subject 2 --seconds 9 --out eeg.vhdr --truth truth",
    );
    let simulate = Simulate::new("namba").subject(2).seconds(9.0);
    let recording = simulate.record().unwrap();
    let assr = Recording::read(folder.path().join("truth/assr.vhdr")).unwrap();
    for frames in [1, 77, usize::MAX] {
        let mut stream = simulate.stream_with_truth().unwrap();
        assert!(
            stream.events().eq(recording.events())
                && stream.components().any(|name| name == "alpha")
        );
        let channels = stream.labels().count();
        let cz = stream.labels().position(|label| label == "Cz").unwrap();
        let mut recorded_uv: Vec<f32> = Vec::new();
        let mut assr_uv: Vec<f32> = Vec::new();
        while let Some(block) = stream.next_block(frames).unwrap() {
            assert_eq!(block.first_frame(), recorded_uv.len());
            recorded_uv.extend(block.frames_uv()[cz..].iter().step_by(channels));
            assr_uv.extend(
                block.truth_uv("assr").unwrap()[cz..]
                    .iter()
                    .step_by(channels),
            );
        }
        assert_eq!(recorded_uv, recording.channel_uv("Cz").unwrap());
        assert_eq!(assr_uv, assr.channel_uv("Cz").unwrap());
    }
    let mut plain = simulate.stream().unwrap();
    assert!(
        plain.next_block(0).is_err()
            && plain
                .next_block(5)
                .unwrap()
                .unwrap()
                .truth_uv("assr")
                .is_none()
    );
}

#[test]
fn decode_gives_the_commands_scores_and_warnings() {
    let folder = tempfile::tempdir().unwrap();
    command(
        folder.path(),
        "simulate namba --set paradigm.trials=20 --out eeg.vhdr",
    );
    let flags = "--pipeline assr-coherent --rate left=37 --rate right=43 --window 0.5:4 --channel-kind Fz=bad";
    command(
        folder.path(),
        &format!("decode eeg.vhdr {flags} --out decoded"),
    );
    let results = Decode::new([folder.path().join("eeg.vhdr")])
        .pipeline("assr-coherent")
        .rate("left", 37.0)
        .rate("right", 43.0)
        .window(0.5, 4.0)
        .reading(Reading::new().channel_kind("Fz", "bad"))
        .run()
        .unwrap();
    let stored = Results::load(folder.path().join("decoded")).unwrap();
    assert!(results.scores().eq(stored.scores()) && results.scores().count() == 2);
    assert_eq!(
        results.warnings(),
        ["channels marked bad are left out: `Fz`"]
    );
}

#[test]
fn a_latency_test_saves_a_model_that_a_later_one_times() {
    let folder = tempfile::tempdir().unwrap();
    let test = Latency::new("namba")
        .set("paradigm.trials", 12)
        .seconds(0.2)
        .block_ms(10.0);
    let trained = test.run().unwrap();
    assert!(trained.save(&folder).unwrap().exists());
    let loaded = test
        .model(folder.path().join("models/namba-csp-lda.json"))
        .run()
        .unwrap();
    let [first, second] = [&trained, &loaded].map(|results| results.rows().next().unwrap());
    assert!(
        first.blocks == 20
            && first.online_accuracy.is_some()
            && first.online_accuracy == second.online_accuracy
    );
}

#[derive(Debug, PartialEq)]
struct NoLuck;

impl std::fmt::Display for NoLuck {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("no luck")
    }
}

impl std::error::Error for NoLuck {}

impl Algorithm for NoLuck {
    type Model = Self;

    fn train(&self, _: &[Trial], _: &[usize]) -> Result<Self, Failure> {
        Err(NoLuck.into())
    }
}

impl Model for NoLuck {
    fn scores(&self, _: &Trial) -> Result<Vec<f64>, Failure> {
        Err(NoLuck.into())
    }
}

#[test]
fn errors_have_a_kind_and_name_no_flag() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("plain.csv");
    std::fs::write(
        &table,
        "Cz,Pz\n".to_string() + &"1.5,2\n3,4.5\n".repeat(100),
    )
    .unwrap();
    let reading = Reading::new().sample_rate(100.0).unit("uV");
    let run = Run::new("namba").subjects(1).set("paradigm.trials", 8);
    let results = run.run().unwrap();
    results.save(&folder).unwrap();
    let errors: Vec<(Error, ErrorKind)> = vec![
        (Recording::read(&table).unwrap_err(), ErrorKind::File),
        (
            run.clone().set("paradigm.trials", 0).run().unwrap_err(),
            ErrorKind::Setting,
        ),
        (
            run.clone().algorithm("mine", NoLuck).run().unwrap_err(),
            ErrorKind::Algorithm,
        ),
        (
            run.clone().subjects(0).run().unwrap_err(),
            ErrorKind::Setting,
        ),
        (
            run.clone().protocol("cross-subject").run().unwrap_err(),
            ErrorKind::Request,
        ),
        (
            run.seed(2).run().unwrap().save(&folder).unwrap_err(),
            ErrorKind::File,
        ),
        (
            Decode::new([&table])
                .reading(reading.clone())
                .pipeline("erp-lda")
                .run()
                .unwrap_err(),
            ErrorKind::Request,
        ),
        (
            Decode::new([""; 0]).pipeline("erp-lda").run().unwrap_err(),
            ErrorKind::Request,
        ),
        (
            reading.unit("furlong").read(&table).unwrap_err(),
            ErrorKind::Request,
        ),
        (
            Latency::new("namba").hop_s(0.0).run().unwrap_err(),
            ErrorKind::Setting,
        ),
    ];
    for (error, kind) in &errors {
        assert!(
            error.kind() == *kind && error.is_input() && !error.to_string().contains("--"),
            "{error}"
        );
    }
    assert_eq!(errors[0].0.path(), Some(table.as_path()));
    assert!(errors[0].0.to_string().contains("`sample_rate`"));
    assert!(command(folder.path(), "inspect plain.csv").contains("--sample-rate"));
    assert_eq!(errors[1].0.key(), Some("paradigm.trials"));
    assert_eq!(errors[2].0.source().unwrap().downcast_ref(), Some(&NoLuck));
}
