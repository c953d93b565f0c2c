use super::*;

pub const SPAN_S: Range<f64> = 5.0..25.0;

/// No listener, on ideal hardware at 512 Hz.
pub fn bench(sets: &[&str]) -> Simulation {
    let silent = [
        "listener={ theta.amplitude_uv = 0, alpha.amplitude_uv = 0, mu.amplitude_uv = 0, beta.amplitude_uv = 0 }",
        "listener={ muscle.tone_uv = 0, heart.amplitude_uv = 0 }",
        "listener.background.density_uv2_per_hz=0",
        "listener.eyes.blinks_per_min=0",
        "listener.eyes.gaze_deg=0",
    ];
    typical(
        "rest",
        &[&silent[..], &["hardware.adc.rate_hz=512"], sets].concat(),
        25.0,
    )
}

/// A generator of 100 µV: 100 mV of common mode through 60 dB of rejection.
pub fn with_tone(frequency_hz: f64, sets: &[&str]) -> Simulation {
    let frequency = format!("hardware.mains.frequency_hz={frequency_hz}");
    bench(
        &[
            &[
                frequency.as_str(),
                "hardware.mains.common_mode_mv=100",
                "hardware.amplifier.cmrr_db=60",
            ],
            sets,
        ]
        .concat(),
    )
}

pub fn recorded(simulation: &Simulation) -> Signal {
    Signal::of(simulation, Tap::Recorded)
}

#[test]
fn a_tone_above_nyquist_aliases_to_the_predicted_frequency_and_level() {
    for (frequency_hz, alias_hz) in [(300.0, 212.0), (470.0, 42.0), (1054.0, 30.0f64)] {
        for order in [1, 2, 4] {
            let signal = recorded(&with_tone(
                frequency_hz,
                &[
                    "hardware.amplifier.lowpass_hz=100",
                    &format!("hardware.amplifier.lowpass_order={order}"),
                ],
            ));
            let expected_uv = 100.0 / (1.0 + (frequency_hz / 100.0f64).powi(2 * order)).sqrt();
            assert_near(signal.tone("Cz", SPAN_S, alias_hz).0, expected_uv, 0.01);
            assert_near(signal.rms("Cz", SPAN_S), expected_uv / 2f64.sqrt(), 0.01);
        }
    }
}

#[test]
fn the_filters_have_their_gain_and_phase() {
    let through = |frequency_hz, sets: &[&str]| {
        let simulation = with_tone(frequency_hz, sets);
        let [(input, lag_before), (output, lag)] = [Tap::AmplifierInput, Tap::Recorded]
            .map(|tap| Signal::of(&simulation, tap).tone("Cz", SPAN_S, frequency_hz));
        (
            output / input,
            360.0 * ((lag - lag_before + 0.5).rem_euclid(1.0) - 0.5),
        )
    };
    let notch = [
        "hardware.notch.frequency_hz=50",
        "hardware.notch.depth_db=40",
    ];
    for (frequency_hz, sets, lag_deg) in [
        (2.0, &["hardware.amplifier.highpass_hz=2"][..], -45.0),
        (100.0, &["hardware.amplifier.lowpass_hz=100"], 90.0),
        (48.04, &notch, 44.4),
    ] {
        assert_near(through(frequency_hz, sets).0, 0.5f64.sqrt(), 0.01);
        assert_near(through(frequency_hz, sets).1, lag_deg, 0.01);
    }
    assert_near(through(50.0, &notch).0, 0.01, 0.01);
}

#[test]
fn mains_enters_through_finite_rejection_and_unequal_electrodes() {
    let signal = recorded(&with_tone(50.0, &["hardware.mains.harmonics=[0, 0.1]"]));
    assert_near(signal.tone("Cz", SPAN_S, 50.0).0, 100.0, 1e-4);
    assert_near(signal.tone("Cz", SPAN_S, 150.0).0, 10.0, 1e-4);
    let hum_uv = |sets: &[&str]| {
        let base = [
            "hardware.amplifier.cmrr_db=400",
            "hardware.amplifier.input_impedance_mohm=100",
            "hardware.electrodes.impedance_kohm=10",
        ];
        Signal::truth(&with_tone(50.0, &[&base, sets].concat()), Component::Mains)
            .tone("Cz", SPAN_S, 50.0)
            .0
    };
    assert!(hum_uv(&[]) < 1e-9);
    let unequal = "hardware.electrodes.impedance_cv=0.5";
    assert!((0.05..20.0).contains(&hum_uv(&[unequal])));
    assert_near(
        hum_uv(&[unequal, "hardware.amplifier.input_impedance_mohm=50"]),
        2.0 * hum_uv(&[unequal]),
        1e-4,
    );
}

#[test]
fn noise_has_the_density_that_physics_and_the_settings_give() {
    let density = |set: &str, band_hz| {
        recorded(&bench(&[
            set,
            "montage.reference=infinity",
            "hardware.amplifier.lowpass_hz=200",
            "hardware.amplifier.lowpass_order=8",
        ]))
        .density("Cz", 0.0..25.0, band_hz)
    };
    assert_near(
        density("hardware.amplifier.noise_nv_per_root_hz=50", 5.0..120.0),
        0.05 * 0.05,
        0.06,
    );
    assert_near(
        density("hardware.electrodes.impedance_kohm=200", 5.0..120.0),
        0.058 * 0.058,
        0.06,
    );
    assert_near(
        density("hardware.electrodes.noise_uv_per_root_hz=2", 20.0..60.0),
        4.0 * 3f64.ln() / 40.0,
        0.1,
    );
}

#[test]
fn offsets_and_drift_have_their_spread_and_a_highpass_hides_them_from_the_start() {
    let sets = [
        "montage.channels=all",
        "montage.reference=infinity",
        "hardware.electrodes.offset_mv=10",
        "hardware.electrodes.drift_uv_per_min=60",
    ];
    let Signal(open) = recorded(&bench(&sets));
    let spread = |value: &dyn Fn(&[f32]) -> f32| {
        mean(
            &(0..open.header.channels.len())
                .map(|channel| f64::from(value(open.channel_uv(channel))).powi(2))
                .collect::<Vec<_>>(),
        )
        .sqrt()
    };
    assert_near(spread(&|row| row[0]), 10_000.0, 0.12);
    assert_near(spread(&|row| row[20 * 512] - row[0]), 20.0, 0.12);
    assert!(
        recorded(&bench(&[
            "hardware.electrodes.offset_mv=10",
            "hardware.amplifier.highpass_hz=0.08"
        ]))
        .rms("Cz", 0.0..1.0)
            < 1e-3
    );
}

#[test]
fn the_amplifier_saturates_and_the_converter_clips_and_rounds() {
    for (limit, highest_uv) in [
        ("hardware.amplifier.saturation_v=0.05", 50.0),
        ("hardware.adc.range_v=0.05", 50.0),
    ] {
        let (recording, clipped_share) = with_tone(7.0, &["hardware.amplifier.gain=1000", limit])
            .record(Tap::Recorded)
            .unwrap();
        assert_eq!(
            recording.channel_uv(0).iter().copied().fold(0.0, f32::max),
            highest_uv
        );
        assert_near(clipped_share, 2.0 / 3.0, 0.01);
    }
    let (biosemi, _) = plan(
        "rutkowski",
        &[],
        Options {
            seconds: Some(1.0),
            ..Options::default()
        },
    )
    .record(Tap::Recorded)
    .unwrap();
    let codes: Vec<f32> = biosemi
        .channel_uv(0)
        .iter()
        .map(|value| value / 0.03125)
        .collect();
    assert!(
        codes.iter().all(|code| code.fract() == 0.0) && codes.iter().any(|code| code % 2.0 != 0.0)
    );
}
