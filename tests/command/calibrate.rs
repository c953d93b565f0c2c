//! `calibrate`, the two populations, and the marks on what was fitted.

use super::*;

#[test]
fn a_calibrated_scenario_reaches_its_table_on_new_seeds() {
    let folder = Folder::new();
    let small = "paradigm = { trials = 20, phases.rest.duration_s = 0 }\nhardware.preset = 'ideal'\nhead.background_sources = 10\n";
    folder.write(
        "small.toml",
        format!("extends = 'namba'\npopulation = 'literature'\n{small}"),
    );
    folder.succeed("calibrate small.toml --subjects 24 --out fitted.toml");
    let accuracy = |scenario: &str| {
        folder.succeed(&format!(
            "run {scenario} --condition headphones --subjects 40 --protocol published --force --out out"
        ));
        folder.column("out/summary.csv", "accuracy")[0]
            .parse::<f64>()
            .unwrap()
    };
    assert!(accuracy("small.toml") < 0.6 && (accuracy("fitted.toml") - 0.9).abs() < 0.05);
    folder.refuse("calibrate rest --out x.toml", "nothing to fit");
    folder.refuse("calibrate small.toml --out small.toml", "another name");
    folder.refuse("show fitted.toml --population literature", "fitted values");
}

#[test]
fn fitted_and_predicted_figures_are_told_apart() {
    let folder = Folder::new();
    let tables = folder.succeed(SMALL);
    assert!(
        ["90.0 F", "84.4 P", "OUTSIDE"]
            .iter()
            .all(|mark| tables.contains(mark)),
        "{tables}"
    );
    assert_eq!(
        folder.column("results/summary.csv", "published_role"),
        ["fitted", "", "predicted", ""]
    );
    assert!(
        folder
            .read("results/figures/namba-accuracy.svg")
            .contains("headphones (fitted)")
    );
    let tables = folder.succeed(&format!("{SMALL} --population literature --out plain"));
    assert!(
        tables.contains("90.0 P") && !tables.contains("OUTSIDE"),
        "{tables}"
    );
    folder.refuse(
        "validate --part papers --runs results plain",
        "not a plain run",
    );
    folder.refuse("show namba --population papers", "paper");
}

#[test]
fn the_papers_share_one_physiology_but_for_three_effects_each() {
    let folder = Folder::new();
    let listener = |arguments: &str| {
        folder
            .succeed(&format!("show {arguments}"))
            .parse::<toml::Table>()
            .unwrap()["listener"]
            .clone()
    };
    fn differences(a: &toml::Value, b: &toml::Value) -> usize {
        match a.as_table().filter(|table| !table.contains_key("value")) {
            Some(table) => table
                .iter()
                .map(|(key, inner)| differences(inner, &b[key]))
                .sum(),
            None => usize::from(a != b),
        }
    }
    for paper in ["higashi", "namba", "shamsi", "yoshimoto"] {
        assert!(
            listener(&format!("{paper} --population literature")) == listener("rest"),
            "{paper}"
        );
        assert!(
            (1..=3).contains(&differences(&listener(paper), &listener("rest"))),
            "{paper}"
        );
    }
}
