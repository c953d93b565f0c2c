//! Which listener a file gets, by the format version that it states.

use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Component, Options};

/// Loads `mine.toml`, which extends `base.toml`, which extends `namba`. Each begins with its line.
fn load([mine, base]: [&str; 2], sets: &[&str]) -> Scenario {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| std::fs::write(folder.path().join(name), text).unwrap();
    write("mine.toml", format!("{mine}\nextends = 'base.toml'"));
    write("base.toml", format!("{base}\nextends = 'namba'"));
    let path = folder.path().join("mine.toml");
    Scenario::load(&Request::named(path.to_str().unwrap()).with_sets(sets)).unwrap()
}

const ONE: &str = "format_version = 1";
const TWO: &str = "format_version = 2";

#[test]
fn the_oldest_stated_version_holds_unless_a_flag_sets_one() {
    let cases: [(_, &[&str], _, &[&str]); 8] = [
        ([ONE, ONE], &[], 1, &[]),
        ([TWO, TWO], &[], 2, &[]),
        (["", ONE], &[], 1, &[]),
        ([ONE, ""], &[], 1, &[]),
        (
            ["", TWO],
            &[],
            2,
            &["format_version = 1 to keep the earlier listener"],
        ),
        ([TWO, ONE], &[], 1, &["is used with a file of format 1"]),
        ([ONE, ONE], &["format_version=2"], 2, &[]),
        (["", ""], &["format_version=1"], 1, &[]),
    ];
    for (lines, sets, version, notices) in cases {
        let scenario = load(lines, sets);
        let case = format!("{lines:?} {sets:?}");
        assert_eq!(
            scenario.resolved(None).unwrap()["format_version"],
            version.into(),
            "{case}"
        );
        let simulation = scenario.conditions[0]
            .simulation(1, 1, Options::default())
            .unwrap();
        assert_eq!(
            simulation.components().contains(&Component::Beta),
            version == 2,
            "{case}"
        );
        let warnings = simulation.warnings();
        assert_eq!(warnings.len(), notices.len(), "{case}");
        for (warning, notice) in warnings.iter().zip(notices) {
            assert!(
                warning.contains("mine.toml") && warning.contains(notice),
                "{warning}"
            );
        }
    }
}

/// What the file leaves out must be what format 1 gave it, and not only what `show` wrote then.
#[test]
fn a_short_file_of_format_1_gets_every_value_that_its_release_showed() {
    fn assert_same(shown: &toml::Value, now: &toml::Value, key: &str) {
        let Some(table) = shown.as_table() else {
            return assert_eq!(shown, now, "{key}");
        };
        for (key, inner) in table {
            assert_same(inner, &now[key], key);
        }
        if table.contains_key("value") {
            for spread in ["session_cv", "failing_share"] {
                assert_eq!(now[spread], 0.0.into(), "{key}");
            }
        }
    }
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/stored/v1/whole.toml");
    let shown: toml::Table = std::fs::read_to_string(stored).unwrap().parse().unwrap();
    let request = Request::named(&stored.replace("whole.toml", "scenario.toml"));
    let now = Scenario::load(&request).unwrap().resolved(None).unwrap();
    for key in ["listener", "head"] {
        assert_same(&shown[key], &now[key], key);
    }
}
