use super::*;

/// A table without the columns that name the listener.
fn scores(folder: &Folder, name: &str) -> Vec<Vec<String>> {
    let of_results = [
        "pipeline",
        "protocol",
        "n_trials",
        "accuracy",
        "kappa",
        "selection_s",
        "itr_bits_per_min",
        "best_setting",
    ];
    let results = of_results.map(|column| folder.column(&format!("{name}/results.csv"), column));
    [
        &results[..],
        &["truth", "predicted", "fold"]
            .map(|column| folder.column(&format!("{name}/predictions.csv"), column)),
    ]
    .concat()
}

#[test]
fn a_simulated_file_decodes_as_run_does_in_any_format() {
    let folder = Folder::new();
    for (scenario, flags, extensions) in [
        (
            "higashi",
            "--condition through-bass --set paradigm.trials=12",
            &["edf"][..],
        ),
        (
            "namba",
            "--condition loudspeakers --set paradigm.trials=20",
            &["vhdr", "edf", "bdf", "csv", "tsv"],
        ),
        ("shamsi", "--condition rhythmic", &["bdf"]),
        ("yoshimoto", "--set paradigm.trials=16", &["vhdr"]),
        (
            "rutkowski",
            "--condition tonal --set paradigm.trials=14 --set montage.channels=A1,A19,C17 --set paradigm.phases.listen.sequence.repeats=2",
            &["bdf"],
        ),
    ] {
        folder.succeed(&format!(
            "run {scenario} {flags} --subjects 1 --seed 5 --force --out run"
        ));
        for extension in extensions {
            folder.succeed(&format!(
                "simulate {scenario} {flags} --seed 5 --out eeg.{extension}"
            ));
            folder.succeed(&format!(
                "decode eeg.{extension} --scenario {scenario} {flags} --force --out decoded"
            ));
            assert_eq!(
                scores(&folder, "decoded"),
                scores(&folder, "run"),
                "{scenario} {extension}"
            );
        }
    }
    folder.succeed("report run decoded --out both");
    assert!(
        folder
            .read("both/report.html")
            .contains("from the files eeg.bdf")
    );
}

/// Each second has a marker, 1 or 2 by turns, and a tone at 20 or 30 Hz. `skip` leaves rows out.
fn tones(seconds: u32, amplitude: f64, skip: std::ops::Range<u32>) -> String {
    let row = |n: u32| {
        let time_s = f64::from(n) / 100.0;
        let class = n / 100 % 2;
        let value = 5000.0
            + 900.0 * time_s
            + amplitude * (std::f64::consts::TAU * f64::from(20 + 10 * class) * time_s).sin();
        format!(
            "{time_s},{value},{}\n",
            if n.is_multiple_of(100) { class + 1 } else { 0 }
        )
    };
    format!(
        "time_s,EEG T3-Ref (uV),marker\n{}",
        (0..100 * seconds)
            .filter(|n| !skip.contains(n))
            .map(row)
            .collect::<String>()
    )
}

const BY_POWER: &str = "--pipeline assr-power --event 1=low --event 2=high --rate low=20 --rate high=30 --channels T7 --force --out out";

#[test]
fn no_trial_crosses_a_gap_and_several_files_are_left_out_in_turn() {
    let folder = Folder::new();
    folder.write("a.csv", tones(8, 1.0, 250..260));
    folder.write("b.csv", tones(4, 2.0, 0..0));
    let output = folder.call(&format!("decode a.csv b.csv {BY_POWER} --window 0.1:0.9"));
    assert!(
        String::from_utf8_lossy(&output.stderr)
            .contains("a.csv: trials that cross a gap or an end are left out: 1")
    );
    assert_eq!(
        folder.column("out/predictions.csv", "fold").concat(),
        "11111112222"
    );
    let column = |name| folder.column("out/results.csv", name).concat();
    assert_eq!(
        ["protocol", "accuracy", "auc", "selection_s"].map(column),
        ["leave-one-file-out", "1.0", "1.0", "1.0"]
    );
    assert!(String::from_utf8_lossy(&output.stdout).contains("5 : 6"));
    folder.succeed(&format!("decode b.csv {BY_POWER} --window -0:0.5"));
}

#[test]
fn naming_the_largest_class_every_time_earns_nothing() {
    let folder = Folder::new();
    let markers = |n: u32| u32::from(n.is_multiple_of(10)) + u32::from(n.is_multiple_of(50));
    folder.write(
        "steady.csv",
        (0..1000)
            .map(|n| format!("{},{}\n", n % 5, markers(n)))
            .fold("Cz,marker\n".to_string(), |text, row| text + &row),
    );
    folder.succeed("decode steady.csv --sample-rate 100 --unit uV --pipeline assr-power --rate 1=20 --rate 2=30 --window 0:0.1 --out out");
    let column = |name| folder.column("out/results.csv", name).remove(0);
    assert_eq!(
        [
            "accuracy",
            "balanced_accuracy",
            "auc",
            "itr_bits_per_min",
            "chance_threshold"
        ]
        .map(column),
        ["0.8", "0.5", "0.5", "0.0", "0.86"]
    );
}

#[test]
fn the_general_pipelines_run_on_simulations_too() {
    let folder = Folder::new();
    let strong = "--subjects 1 --set listener.assr.amplitude_uv=2 --set listener.erp.p300.amplitude_uv=40 --set paradigm.trials=12 --force --out out";
    for flags in [
        "shamsi --condition simple --pipeline assr-power",
        "yoshimoto --pipeline erp-lda",
    ] {
        folder.succeed(&format!("run {flags} {strong} --protocol published"));
        assert_eq!(
            folder.column("out/results.csv", "accuracy"),
            ["1.0"],
            "{flags}"
        );
    }
}

#[test]
fn what_is_missing_or_wrong_is_named() {
    let folder = Folder::new();
    folder.write("a.csv", tones(8, 1.0, 0..0));
    folder.write("same.csv", tones(8, 1.0, 0..0));
    let power = "decode a.csv --pipeline assr-power --event 1=a --event 2=b";
    for (arguments, reason) in [
        ("decode a.csv", "--pipeline"),
        ("decode a.csv --pipeline erp-lda", "--event CODE=CLASS"),
        (
            "decode a.csv --pipeline erp-lda --event 1=a --event 22=b",
            "did you mean `2`",
        ),
        (
            "decode a.csv --pipeline erp-lda --event 1=a --event 1=b",
            "more than one meaning",
        ),
        ("decode a.csv --pipeline erp-lda --event 1=a", "two classes"),
        (
            "decode a.csv --pipeline erp-lda --event 1=a --event 2=b --channels T8",
            "unknown channel `T8`",
        ),
        (
            "decode a.csv same.csv --pipeline erp-lda --event 1=a --event 2=b",
            "same samples",
        ),
        (power, "--window"),
        (&format!("{power} --window 1:0"), "no stretch"),
        (&format!("{power} --window 0:1"), "--rate a=HZ"),
        (
            &format!("{power} --window 0:1 --rate a=20 --rate c=30"),
            "unknown class `c`",
        ),
        (
            &format!("{power} --window 0:1 --rate a=20 --rate b=50"),
            "Nyquist",
        ),
        (
            &format!("{power} --window 0:99 --rate a=20 --rate b=30"),
            "left out: 8",
        ),
        ("inspect absent.edf", "absent.edf: cannot be read"),
        ("inspect a.doc", "the extension"),
        ("convert a.csv ./a.csv", "being read"),
        ("convert a.csv a.xdf", "the extension"),
        ("bids namba --out .", "not empty"),
    ] {
        folder.refuse(arguments, reason);
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
}

#[test]
fn a_scenario_file_reads_alike_in_any_encoding() {
    let folder = Folder::new();
    let clean = "extends = \"namba\"\ntitle = \"Étude, 5 µV\"\n\n[paradigm]\ntrials = 10\n";
    folder.write("mine.toml", clean);
    let expected = folder.succeed("show mine.toml");
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    for content in [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
    ] {
        folder.write("mine.toml", content);
        assert_eq!(folder.succeed("show mine.toml"), expected);
    }
}
