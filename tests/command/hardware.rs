//! `hardware`, users' presets, and the part of `validate` that needs no recordings.

use std::f64::consts::PI;

use super::*;

/// The simulated value in the row of `hardware`'s table that starts with `row`.
fn reading(table: &str, row: &str) -> f64 {
    table
        .lines()
        .find(|line| line.starts_with(row))
        .unwrap()
        .split_whitespace()
        .nth_back(1)
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn the_ads1299_measures_as_its_closed_forms_say() {
    let table = Folder::new().succeed("hardware ads1299");
    let x = PI * 40.0 / 250.0;
    let step_uv = 4.5e6 / 24.0 / 2f64.powi(23);
    let effective_bits = (2.0 * 4.5e6 / 24.0 / (0.14 * 12f64.sqrt())).log2();
    for (row, expected, share) in [
        ("Step", step_uv, 1e-3),
        ("Noise", 0.14, 0.1),
        ("Upper", 0.262 * 250.0, 0.005),
        ("Gain", (x.sin() / x).powi(3), 0.002),
        ("Group", 1500.0 / 250.0, 0.005),
        ("Effective", effective_bits, 0.01),
        ("CMRR", 110.0, 1e-3),
    ] {
        assert!(
            (reading(&table, row) / expected - 1.0).abs() < share,
            "{row}: {table}"
        );
    }
}

#[test]
fn a_users_preset_is_measured_used_and_shown_without_its_file() {
    let folder = Folder::new();
    folder.write("mine.toml", "[hardware]\npreset = 'cyton'\ndescription = '<b>mine</b>'\nadc.bits = 16\nnotch = { frequency_hz = 60, depth_db = 25 }\n");
    let table = folder.succeed("hardware mine.toml");
    assert!(
        (reading(&table, "Step") - 5.722).abs() < 0.01
            && (reading(&table, "Notch") - 25.0).abs() < 0.1,
        "{table}"
    );
    assert!(
        !folder.read("hardware/mine.html").contains("<b>")
            && folder.read("hardware/mine/gain.svg").contains("<svg")
    );
    folder.write(
        "shown.toml",
        folder.succeed("show namba --set hardware.preset=mine.toml"),
    );
    folder.write("mine.toml", "subjects = 2\n");
    assert!(
        folder
            .succeed("show shown.toml")
            .contains("depth_db = 25.0")
    );
    folder.refuse("hardware mine.toml", "mine.toml:1:1: subjects");
    folder.write("mine.toml", "hardware.preset = 'mine.toml'\n");
    folder.refuse("hardware mine.toml", "built-in preset");
    folder.refuse("hardware cytron", "cyton");
}

#[test]
fn every_preset_meets_its_datasheet_and_a_60_hz_notch_wrecks_a_60_hz_response() {
    let folder = Folder::new();
    let tables = folder.succeed("validate --part devices --part rest");
    assert!(
        tables.matches(" met").count() > 20 && !tables.contains("MISS"),
        "{tables}"
    );
    assert!(folder.read("validation/validation.md").contains("Skipped"));
    let spectra = folder.read("validation/validation/notch.csv");
    let level_db = |start: &str| {
        spectra
            .lines()
            .find(|line| line.starts_with(start))
            .unwrap()
            .split(',')
            .nth(2)
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    assert!(level_db("50 Hz notch,60.0,") - level_db("60 Hz notch,60.0,") > 20.0);
    assert!((level_db("50 Hz notch,35.0,") - level_db("60 Hz notch,35.0,")).abs() < 1.0);
    folder.refuse("validate --part twins --data nowhere", "S001R01.edf");
}
