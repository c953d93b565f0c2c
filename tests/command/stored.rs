//! What users stored opens whole. The files under `tests/stored/` are never rewritten: a new format
//! version adds a folder beside them.

use super::*;

fn copy(from: &std::path::Path, to: &std::path::Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => _ = fs::copy(entry.path(), to.join(entry.file_name())).unwrap(),
        }
    }
}

fn stored(version: &str) -> Folder {
    let folder = Folder::new();
    let root = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    copy(&root.join("tests/stored").join(version), folder.0.path());
    folder
}

fn version_1() -> Folder {
    stored("v1")
}

/// Later releases may add keys, but every one that was written keeps its value.
fn assert_kept(stored: &toml::Value, now: &toml::Value, key: &str) {
    match (stored, now) {
        (toml::Value::Table(stored), _) => stored
            .iter()
            .for_each(|(key, inner)| assert_kept(inner, &now[key], key)),
        (toml::Value::Array(stored), toml::Value::Array(now)) if stored.len() == now.len() => {
            stored
                .iter()
                .zip(now)
                .for_each(|(stored, now)| assert_kept(stored, now, key))
        }
        _ => assert_eq!(stored, now, "{key}"),
    }
}

#[test]
fn scenarios_and_twins_keep_every_setting() {
    let folder = version_1();
    let parsed = |text: String| toml::Value::Table(text.parse().unwrap());
    for file in ["whole.toml", "twin-shown.toml"] {
        assert_kept(
            &parsed(folder.read(file)),
            &parsed(folder.succeed(&format!("show {file}"))),
            file,
        );
    }
    assert_kept(
        &parsed(folder.read("twin-shown.toml"))["twin"],
        &parsed(folder.succeed("show twin.toml"))["twin"],
        "twin",
    );
    let shown = parsed(folder.succeed("show scenario.toml"));
    assert_eq!(
        (
            shown["hardware"]["adc"]["bits"].as_integer(),
            shown["subjects"].as_integer()
        ),
        (Some(14), Some(2))
    );
    for file in ["scenario", "whole", "twin"] {
        folder.succeed(&format!(
            "run {file}.toml --subjects 1 --protocol nested --out {file}"
        ));
    }
    folder.succeed("sweep --study study.toml --out again");
    assert_eq!(
        folder.column("again/results.csv", "listener.attention_gain"),
        folder.column("sweep/results.csv", "listener.attention_gain")
    );
}

#[test]
fn a_scenario_of_format_2_keeps_every_setting_that_it_left_to_the_defaults() {
    let folder = stored("v2");
    let parsed = |text: String| toml::Value::Table(text.parse().unwrap());
    let now = parsed(folder.succeed("show scenario.toml"));
    assert_kept(&parsed(folder.read("whole.toml")), &now, "");
}

#[test]
fn result_folders_give_their_rows_and_figures() {
    let folder = version_1();
    for (name, tables, figure) in [
        (
            "run",
            &["results", "predictions", "timing", "measures", "curves"][..],
            "scenario-quiet-spectra",
        ),
        ("sweep", &["results"], "scenario-quiet-accuracy"),
        ("latency", &["latency", "blocks"], "latency-distribution"),
    ] {
        folder.succeed(&format!("report {name} --out new-{name}"));
        for table in tables {
            let stored = folder.read(&format!("{name}/{table}.csv"));
            let now = folder.read(&format!("new-{name}/{table}.csv"));
            assert!(
                stored.lines().count() == now.lines().count()
                    && stored
                        .lines()
                        .zip(now.lines())
                        .all(|(a, b)| b.starts_with(a)),
                "{name} {table}"
            );
        }
        assert!(
            folder
                .path(&format!("new-{name}/figures/{figure}.svg"))
                .exists(),
            "{name}"
        );
    }
}

#[test]
fn a_folder_may_lack_an_optional_column_but_no_other() {
    let folder = version_1();
    let stored = folder.read("run/results.csv");
    let without = |column: &str| {
        let place = stored
            .lines()
            .next()
            .unwrap()
            .split(',')
            .position(|name| name == column)
            .unwrap();
        let cut = |line: &str| {
            let mut cells: Vec<&str> = line.split(',').collect();
            cells.remove(place);
            cells.join(",") + "\n"
        };
        folder.write(
            "run/results.csv",
            stored.lines().map(cut).collect::<String>(),
        );
    };
    without("auc");
    folder.succeed("report run --out new");
    assert_eq!(
        folder.column("new/results.csv", "accuracy"),
        folder.column("run/results.csv", "accuracy")
    );
    assert_eq!(folder.column("new/results.csv", "auc").concat(), "");
    without("kappa");
    folder.refuse("report run --out other", "the column `kappa`");
}

#[test]
fn a_model_still_decodes() {
    let folder = version_1();
    folder.succeed(
        "latency scenario.toml --condition quiet --model latency/models/namba-csp-lda.json --seconds 0.1 --test-recordings 4 --out new",
    );
    assert!(
        folder.column("new/latency.csv", "online_accuracy")[0]
            .parse::<f64>()
            .unwrap()
            > 0.8
    );
}
