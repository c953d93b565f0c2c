//! The responses to attended and to rare sounds, and how they depend on the other sounds.

use super::*;

const STREAM: &str = "paradigm.phases.listen.streams.tones";

/// One wave alone, with no jitter.
fn only(wave: &str, scenario: &str, sets: &[&str], seconds: f64) -> Signal {
    let others = ["p1", "n1", "p2", "nd", "n2", "p300", "mmn", "p3a"]
        .into_iter()
        .filter(|other| *other != wave);
    let silenced: Vec<String> = others
        .map(|other| format!("listener.erp.{other}.amplitude_uv=0"))
        .collect();
    let mut all: Vec<&str> = silenced.iter().map(String::as_str).collect();
    all.extend(["montage.channels=Cz,Pz,Fz,FCz", "hardware.adc.rate_hz=200"]);
    all.extend(sets);
    Signal::truth(&typical(scenario, &all, seconds), Component::Erp)
}

/// The largest excursion soon after each playing of a sound.
fn peaks_uv(signal: &Signal, label: &str, sound: &str, within_s: f64) -> Vec<f64> {
    let playings = signal
        .0
        .header
        .events
        .iter()
        .filter(|event| event.stimulus_name() == Some(sound));
    let end_s = signal.0.sample_count() as f64 / signal.0.header.rate_hz;
    playings
        .filter(|event| event.onset_s + within_s < end_s)
        .map(|event| {
            let values = signal.read(label, event.onset_s..event.onset_s + within_s);
            values
                .into_iter()
                .max_by(|a, b| a.abs().total_cmp(&b.abs()))
                .unwrap()
        })
        .collect()
}

/// The mean of one wave to the oddball's high tone.
fn to_high_uv(wave: &str, label: &str, sets: &[&str]) -> f64 {
    mean(&peaks_uv(
        &only(wave, "oddball", sets, 104.0),
        label,
        "high",
        0.6,
    ))
}

const PASSIVE: [&str; 2] = [
    "paradigm.phases.listen.attend=[]",
    "paradigm.contrast.classes=['standard', 'deviant']",
];

#[test]
fn the_mismatch_needs_no_attention_and_grows_with_the_standards_before_it() {
    let free = format!("{STREAM}.least_between=0");
    let attended = only("mmn", "oddball", &[&free], 104.0);
    let passive = only("mmn", "oddball", &[&free, PASSIVE[0], PASSIVE[1]], 104.0);
    assert_eq!(
        attended.read("Cz", 0.0..104.0),
        passive.read("Cz", 0.0..104.0)
    );
    assert!(
        peaks_uv(&passive, "Cz", "low", 0.6)
            .iter()
            .all(|peak| peak.abs() < 0.01)
    );

    let sounds: Vec<&str> = passive
        .0
        .header
        .events
        .iter()
        .filter_map(|event| event.stimulus_name())
        .collect();
    let runs = sounds.split(|name| *name == "high").map(<[_]>::len);
    let peaks_uv = peaks_uv(&passive, "Cz", "high", 0.6);
    assert_eq!(peaks_uv.len(), 19);
    for (peak_uv, standards) in peaks_uv.into_iter().zip(runs) {
        // An octave is twice the scale of pitch.
        let expected_uv =
            -3.0 * (1.0 - (-2.0f64).exp()) * (1.0 - (-(standards as f64) / 2.0).exp());
        assert!(
            (peak_uv - expected_uv).abs() < 0.03,
            "{peak_uv} after {standards}"
        );
    }
}

#[test]
fn a_novel_sound_gets_a_p3a_and_no_p300() {
    let novel = [
        "sounds.bell={ from = 'both', level_db_spl = 65, environmental = 'bell' }",
        &format!("{STREAM}={{ novels.bell = 0.05, deviants.high = 0.1 }}"),
    ];
    let largest_uv = |wave, label, sound| {
        let peaks_uv = peaks_uv(&only(wave, "oddball", &novel, 104.0), label, sound, 0.6);
        peaks_uv.into_iter().map(f64::abs).fold(0.0, f64::max)
    };
    assert!((5.0..8.01).contains(&largest_uv("p3a", "FCz", "bell")));
    assert!(largest_uv("p3a", "FCz", "high") < 0.01);
    assert!(largest_uv("p300", "Pz", "bell") < 0.01);
    assert!(largest_uv("p300", "Pz", "high") > 5.0);
}

#[test]
fn attention_raises_n1_to_every_sound_of_its_stream_alone() {
    let sets = [
        "paradigm.class_order=['left']",
        "listener.erp.distinctness.floor=1",
    ];
    let raised = only("n1", "streams", &sets, 19.0);
    let plain = only(
        "n1",
        "streams",
        &[sets[0], "listener.erp.n1_attention_gain=1"],
        19.0,
    );
    for (sound, gain) in [
        ("left-standard", 1.3),
        ("left", 1.3),
        ("right-standard", 1.0),
        ("right", 1.0),
    ] {
        // Attention is still arriving at the first sound.
        let [raised_uv, plain_uv] =
            [&raised, &plain].map(|signal| mean(&peaks_uv(signal, "Cz", sound, 0.2)[1..]));
        assert_near(raised_uv / plain_uv, gain, 0.001);
    }
}

#[test]
fn a_target_needs_to_differ_in_place_or_pitch_or_timbre_or_level() {
    let whole_uv = to_high_uv("p300", "Pz", &["listener.erp.distinctness.floor=1"]);
    let share = |sets: &[&str]| {
        let alike = [
            &[
                "sounds.high.tone.carrier_hz=500",
                "sounds.low.from=0",
                "sounds.high.from=0",
            ],
            sets,
        ]
        .concat();
        to_high_uv("p300", "Pz", &alike) / whole_uv
    };
    assert_eq!(share(&[]), 0.0);
    let at_one_scale = 1.0 - (-1.0f64).exp();
    assert_near(share(&["sounds.high.from=30"]), at_one_scale, 0.001);
    assert_near(
        share(&["sounds.high.from=165", "sounds.low.from=-165"]),
        at_one_scale,
        0.001,
    );
    assert_near(
        share(&["sounds.high.tone.carrier_hz=707.1"]),
        at_one_scale,
        0.001,
    );
    assert_near(share(&["sounds.high.level_db_spl=55"]), at_one_scale, 0.001);
    assert!(share(&["sounds.high.tone.carrier_hz=520"]) < 0.15);
    assert!(share(&["sounds.high.complex.partials_hz=[500, 1000, 1500, 2000]"]) > 0.6);
}

#[test]
fn a_target_that_cannot_be_told_apart_is_warned_of() {
    let warnings = |sets: &[&str]| plan("oddball", sets, Options::default()).warnings();
    assert!(warnings(&[]).is_empty());
    assert!(warnings(&["sounds.high.tone.carrier_hz=501"])[0].contains("`high` hardly differs"));
}

#[test]
fn p300_doubles_from_even_odds_to_one_in_ten_and_comes_late_after_a_recent_target() {
    let at = |probability: f64| {
        let stream = format!(
            "{STREAM}={{ interval_s = 1.5, jitter_s = 0, least_between = 0, deviants.high = {probability} }}"
        );
        only(
            "p300",
            "oddball",
            &[&stream, "paradigm.phases.listen.duration_s=1500"],
            1504.0,
        )
    };
    let [rare, even] = [0.1, 0.5].map(at);
    let [rare_uv, even_uv] =
        [&rare, &even].map(|signal| mean(&peaks_uv(signal, "Pz", "high", 0.6)));
    assert_near(rare_uv / even_uv, 2.0, 0.05);

    let targets = even
        .0
        .header
        .events
        .iter()
        .filter(|event| event.label == "stim/high");
    let onsets_s: Vec<f64> = targets.map(|event| event.onset_s).collect();
    for pair in onsets_s.windows(2) {
        let wave_uv = even.read("Pz", pair[1]..pair[1] + 0.8);
        let moment: f64 = wave_uv
            .iter()
            .enumerate()
            .map(|(n, value)| n as f64 / 200.0 * value)
            .sum();
        let expected_s = 0.34 + 0.03 * ((pair[0] - pair[1]) / 3.0).exp();
        assert_near(moment / wave_uv.iter().sum::<f64>(), expected_s, 0.005);
    }
}

#[test]
fn format_1_has_none_of_these_effects() {
    // Two identical sounds, one of them rare: only a listener of format 1 finds the targets.
    let fixed =
        ["p1", "n1", "p2", "nd", "n2"].map(|wave| format!("listener.erp.{wave}.amplitude_uv=0"));
    let mut sets: Vec<&str> = fixed.iter().map(String::as_str).collect();
    let rare = format!("{STREAM}={{ deviants.high = 0.05, novels.bell = 0.05 }}");
    sets.extend([
        "format_version=1",
        "sounds.high.tone.carrier_hz=500",
        "sounds.bell={ from = 'both', level_db_spl = 65, environmental = 'bell' }",
        &rare,
        "listener.erp.p300={ amplitude_uv = 9, latency_ms = 340 }",
        "listener.erp.p300_recovery_s=0.001",
        "listener.attention.lapses_per_min=0",
        "head={ source_shift = 0, source_tilt_deg = 0 }",
    ]);
    let options = Options {
        seconds: Some(104.0),
        ..Options::default()
    };
    let simulation = plan("oddball", &sets, options);
    let erp = &simulation.listener().erp;
    assert_eq!(
        (erp.n1_attention_gain.value, erp.p300_delay_ms.value),
        (1.0, 0.0)
    );
    let signal = Signal::truth(&simulation, Component::Erp);
    assert_near(mean(&peaks_uv(&signal, "Pz", "high", 0.6)), 9.0, 0.01);
    assert!(
        peaks_uv(&signal, "Cz", "bell", 0.6)
            .iter()
            .all(|peak| peak.abs() < 0.01)
    );
}
