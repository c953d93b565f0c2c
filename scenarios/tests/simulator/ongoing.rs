//! Alpha, the background and the eyes.

use aurabench_dsp::{Hilbert, dot};

use super::*;

const LONG_S: f64 = 600.0;
const ALL: Range<f64> = 0.0..LONG_S;

fn rest(component: Component, sets: &[&str]) -> Signal {
    let steady = [
        "listener.cortex.wander_depth=0",
        "listener.alpha={ amplitude_uv = 14, bandwidth_hz = 1.5, closed_open_ratio = 2.5 }",
        "listener.alpha={ widespread.gain = 0, local_waxing_depth = 0, harmonic = 0 }",
        "listener.background={ density_uv2_per_hz = 0.9, exponent = 1.35, extra_exponent = 0 }",
    ];
    Signal::truth(
        &typical("rest", &[&steady, sets].concat(), LONG_S),
        component,
    )
}

/// The same noise without and with attention to a sound on the left.
fn attending(component: Component, sets: &[&str]) -> [Signal; 2] {
    let sound = [
        "sounds.a={ from = 'left', level_db_spl = 65, tone = { carrier_hz = 500 } }",
        "paradigm.phases.rest.play=['a']",
    ];
    [
        "paradigm.phases.rest.attend=[]",
        "paradigm.phases.rest.attend=['a']",
    ]
    .map(|attend| {
        Signal::truth(
            &typical("rest", &[&sound, sets, &[attend]].concat(), 58.0),
            component,
        )
    })
}

#[test]
fn alpha_has_its_frequency_size_and_place_and_falls_when_the_eyes_open() {
    let [closed, open] = ["paradigm.eyes=closed", "paradigm.eyes=open"]
        .map(|eyes| rest(Component::Alpha, &[eyes, "listener.alpha.frequency_hz=9"]));
    assert_near(closed.rms("Oz", ALL), 14.0, 0.12);
    assert_near(closed.rms("Oz", ALL) / open.rms("Oz", ALL), 2.5, 1e-4);
    assert!(closed.rms("Oz", ALL) > 1.5 * closed.rms("Cz", ALL));
    assert!(
        [7.5..7.5, 10.5..10.5]
            .into_iter()
            .all(|beside_hz| closed.density("Oz", ALL, 9.0..9.0)
                > 5.0 * closed.density("Oz", ALL, beside_hz))
    );
}

#[test]
fn alpha_waxes_and_wanes_beyond_what_a_narrow_band_does() {
    let spread = |depth: &str| {
        let signal = rest(Component::Alpha, &[depth]).read("Oz", ALL);
        let envelope = Hilbert::new(signal.len()).amplitude(&signal);
        (dot(&envelope, &envelope) / envelope.len() as f64 / mean(&envelope).powi(2) - 1.0).sqrt()
    };
    // Rayleigh's coefficient of variation.
    assert_near(spread("listener.alpha.waxing_depth=0"), 0.523, 0.06);
    assert!(spread("listener.alpha.waxing_depth=0.6") > 0.7);
}

#[test]
fn attention_moves_alpha_to_its_side_lowers_it_and_raises_the_broadband() {
    let ratio = |[idle, engaged]: &[Signal; 2], label, band_hz: Range<f64>| {
        engaged.density(label, 3.0..57.0, band_hz.clone()) / idle.density(label, 3.0..57.0, band_hz)
    };
    let lateral = attending(
        Component::Alpha,
        &[
            "listener.attention.alpha_gain=1",
            "listener.attention.alpha_lateralisation=0.4",
            "listener.alpha={ widespread.gain = 0, focal_bilateral = 0 }",
        ],
    );
    assert!(ratio(&lateral, "C3", 8.0..13.0) > 1.3 && ratio(&lateral, "C4", 8.0..13.0) < 0.7);
    assert_near(
        ratio(
            &attending(
                Component::Alpha,
                &[
                    "listener.attention.alpha_gain=0.5",
                    "listener.attention.alpha_lateralisation=0",
                ],
            ),
            "Oz",
            8.0..13.0,
        ),
        0.25,
        1e-3,
    );
    let broadband = attending(
        Component::Background,
        &["listener.attention.broadband_gain=2"],
    );
    assert_near(ratio(&broadband, "Cz", 100.0..150.0), 4.0, 0.03);
    assert_near(ratio(&broadband, "Cz", 1.0..2.0), 1.0, 0.03);
}

#[test]
fn the_background_has_its_density_and_slope_and_neighbours_correlate_most() {
    let signal = rest(Component::Background, &["montage.channels=Cz,C1,C3,T7,T8"]);
    for centre_hz in [5.0, 10.0, 40.0f64] {
        assert_near(
            signal.density("Cz", ALL, 0.9 * centre_hz..1.1 * centre_hz),
            0.9 * (centre_hz / 10.0).powf(-1.35),
            0.1,
        );
    }
    let correlation = |a, b| {
        dot(&signal.read(a, ALL), &signal.read(b, ALL))
            / (LONG_S * 500.0 * signal.rms(a, ALL) * signal.rms(b, ALL))
    };
    let falling = [
        correlation("Cz", "C1"),
        correlation("Cz", "C3"),
        correlation("Cz", "T7"),
        correlation("T7", "T8"),
    ];
    assert!(
        falling.is_sorted_by(|a, b| a > b) && falling[0] > 0.85 && falling[3] < 0.6,
        "{falling:?}"
    );
}

fn eyes(sets: &[&str]) -> Signal {
    rest(
        Component::Eog,
        &[
            &["montage.eog=true", "montage.channels=Fp1,Fz,Cz,Pz,F7,F8"],
            sets,
        ]
        .concat(),
    )
}

fn share(signal: &Signal, label: &str, of: &str) -> f64 {
    dot(&signal.read(label, ALL), &signal.read(of, ALL))
        / dot(&signal.read(of, ALL), &signal.read(of, ALL))
}

#[test]
fn blinks_come_at_their_rate_and_size_and_fade_towards_the_back() {
    let signal = eyes(&[
        "listener.eyes.saccades_per_min=0",
        "listener.eyes.gaze_deg=0",
        "listener.eyes.blinks_per_min=60",
    ]);
    let veog = signal.read("VEOG", ALL);
    assert_near(
        veog.windows(2)
            .filter(|pair| pair[0] < 150.0 && pair[1] >= 150.0)
            .count() as f64,
        600.0,
        0.1,
    );
    assert_near(veog.into_iter().fold(0.0, f64::max), 300.0, 0.01);
    assert_near(share(&signal, "Cz", "VEOG"), 0.093, 0.03);
    assert!(
        ["Fp1", "Fz", "Cz", "Pz"]
            .map(|label| share(&signal, label, "VEOG"))
            .is_sorted_by(|a, b| a > b)
    );
    assert!(share(&signal, "HEOG", "VEOG").abs() < 1e-6);
}

#[test]
fn saccades_are_steps_with_maps_of_their_own() {
    let signal = eyes(&[
        "listener.eyes.blinks_per_min=0",
        "listener.eyes.saccades_per_min=60",
    ]);
    assert_near(signal.rms("HEOG", ALL), 1.5 * 16.0, 0.12);
    assert_near(share(&signal, "Cz", "VEOG"), 0.139, 0.03);
    assert!(share(&signal, "F8", "HEOG") > 0.1 && share(&signal, "F7", "HEOG") < -0.1);
    let heog = signal.read("HEOG", ALL);
    assert!(
        heog.windows(2)
            .filter(|pair| (pair[1] - pair[0]).abs() < 1e-3)
            .count()
            > heog.len() * 9 / 10
    );
}

#[test]
fn closed_eyes_roll_slowly_and_never_blink() {
    let signal = eyes(&["paradigm.eyes=closed"]);
    assert_near(signal.rms("HEOG", ALL), 2.0 * 16.0, 0.2);
    assert!(
        signal
            .read("VEOG", ALL)
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs() < 1.0)
    );
}
