use super::*;

/// A minute of one sound, from 2 s on: 1 kHz at 40 Hz, 65 dB SPL in the left ear.
fn response(sets: &[&str]) -> Signal {
    let sound = "sounds.a={ from = 'left', level_db_spl = 65, tone = { carrier_hz = 1000, modulation_hz = 40 } }";
    let base = [
        sound,
        "paradigm.phases.rest.play=['a']",
        "listener.assr.right_hemisphere_ratio=1",
    ];
    Signal::truth(
        &typical("rest", &[&base, sets].concat(), 58.0),
        Component::Assr,
    )
}

fn amplitude(sets: &[&str], rate_hz: f64) -> f64 {
    response(sets).tone("Cz", 3.0..13.0, rate_hz).0
}

#[test]
fn amplitude_follows_rate_carrier_level_and_depth() {
    assert_near(amplitude(&[], 40.0), 0.4, 1e-4);
    assert_near(amplitude(&[], 80.0), 0.4 * 0.15, 1e-4);
    assert_near(
        amplitude(&["sounds.a.tone.modulation_hz=60"], 60.0),
        0.4 * 0.35,
        1e-4,
    );
    assert_near(
        amplitude(&["sounds.a.tone.carrier_hz=250"], 40.0)
            / amplitude(&["sounds.a.tone.carrier_hz=4000"], 40.0),
        3.0,
        0.02,
    );
    assert_near(amplitude(&["sounds.a.level_db_spl=37.5"], 40.0), 0.2, 1e-4);
    let [half, quarter] = ["sounds.a.tone.depth=0.5", "sounds.a.tone.depth=0.25"]
        .map(|depth| amplitude(&[depth], 40.0));
    assert_near(half - quarter, 0.4 - half, 1e-3);
    assert_eq!(amplitude(&["sounds.a.tone.depth=0"], 40.0), 0.0);
}

#[test]
fn the_phase_falls_with_rate_by_the_latency_and_lags_more_for_low_soft_shallow_sounds() {
    let lag = |set: &str, rate_hz| response(&[set]).tone("Cz", 3.0..13.0, rate_hz).1;
    assert_near(
        (lag("sounds.a.tone.modulation_hz=41", 41.0) - lag("sounds.a.tone.modulation_hz=39", 39.0))
            .rem_euclid(1.0)
            / 2.0,
        0.035,
        0.01,
    );
    for set in [
        "sounds.a.tone.carrier_hz=750",
        "sounds.a.level_db_spl=45",
        "sounds.a.tone.depth=0.3",
    ] {
        let extra_s = (lag(set, 40.0) - lag("sounds.a.tone.depth=1", 40.0)).rem_euclid(1.0) / 40.0;
        assert!((0.0002..0.006).contains(&extra_s), "{set}: {extra_s}");
    }
}

#[test]
fn odd_rates_keep_their_phase_at_any_sampling_rate() {
    for (rate_hz, sampling) in [
        (37.0, "hardware.adc.rate_hz=250"),
        (40.018, "hardware.adc.rate_hz=256"),
        (40.018, "hardware.adc.rate_hz=4800"),
    ] {
        let signal = response(&[&format!("sounds.a.tone.modulation_hz={rate_hz}"), sampling]);
        let early = signal.tone("Cz", 3.0..8.0, rate_hz).1;
        let late = signal.tone("Cz", 52.0..57.0, rate_hz).1;
        let slip = (late + 49.0 * rate_hz - early + 0.5).rem_euclid(1.0) - 0.5;
        assert!(slip.abs() < 1e-5, "{slip} cycles");
    }
}

#[test]
fn phase_drift_costs_coherence_but_no_power() {
    let drifting = response(&[
        "listener.assr.phase_drift_rad=1.5",
        "listener.assr.phase_drift_s=1",
    ]);
    assert!(drifting.tone("Cz", 3.0..57.0, 40.0).0 < 0.6 * 0.4);
    assert_near(
        drifting.rms("Cz", 3.0..57.0),
        response(&[]).rms("Cz", 3.0..57.0),
        0.01,
    );
}

#[test]
fn it_builds_up_after_the_onset_and_again_after_each_change_of_carrier() {
    let steady = response(&[]);
    assert_eq!(steady.rms("Cz", 0.0..2.04), 0.0);
    assert!(steady.rms("Cz", 2.04..2.09) < 0.2 * steady.rms("Cz", 2.25..2.30));
    assert_near(
        steady.rms("Cz", 2.25..2.30),
        steady.rms("Cz", 30.0..30.05),
        1e-4,
    );
    let stepping = response(&[
        "sounds.a.tone.carrier_hz=[1000, 1001]",
        "sounds.a.tone.carrier_step_s=0.5",
    ]);
    assert!(stepping.rms("Cz", 10.075..10.125) < 0.4 * stepping.rms("Cz", 10.3..10.35));
    assert_near(
        stepping.tone("Cz", 3.0..13.0, 40.0).0,
        0.4 * (0.5 - 0.1 + 0.025) / 0.5,
        0.01,
    );
}

#[test]
fn a_second_sound_suppresses_it_more_in_the_same_ear_and_when_higher() {
    let with = |from: &str, carrier_hz: u32| {
        let rival = format!(
            "sounds.b={{ from = '{from}', level_db_spl = 65, tone = {{ carrier_hz = {carrier_hz} }} }}"
        );
        amplitude(&[&rival, "paradigm.phases.rest.play=['a', 'b']"], 40.0) / 0.4
    };
    assert_near(with("left", 1000), 0.55, 1e-3);
    assert_near(with("right", 1000), 0.8, 1e-3);
    assert!(with("left", 2000) < 0.54 && with("left", 500) > 0.56);
}

#[test]
fn the_opposite_hemisphere_responds_more() {
    for (from, opposite, same_side) in [
        ("sounds.a.from=left", "C4", "C3"),
        ("sounds.a.from=right", "C3", "C4"),
    ] {
        let signal = response(&[from]);
        assert!(signal.rms(opposite, 3.0..13.0) > 1.05 * signal.rms(same_side, 3.0..13.0));
    }
}

#[test]
fn attention_multiplies_the_attended_response_alone_except_in_lapses() {
    let attended = [
        "listener.attention_gain=1.5",
        "paradigm.phases.rest.attend=['a']",
    ];
    assert_near(amplitude(&attended, 40.0), 0.6, 1e-4);
    let lapsing = response(
        &[
            &attended[..],
            &[
                "listener.attention.lapses_per_min=60",
                "listener.attention.lapse_s=1",
            ],
        ]
        .concat(),
    );
    assert_near(lapsing.tone("Cz", 3.0..57.0, 40.0).0, 0.5, 0.06);

    let [plain, gained] = ["listener.attention_gain=1", "listener.attention_gain=2"]
        .map(|gain| Signal::truth(&typical("namba", &[gain], 60.0), Component::Assr));
    for (trial, class) in plain.0.header.trials() {
        let ratio = |rate_hz| {
            [&gained, &plain].map(|signal| {
                signal
                    .tone("Cz", trial.onset_s + 0.5..trial.onset_s + 5.0, rate_hz)
                    .0
            })
        };
        for (rate_hz, side) in [(37.0, "left"), (43.0, "right")] {
            assert_near(
                ratio(rate_hz)[0] / ratio(rate_hz)[1],
                if class == side { 2.0 } else { 1.0 },
                1e-3,
            );
        }
    }
}
