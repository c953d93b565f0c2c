//! `latency`. No test here depends on how fast the machine is.

use super::*;

const QUICK: &str =
    "latency namba --seconds 0.4 --set paradigm.trials=12 --set head.background_sources=20";

#[test]
fn a_test_follows_the_contract_keeps_its_samples_and_says_what_they_cannot_tell() {
    let folder = Folder::new();
    let printed = folder.succeed(&format!("{QUICK} --block-ms 10 --load memory --load-threads 1 --isa baseline --pin 1023 --label <b>pi --budget max=100s --out a"));
    assert!(folder.read("a/latency.csv").starts_with(
        "scenario,pipeline,block_ms,load,blocks,missed,p50_us,p99_us,p999_us,max_us,"
    ));
    let cell = |name| folder.column("a/latency.csv", name).concat();
    assert_eq!(
        [
            "block_ms",
            "load",
            "blocks",
            "too_few_blocks_for",
            "pinned",
            "test_trials"
        ]
        .map(cell),
        ["10.0", "memory", "40", "p99 p999", "failed", "12"]
    );
    assert!(["sse2", "neon"].contains(&cell("isa").as_str()) && printed.contains("Too few blocks"));
    // The 0.2 Hz bands of order 2 delay by √2 / (π × 0.2 Hz).
    assert!(
        (cell("filter_delay_ms").parse::<f64>().unwrap() - 2250.8).abs() < 1.0
            && cell("online_accuracy") == cell("offline_accuracy")
    );
    let mut raw: Vec<f64> = folder
        .column("a/blocks.csv", "latency_us")
        .iter()
        .map(|cell| cell.parse().unwrap())
        .collect();
    raw.sort_by(f64::total_cmp);
    assert_eq!(
        [raw[19], raw[39]],
        ["p50_us", "max_us"].map(|name| cell(name).parse::<f64>().unwrap())
    );
    let page = folder.read("a/report.html");
    assert!(!page.contains("<b>pi") && page.matches("<svg").count() == 2);
    assert!(folder.succeed("report a") == printed && folder.read("a/report.html") == page);
}

#[test]
fn a_saved_model_decides_as_it_did_and_two_machines_share_a_report() {
    let folder = Folder::new();
    folder.succeed(&format!("{QUICK} --pipeline recommended --out a"));
    folder.succeed(&format!(
        "{QUICK} --model a/models/recommended.json --capacity --block-ms 2 --throttle 30 --out b"
    ));
    for column in ["pipeline", "online_accuracy", "switch_s"] {
        assert_eq!(
            folder.column("a/latency.csv", column),
            folder.column("b/latency.csv", column)
        );
    }
    assert!(folder.read("a/models/recommended.json") == folder.read("b/models/recommended.json"));
    let printed = folder.succeed("report a b --out both");
    assert!(
        printed.contains("(estimate)") && printed.contains("Capacity"),
        "{printed}"
    );
    let tail = folder.read("both/figures/latency-distribution.csv");
    assert!(
        ["a (", "b (", "deadline, 2 ms", "deadline, 20 ms"]
            .iter()
            .all(|series| tail.contains(series))
    );
    assert!(folder.path("both/figures/latency-channels.svg").exists());
    folder.succeed("report both");
    folder.succeed(SMALL);
    folder.refuse("report a results --out mixed", "cannot be mixed");
    folder.refuse(
        &format!("{QUICK} --load cpu --pipeline recommended --out a"),
        "--force",
    );
}

#[test]
fn a_switch_takes_about_half_a_window_and_is_not_read_from_the_cue() {
    let folder = Folder::new();
    let clear = "--set listener.attention_gain=8 --set listener.attention.lapses_per_min=0 --pipeline assr-power";
    folder.succeed(&format!("{QUICK} {clear} --hop-s 0.25"));
    let switch_s: f64 = folder.column("results/latency.csv", "switch_s")[0]
        .parse()
        .unwrap();
    assert!((2.0..3.75).contains(&switch_s), "{switch_s}");
}

#[test]
fn an_overload_is_reported_and_breaks_a_budget() {
    let folder = Folder::new();
    // No CPU works through a block in 20 ns.
    let output = folder.call(&format!(
        "{QUICK} --block-ms 2 --throttle 100000 --test-recordings 0 --budget p99=2ms --budget missed=1000"
    ));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && errors.matches("breaks the budget").count() == 1,
        "{errors}"
    );
    assert_eq!(
        ["verdict", "missed"].map(|name| folder.column("results/latency.csv", name).concat()),
        ["overloaded", "200"]
    );
}

#[test]
fn a_damaged_model_is_refused_or_runs() {
    let folder = Folder::new();
    folder.succeed(&format!(
        "{QUICK} --pipeline recommended --test-recordings 0 --out a"
    ));
    let model = folder.read("a/models/recommended.json");
    let flags = format!(
        "{} --test-recordings 0 --model m.json --force --out b",
        QUICK.replace("0.4", "0.02")
    );
    for (from, to, reason) in [
        ("\"format_version\":1", "\"format_version\":2", "newer"),
        ("\"Cz\"", "\"Oz\"", "channels, rate or classes"),
        ("\"window_s\":5.0", "\"window_s\":1e12", "window_s"),
        ("\"centre\":[", "\"centre\":[1,", "do not fit"),
        ("\"axes\":[[", "\"axes\":[[],[", "do not fit"),
        ("\"members\":[", "\"members\":[[],", "do not fit"),
        ("\"order\":2", "\"order\":0", "order"),
        ("\"zero_phase\":false", "\"zero_phase\":true", "causal"),
        (
            "\"sounds_per_window\":0",
            "\"sounds_per_window\":9",
            "only features",
        ),
        ("]}", "", "line 1"),
    ] {
        assert!(model.contains(from), "{from}");
        folder.write("m.json", model.replacen(from, to, 1));
        folder.refuse(&flags, reason);
    }
    folder.write(
        "m.json",
        format!("\u{feff}{}", model.replace(',', ",\r\n")).replace(",\r\n ", ", "),
    );
    folder.succeed(&flags);
}

#[test]
fn what_cannot_be_timed_is_refused_before_any_work() {
    let folder = Folder::new();
    for (arguments, reason) in [
        ("latency rest", "no pipeline"),
        ("latency namba --block-ms 0.5", "--block-ms"),
        ("latency namba --seconds 1e9", "--seconds"),
        ("latency namba --seconds 1 --budget p99=2ms", "--seconds 2"),
        ("latency namba --budget p99=2", "us, ms or s"),
        ("latency namba --load disk", "memory"),
        ("latency namba --isa avx", "avx2"),
        ("latency namba --throttle nan", "--throttle"),
        ("latency namba --hop-s 0", "--hop-s"),
        ("latency namba --pipeline ideal", "for `run`"),
        ("latency rutkowski --pipeline erp-ica", "no causal form"),
        ("latency namba --model absent.json", "absent.json"),
    ] {
        folder.refuse(arguments, reason);
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 0);
}
