//! `fit`, on recordings whose truth is known.

use super::*;

fn fitted(folder: &Folder, arguments: &str) -> toml::Table {
    folder.succeed(&format!("fit {arguments} --out twin.toml"));
    folder.read("twin.toml").parse().unwrap()
}

#[track_caller]
fn assert_near(value: &toml::Value, expected: f64, distance: f64) {
    assert!(
        (value.as_float().unwrap() - expected).abs() <= distance,
        "{value} is not {expected}"
    );
}

pub const TRUTH: &str = "
hardware = { preset = 'ideal', adc.rate_hz = 250 }
listener.eyes = { blinks_per_min = 12, blink_uv = 200, blink_ms = 300 }
sounds.a = { from = 'both', level_db_spl = 65, tone = { carrier_hz = 1000, modulation_hz = 41 } }
sounds.b = { from = 'both', level_db_spl = 65, tone = { carrier_hz = 1000, modulation_hz = 33 } }
paradigm = { classes = ['a', 'b'], trials = 900, phases = [{ name = 'window', duration_s = 2, play = ['{class}'], decode = true }] }
[twin]
channels = ['Fp1', 'my lead']
eog = []
blink_map = [1, 0.25]
knots_hz = [1, 100]
aperiodic_db = [[15, -15], [12, -18]]
peaks = [{ frequency_hz = 10, sd_hz = 0.8, height_db = [3, 12] }]
bands = [{ range_hz = [0.1, 7], waxing_depth = 0, waxing_s = 1, loadings = [] },
  { range_hz = [7, 14], waxing_depth = 0.4, waxing_s = 2, loadings = [] },
  { range_hz = [14, 125], waxing_depth = 0, waxing_s = 1, loadings = [[1, -0.6]] }]
mains = [{ frequency_hz = 60, trial_cv = 0, phase_sd_rad = 0, amplitude_uv = [5, 2], phase_rad = [0, 0] }]
assr = [{ class = 'a', frequency_hz = 41, trial_cv = 0.3, phase_sd_rad = 0.5, amplitude_uv = [2, 1], phase_rad = [1, 2] }]
erp = []
";

#[test]
fn a_twin_of_a_twin_finds_its_parameters_again() {
    let folder = Folder::new();
    folder.write("truth.toml", TRUTH);
    folder.succeed("simulate truth.toml --out eeg.vhdr");
    let scenario = fitted(&folder, "eeg.vhdr --rate a=41 --rate b=33");
    let twin = &scenario["twin"];
    let eyes = &scenario["listener"]["eyes"];
    assert_eq!(
        [&twin["assr"], &twin["mains"]].map(|sines| sines.as_array().unwrap().len()),
        [1, 1]
    );
    let gamma = twin["bands"][5]["loadings"].as_array().unwrap();
    let correlation: f64 = gamma
        .iter()
        .map(|source| source[0].as_float().unwrap() * source[1].as_float().unwrap())
        .sum();
    for (value, expected, distance) in [
        (&eyes["blinks_per_min"], 12.0, 3.0),
        (&eyes["blink_uv"]["value"], 200.0, 10.0),
        (&eyes["blink_ms"], 300.0, 0.0),
        (&twin["blink_map"][1], 0.25, 0.02),
        (&twin["knots_hz"][8], 20.0, 0.0),
        (
            &twin["aperiodic_db"][1][8],
            12.0 - 15.0 * 20f64.log10(),
            0.5,
        ),
        (&twin["peaks"][0]["frequency_hz"], 10.0, 0.25),
        (&twin["peaks"][0]["height_db"][1], 12.0, 1.5),
        (&twin["bands"][3]["waxing_depth"], 0.4, 0.1),
        (&twin["bands"][3]["waxing_s"], 2.0, 1.0),
        (&correlation.into(), -0.6, 0.03),
        (&twin["mains"][0]["amplitude_uv"][0], 5.0, 0.1),
        (&twin["assr"][0]["amplitude_uv"][0], 2.0, 0.2),
        (&twin["assr"][0]["phase_rad"][1], 2.0, 0.15),
        (&twin["assr"][0]["phase_sd_rad"], 0.5, 0.15),
        (&twin["assr"][0]["trial_cv"], 0.3, 0.1),
    ] {
        assert_near(value, expected, distance);
    }
    folder.succeed("simulate twin.toml --out again.vhdr");
    assert_eq!(
        folder.read("again.vhdr").replace("again", "eeg"),
        folder.read("eeg.vhdr")
    );
    assert_eq!(
        fs::metadata(folder.path("again.eeg")).unwrap().len(),
        fs::metadata(folder.path("eeg.eeg")).unwrap().len()
    );
    folder.succeed(
        "run twin.toml --set hardware.preset=cyton --set paradigm.phases.window.duration_s=4 --set paradigm.trials=20",
    );
    folder.refuse("show twin.toml --set twin.blink_map=[1]", "twin.blink_map");
}

#[test]
fn a_twin_decodes_an_erp_as_well_as_its_recording_and_noise_no_better_than_chance() {
    let folder = Folder::new();
    let wave = "erp = [{ class = 'b', step_s = 0.1, course_uv = [0, 4, 12, 4], map = [0.3, 1] }]";
    for (truth, least, most) in [
        (TRUTH.replace("erp = []", wave), 0.65, 0.99),
        (TRUTH.into(), 0.42, 0.58),
    ] {
        folder.write(
            "truth.toml",
            truth
                .replace("[2, 1]", "[0, 0]")
                .replace("duration_s = 2", "duration_s = 1"),
        );
        folder.succeed("simulate truth.toml --set paradigm.trials=1200 --out eeg.vhdr");
        fitted(&folder, "eeg.vhdr");
        let [real, twin] = ["decode eeg.vhdr --pipeline erp-lda", "run twin.toml"].map(|command| {
            folder.succeed(&format!("{command} --force --out out"));
            folder.column("out/results.csv", "accuracy")[0]
                .parse::<f64>()
                .unwrap()
        });
        assert!(
            (least..most).contains(&twin) && (twin - real).abs() < 0.07,
            "{real} {twin}"
        );
    }
}

#[test]
fn flat_channels_are_fitted_and_what_cannot_be_is_refused() {
    let folder = Folder::new();
    folder.write("flat.csv", "Cz,Pz\n".to_string() + &"3,0\n".repeat(4000));
    fitted(&folder, "flat.csv --sample-rate 200 --unit uV");
    folder.succeed("simulate twin.toml --out flat.vhdr");
    assert!(
        fs::read(folder.path("flat.eeg"))
            .unwrap()
            .as_chunks()
            .0
            .iter()
            .all(|bytes| f32::from_le_bytes(*bytes).abs() < 0.01)
    );
    folder.refuse(
        "fit flat.csv --sample-rate 500 --unit uV --out t.toml",
        "16 s",
    );
    folder.refuse(
        "fit flat.csv --sample-rate 20 --unit uV --out t.toml",
        "rate of 32",
    );
    folder.refuse(
        "fit flat.csv --sample-rate 200 --unit uV --out flat.csv",
        "another name",
    );
    folder.succeed("simulate namba --set paradigm.trials=4 --out few.vhdr");
    folder.succeed("simulate namba --set paradigm.trials=12 --out more.vhdr");
    let warnings = folder
        .call("fit more.vhdr --window=-5:1 --out t.toml")
        .stderr;
    assert!(String::from_utf8_lossy(&warnings).contains("left out: 1"));
    folder.refuse("fit few.vhdr --out t.toml", "fewer than 4");
}
