//! Oddballs, streams and tables of events, from the command to their scores.

use super::*;

/// A listener whose attention works, recorded cheaply.
const SMALL: &str = "--subjects 1 --set head.background_sources=20 --set hardware.adc.rate_hz=128 \
                     --set listener.erp.p300.amplitude_uv=20 --set listener.attention.lapses_per_min=0 --force";

fn first(folder: &Folder, file: &str, column: &str) -> f64 {
    folder.column(file, column)[0].parse().unwrap()
}

#[test]
fn an_oddball_is_scored_by_single_sounds_and_its_file_decodes_alike() {
    let folder = Folder::new();
    let run = format!("run oddball --condition counted --protocol published {SMALL}");
    folder.succeed(&format!("{run} --out run"));
    let auc = first(&folder, "run/results.csv", "auc");
    assert_eq!(first(&folder, "run/results.csv", "n_trials"), 600.0);
    assert!(auc > 0.8, "{auc}");

    folder.succeed(&format!("{run} --null --out null"));
    // The SD of a guesser's AUC is 0.03 here.
    assert!((first(&folder, "null/results.csv", "auc") - 0.5).abs() < 0.1);

    let settings = SMALL.replace("--subjects 1", "").replace("--force", "");
    folder.succeed(&format!("simulate oddball {settings} --out eeg.vhdr"));
    folder.succeed("decode eeg.vhdr --pipeline erp-lda --protocol published --out file");
    assert!((first(&folder, "file/results.csv", "auc") - auc).abs() < 0.001);
}

#[test]
fn the_attended_stream_is_found_through_attention_alone() {
    let folder = Folder::new();
    let run = format!("run streams --condition selection --protocol published {SMALL}");
    folder.succeed(&format!("{run} --out on"));
    assert!(first(&folder, "on/results.csv", "accuracy") > 0.9);
    folder.succeed(&format!("{run} --no-attention --out off"));
    assert!(first(&folder, "off/results.csv", "accuracy") < 0.7);
}

#[test]
fn averages_of_single_sounds_are_decided_better_and_curves_count_sounds() {
    let folder = Folder::new();
    let run = format!("run streams --condition attended-v-ignored --protocol published {SMALL}");
    folder.succeed(&format!(
        "{run} --set listener.erp.p300.amplitude_uv=10 --curve training --out out"
    ));
    let measures = folder.read("out/measures.csv");
    let row = measures
        .lines()
        .find_map(|line| line.split_once("accuracy_of_averages_published,"));
    let averaged: f64 = row.unwrap().1.split(',').next().unwrap().parse().unwrap();
    assert!(averaged > first(&folder, "out/results.csv", "accuracy") + 0.05);
    let sizes: Vec<f64> = folder
        .column("out/curves.csv", "size")
        .iter()
        .map(|size| size.parse().unwrap())
        .collect();
    assert_eq!(sizes, [80.0, 150.0, 300.0, 600.0, 1200.0]);
    folder.refuse(
        &format!("{run} --pipeline ideal --out out"),
        "leave `ideal` out",
    );
}

#[test]
fn a_look_that_holds_only_standards_is_refused_and_all_leaves_out_what_cannot_run() {
    let folder = Folder::new();
    let run = format!("run streams --protocol published --set paradigm.trials=8 {SMALL} --out out");
    folder.refuse(
        &format!("{run} --condition selection --pipeline erp-stopping --set paradigm.phases.listen.duration_s=5"),
        "stopping.looks",
    );
    folder.succeed(&format!(
        "{run} --condition deviant-v-standard --pipeline all"
    ));
    let pipelines = folder.column("out/results.csv", "pipeline");
    assert!(pipelines.contains(&"erp-mdm".into()) && !pipelines.contains(&"ideal".into()));
}

#[test]
fn a_shown_scenario_with_a_table_of_events_loads_the_same() {
    let folder = Folder::new();
    let rows = (0..40).map(|index| {
        format!(
            "{index},0.05,{}\n",
            if index % 5 == 4 { "high" } else { "low" }
        )
    });
    folder.write(
        "events.csv",
        format!("onset,duration,sound\n{}", String::from_iter(rows)),
    );
    folder.write(
        "mine.toml",
        "format_version = 2\n[paradigm]\nevents = { file = 'events.csv', attend = ['high'] }\n\
         contrast = { classes = ['non-target', 'target'], end_s = 0.8 }\n[sounds]\n\
         low = { from = 'both', level_db_spl = 65, tone.carrier_hz = 500 }\n\
         high = { from = 'both', level_db_spl = 65, tone.carrier_hz = 1000 }",
    );
    folder.write("shown.toml", folder.succeed("show mine.toml"));
    folder.succeed("simulate mine.toml --out mine.csv");
    folder.succeed("simulate shown.toml --out shown.csv");
    assert!(folder.read("mine.csv") == folder.read("shown.csv"));
    assert_eq!(folder.read("mine.csv").matches("trial/target").count(), 8);
}
