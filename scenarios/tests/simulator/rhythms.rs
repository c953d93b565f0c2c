//! Theta, mu and beta, the patches of cortex, and what wanders.

use aurabench_dsp::dot;

use super::*;

const LONG_S: f64 = 400.0;
const ALL: Range<f64> = 0.0..LONG_S;

/// One rhythm at 10 µV, from its focus alone and without envelopes unless `sets` add them.
fn rhythm(component: Component, sets: &[&str]) -> Signal {
    let name = component.name();
    let plain = [
        "amplitude_uv=10",
        "focal_gain=1",
        "widespread.gain=0",
        "harmonic=0",
        "waxing_depth=0",
        "local_waxing_depth=0",
    ];
    let own = plain.iter().chain(sets);
    let mut all: Vec<String> = own.map(|set| format!("listener.{name}.{set}")).collect();
    all.extend(
        [
            "paradigm.eyes=closed",
            "listener.cortex={ wander_depth = 0, unevenness = 0 }",
            "montage.channels=Fz,Cz,C3,C4,Oz",
        ]
        .map(String::from),
    );
    let all: Vec<&str> = all.iter().map(String::as_str).collect();
    Signal::truth(&typical("rest", &all, LONG_S), component)
}

fn moment(signal: &Signal, label: &str, power: i32) -> f64 {
    let rms = signal.rms(label, ALL);
    let values = signal.read(label, ALL).into_iter();
    mean(&values.map(|uv| (uv / rms).powi(power)).collect::<Vec<_>>())
}

#[test]
fn each_rhythm_has_its_size_at_its_site_and_its_band() {
    for (component, site) in [
        (Component::Theta, "Fz"),
        (Component::Mu, "C3"),
        (Component::Beta, "C3"),
    ] {
        let signal = rhythm(component, &["frequency_hz=12", "bandwidth_hz=5"]);
        assert_near(signal.rms(site, ALL), 10.0, 0.04);
        assert!(signal.rms("Oz", ALL) < 5.0);
        // A second-order Butterworth band is 1.11 times as wide for noise as between its edges.
        assert_near(
            signal.density(site, ALL, 11.0..13.0),
            100.0 / (1.11 * 5.0),
            0.1,
        );
    }
}

#[test]
fn the_widespread_part_has_its_size_at_cz_and_its_twins_correlate() {
    let widespread = |bilateral: &str| {
        let signal = rhythm(
            Component::Beta,
            &["focal_gain=0", "widespread.gain=0.5", bilateral],
        );
        assert_near(signal.rms("Cz", ALL), 5.0, 0.04);
        let [left, right] = ["C3", "C4"].map(|label| signal.read(label, ALL));
        dot(&left, &right) / (dot(&left, &left) * dot(&right, &right)).sqrt()
    };
    assert!(widespread("widespread.bilateral=1") > 0.98);
    assert!(widespread("widespread.bilateral=0") < 0.95);
}

#[test]
fn bursts_keep_the_power_and_have_the_kurtosis_of_their_envelope() {
    let bursts = [
        "local_waxing_depth=0.3",
        "local_waxing_s=0.15",
        "focal_bilateral=0",
    ];
    let signal = rhythm(Component::Beta, &bursts);
    assert_near(signal.rms("C3", ALL), 10.0, 0.05);
    assert_near(
        moment(&signal, "C3", 4),
        3.0 * (4.0 * 0.3 * 0.3f64).exp(),
        0.12,
    );
    assert_near(moment(&rhythm(Component::Beta, &[]), "C3", 4), 3.0, 0.05);
}

#[test]
fn a_harmonic_makes_arches() {
    let signal = rhythm(Component::Mu, &["harmonic=0.25", "focal_bilateral=0"]);
    // The third moment of x + a (x² − 1) is 6a + 8a³, and its variance 1 + 2a².
    let a = 0.25 / 2f64.sqrt();
    let skew = (6.0 * a + 8.0 * a.powi(3)) / (1.0 + 2.0 * a * a).powf(1.5);
    assert_near(moment(&signal, "C3", 3), skew, 0.15);
}

#[test]
fn levels_wander_over_minutes_by_their_depth() {
    let background = |depth: &str| {
        let sets = [depth, "listener.cortex.wander_s=10"];
        Signal::truth(&typical("rest", &sets, 2000.0), Component::Background)
    };
    let steady = background("listener.cortex.wander_depth=0");
    let wandering = background("listener.cortex.wander_depth=0.3");
    let log_gain = |second: u32| {
        let span_s = f64::from(second)..f64::from(second + 1);
        (wandering.rms("Cz", span_s.clone()) / steady.rms("Cz", span_s)).ln()
    };
    let logs: Vec<f64> = (0..2000).map(log_gain).collect();
    let sd = (dot(&logs, &logs) / logs.len() as f64 - mean(&logs).powi(2)).sqrt();
    assert_near(sd, 0.3, 0.2);
}

#[test]
fn the_background_is_steeper_at_the_vertex_than_at_the_temples() {
    let sets = ["montage.channels=Cz,T7", "listener.cortex.unevenness=0"];
    let signal = Signal::truth(&typical("rest", &sets, LONG_S), Component::Background);
    let exponent = |label| {
        (signal.density(label, ALL, 3.5..4.5) / signal.density(label, ALL, 35.0..45.0)).log10()
    };
    assert!(
        exponent("Cz") > exponent("T7") + 0.03,
        "{} {}",
        exponent("Cz"),
        exponent("T7")
    );
}

#[test]
fn a_montage_changes_the_backgrounds_samples_but_not_its_covariance() {
    let covariance = |channels: &str| {
        let sets = [
            channels,
            "listener.background.widespread.gain=0",
            "listener.background.exponent=0",
        ];
        let steady = [
            "listener.background.local_waxing_depth=0",
            "listener.background.waxing_depth=0",
        ];
        let simulation = typical("rest", &[sets.as_slice(), &steady].concat(), 100.0);
        let signal = Signal::truth(&simulation, Component::Background);
        let [t7, c3] = ["T7", "C3"].map(|label| signal.read(label, 0.0..100.0));
        [dot(&t7, &t7), dot(&t7, &c3), dot(&c3, &c3)]
    };
    let few = covariance("montage.channels=T7,C3");
    let many = covariance("montage.channels=Cz,C1,C3,C5,T7,FC5,CP5,F7,P7");
    assert!(few != many);
    few.into_iter()
        .zip(many)
        .for_each(|(few, many)| assert_near(few, many, 0.04));
}
