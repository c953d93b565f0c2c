//! How listeners differ from each other, and from day to day.

use super::*;

fn on_day(sets: &[&str], subject: u32, session: u32) -> Simulation {
    let options = Options {
        seconds: Some(4.0),
        session: Some(session),
        ..Options::default()
    };
    let scenario = Scenario::load(&Request::named("namba").with_sets(sets)).unwrap();
    scenario.conditions[0]
        .simulation(1, subject, options)
        .unwrap()
}

/// The drawn value of some keys in each of many listeners, or in one listener's many sessions.
fn drawn<const N: usize>(sets: &[&str], keys: [&str; N], by_session: bool) -> Vec<[f64; N]> {
    let scenario = Scenario::load(&Request::named("rest").with_sets(sets)).unwrap();
    let draw = |number: u32| {
        let options = Options {
            session: by_session.then_some(number),
            ..Options::default()
        };
        let subject = if by_session { 1 } else { number };
        let simulation = scenario.conditions[0]
            .simulation(1, subject, options)
            .unwrap();
        keys.map(|key| simulation.listener().effect(key).unwrap().value)
    };
    (1..=1000).map(draw).collect()
}

#[test]
fn the_same_tenth_of_listeners_has_no_effect_of_attention_unless_a_number_is_set() {
    let keys = ["listener.attention_gain", "listener.erp.p300.amplitude_uv"];
    let listeners = drawn(&[], keys, false);
    assert!(
        listeners
            .iter()
            .all(|[gain, p300]| (*gain == 1.0) == (*p300 == 0.0))
    );
    let failing = listeners.iter().filter(|[_, p300]| *p300 == 0.0).count();
    assert!((70..=130).contains(&failing), "{failing}");
    let fixed = drawn(&["listener.attention_gain=2"], keys, false);
    assert!(fixed.iter().all(|[gain, _]| *gain == 2.0));
}

#[test]
fn listeners_spectra_turn_about_the_pivot() {
    let sets = ["listener.background={ density_uv2_per_hz = 1, exponent.value = 1, pivot_hz = 2 }"];
    let keys = [
        "listener.background.density_uv2_per_hz",
        "listener.background.exponent",
    ];
    for [density, exponent] in drawn(&sets, keys, false) {
        assert_near(density * 5f64.powf(exponent), 5.0, 1e-9);
    }
}

#[test]
fn later_sessions_scatter_around_the_first() {
    let sets = ["listener.assr.amplitude_uv.session_cv=0.2"];
    let days = drawn(&sets, ["listener.assr.amplitude_uv"], true);
    let ratios: Vec<f64> = days[1..].iter().map(|[uv]| uv / days[0][0]).collect();
    let squares: Vec<f64> = ratios.iter().map(|ratio| (ratio - 1.0).powi(2)).collect();
    assert_near(mean(&ratios), 1.0, 0.02);
    assert_near(mean(&squares).sqrt(), 0.2, 0.08);
}

#[test]
fn a_later_session_shifts_the_cap_and_changes_the_impedances() {
    // How much of a component C3 shows, beside Fz, depends on no draw but the one under test.
    let pattern = |sets: &[&str], session: u32, component: Component| {
        let signal = Signal::truth(&on_day(sets, 1, session), component);
        signal.rms("C3", 0.0..4.0) / signal.rms("Fz", 0.0..4.0)
    };
    let change = |set: &str, component| {
        (pattern(&[set], 2, component) / pattern(&[set], 1, component) - 1.0).abs()
    };
    assert!(change("head.cap_shift_deg=0", Component::Ecg) < 1e-4);
    assert!(change("head.cap_shift_deg=5", Component::Ecg) > 0.01);
    assert!(change("hardware.electrodes.impedance_cv=0", Component::Mains) < 1e-4);
    assert!(change("hardware.electrodes.impedance_cv=0.5", Component::Mains) > 0.01);
    assert_eq!(
        on_day(&[], 1, 2).header().channels,
        on_day(&[], 1, 1).header().channels
    );
}
