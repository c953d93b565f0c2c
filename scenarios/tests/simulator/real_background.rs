//! A recording in place of the ongoing EEG. The recordings here are simulated ones.

use aurabench_sim::{Export, Streams};
use aurabench_support::Result;

use super::*;

const FILE_S: f64 = 60.0;

/// Channels, each with its weight in a sum.
type Weights<'a> = &'a [(&'a str, f64)];

/// A resting recording on disk, and a scenario of 20 s that is laid on it.
struct Fixture {
    folder: tempfile::TempDir,
    recorded: Signal,
}

impl Fixture {
    fn new(sets: &[&str]) -> Self {
        let own = [
            "montage.channels=Fz,Cz,Pz,C3,M1",
            "hardware.adc.rate_hz=250",
            "listener.muscle.tone_uv=0",
        ];
        let steep = ["listener.background.exponent=2", "montage.reference=M2"];
        let simulation = typical("rest", &[&own, steep.as_slice(), sets].concat(), FILE_S);
        let folder = tempfile::tempdir().unwrap();
        let export = Export::open(&simulation, &folder.path().join("rest.vhdr")).unwrap();
        export.write(&|_| {}).unwrap();
        Self {
            folder,
            recorded: Signal::of(&simulation, Tap::Recorded),
        }
    }

    fn plan(&self, sets: &[&str], recording: u32) -> Result<Simulation> {
        let path = self.folder.path().join("rest.vhdr");
        let own = [
            &format!("listener.background.recording='{}'", path.display()),
            "paradigm.phases.rest.duration_s=16",
            "montage.channels=Fz,Cz,Pz",
            "hardware.adc.rate_hz=1000",
        ];
        let scenario = Scenario::load(&Request::named("rest").with_sets(own).with_sets(sets))?;
        let streams = Streams::new(1, 1, "").in_recording(recording);
        Simulation::new(&scenario.conditions[0].setup, streams, Options::default())
    }

    /// The error of a simulation's Cz against a weighted sum of the file's channels from a time on,
    /// as a share of its size.
    fn error(&self, simulation: &Simulation, weights: Weights, start_s: f64) -> f64 {
        let made = Signal::truth(simulation, Component::Background).read("Cz", 1.0..19.0);
        let mut error_uv: Vec<f64> = made.into_iter().step_by(4).collect();
        let size = spread(&error_uv);
        for (label, weight) in weights {
            let recorded_uv = self.recorded.read(label, start_s + 1.0..start_s + 19.0);
            aurabench_dsp::add_scaled(&mut error_uv, -weight, &recorded_uv);
        }
        spread(&error_uv) / size
    }
}

fn spread(values: &[f64]) -> f64 {
    (aurabench_dsp::dot(values, values) / values.len() as f64 - mean(values).powi(2)).sqrt()
}

#[track_caller]
fn assert_refused(outcome: Result<Simulation>, reason: &str) {
    let message = outcome.err().expect("a refusal").to_string();
    assert!(
        message.contains("rest.vhdr") && message.contains(reason),
        "{message}"
    );
}

#[test]
fn the_files_channels_are_re_referenced_and_resampled() {
    let fixture = Fixture::new(&[]);
    let stated = "listener.background.recording_reference=M2";
    let third = 1.0 / 3.0;
    let cases: [(&[&str], Weights); 4] = [
        (&["montage.reference=M1"], &[("Cz", 1.0), ("M1", -1.0)]),
        (
            &["montage.reference=average"],
            &[("Cz", 2.0 * third), ("Fz", -third), ("Pz", -third)],
        ),
        (
            &["montage.reference=M1,M2", stated],
            &[("Cz", 1.0), ("M1", -0.5)],
        ),
        (&["montage.reference=M2", stated], &[("Cz", 1.0)]),
    ];
    for (sets, weights) in cases {
        let simulation = fixture.plan(sets, 0).unwrap();
        assert!(fixture.error(&simulation, weights, 0.0) < 0.02, "{sets:?}");
        assert_eq!(simulation.warnings(), [""; 0]);
        assert!(!simulation.components().contains(&Component::Alpha));
    }
    let assumed = fixture.plan(&["montage.reference=M2"], 0).unwrap();
    assert!(fixture.error(&assumed, &[("Cz", 1.0)], 0.0) < 0.02);
    assert!(assumed.warnings()[0].contains("taken to be the montage's (M2)"));
    assert_refused(
        fixture.plan(&["montage.reference=A1", stated], 0),
        "re-referenced to A1",
    );
    assert_refused(
        fixture.plan(&["montage.channels=Cz,O1"], 0),
        "channel for O1",
    );
    let averaged = Fixture::new(&["montage.reference=average"]);
    assert_refused(
        averaged.plan(&["montage.reference=A1"], 0),
        "re-referenced to A1",
    );
}

#[test]
fn each_recording_gets_samples_of_its_own_until_the_file_ends() {
    let fixture = Fixture::new(&[]);
    let sets = ["montage.reference=M1"];
    let first = fixture.plan(&sets, 0).unwrap();
    assert_eq!(first.spare_recordings(), Some(1));
    let second = fixture.plan(&sets, 1).unwrap();
    let errors = (0..50).map(|step| {
        fixture.error(
            &second,
            &[("Cz", 1.0), ("M1", -1.0)],
            20.0 + f64::from(step) / 250.0,
        )
    });
    assert!(errors.fold(f64::MAX, f64::min) < 0.2);
    assert_refused(fixture.plan(&sets, 2), "surrogates = true");
}

#[test]
fn surrogates_have_no_end_and_the_files_spectra() {
    let fixture = Fixture::new(&[]);
    let sets = [
        "montage.reference=M2",
        "listener.background.surrogates=true",
        "paradigm.phases.rest.duration_s=396",
    ];
    let [first, later] = [0, 7].map(|recording| fixture.plan(&sets, recording).unwrap());
    let [made, other] = [&first, &later].map(|it| Signal::truth(it, Component::Background));
    assert!(made.read("Cz", 0.0..1.0) != other.read("Cz", 0.0..1.0));
    for label in ["Fz", "Pz"] {
        for band_hz in [3.0..7.0, 8.0..13.0, 30.0..45.0] {
            let real = fixture
                .recorded
                .density(label, 0.0..FILE_S, band_hz.clone());
            assert_near(made.density(label, 0.0..400.0, band_hz), real, 0.12);
        }
    }
    for simulation in [first, fixture.plan(&[], 0).unwrap()] {
        let tap = Tap::Truth(Component::Background);
        assert!(
            streams::in_blocks(&simulation, tap, 7) == streams::in_blocks(&simulation, tap, 5000)
        );
    }
}

#[test]
fn channels_that_leave_no_noise_between_them_are_warned_of() {
    let fixture = Fixture::new(&[]);
    let mut text = String::from("time_s,Fz (uV),Cz (uV),Pz (uV),C3 (uV),M1 (uV)\n");
    let [fz, pz, c3, m1] =
        ["Fz", "Pz", "C3", "M1"].map(|label| fixture.recorded.read(label, 0.0..FILE_S));
    for n in 0..fz.len() {
        let interpolated = (fz[n] + pz[n]) / 2.0;
        text += &format!(
            "{},{},{interpolated},{},{},{}\n",
            n as f64 / 250.0,
            fz[n],
            pz[n],
            c3[n],
            m1[n]
        );
    }
    let path = fixture.folder.path().join("interpolated.csv");
    std::fs::write(&path, text).unwrap();
    let file = format!("listener.background.recording='{}'", path.display());
    for reference in ["montage.reference=M1", "montage.reference=average"] {
        let is_warned = |channels: &str| {
            let warnings = fixture
                .plan(&[&file, reference, channels], 0)
                .unwrap()
                .warnings();
            warnings
                .iter()
                .any(|warning| warning.contains("next to no noise, mainly of"))
        };
        assert!(
            is_warned("montage.channels=Fz,Cz,Pz,C3") && !is_warned("montage.channels=Fz,Cz,C3")
        );
    }
}

#[test]
fn a_response_where_the_file_has_no_noise_is_refused_or_warned_of() {
    let tone = |hz: u32| {
        format!(
            "sounds.a={{ from = 'left', level_db_spl = 65, tone = {{ carrier_hz = 900, modulation_hz = {hz} }} }}"
        )
    };
    let filtered = Fixture::new(&[
        "hardware.amplifier.lowpass_hz=30",
        "hardware.amplifier.lowpass_order=4",
    ]);
    assert_refused(
        filtered.plan(&[&tone(120)], 0),
        "no noise at the modulation rate of 120 Hz",
    );
    let warnings = filtered
        .plan(&[&tone(45), "montage.reference=M1"], 0)
        .unwrap()
        .warnings();
    assert!(warnings[0].contains("low-passed"));
    let open = Fixture::new(&["listener.beta.amplitude_uv=0"]);
    assert!(
        open.plan(&[&tone(45), "montage.reference=M1"], 0)
            .unwrap()
            .warnings()
            .is_empty()
    );
    let dead = Fixture::new(&["hardware.faults.dead_channels=['Fz']"]);
    assert_refused(dead.plan(&[], 0), "Fz is flat");
}
