//! Gaze, muscle and drift that give a class away.

use aurabench_dsp::dot;

use super::*;

const SPAN_S: Range<f64> = 3.0..57.0;

/// Attention, all along, to a sound on the left.
fn attending_left(sets: &[&str]) -> Simulation {
    let sound = [
        "sounds.a={ from = 'left', level_db_spl = 65, tone = { carrier_hz = 500 } }",
        "paradigm.phases.rest.play=['a']",
        "paradigm.phases.rest.attend=['a']",
    ];
    typical("rest", &[&sound, sets].concat(), 58.0)
}

#[test]
fn they_are_off_until_set_and_then_add_to_the_same_eeg() {
    let sets = [
        "listener.confounds.gaze_deg=2",
        "listener.confounds.ear_muscle_uv=5",
        "listener.confounds.drift_noise_uv=5",
    ];
    let [without, with] = [attending_left(&[]), attending_left(&sets)];
    let confounds = [Component::Gaze, Component::AttentionEmg, Component::Drift];
    assert_eq!(
        with.components(),
        [without.components(), confounds.into()].concat()
    );
    let mut rest_uv = Signal::of(&with, Tap::AmplifierInput).read("C3", SPAN_S);
    let taps = confounds.map(Tap::Truth).map(|tap| Signal::of(&with, tap));
    for part in taps
        .iter()
        .chain([&Signal::of(&without, Tap::AmplifierInput)])
    {
        assert!(part.rms("C3", SPAN_S) > 0.1);
        aurabench_dsp::add_scaled(&mut rest_uv, -1.0, &part.read("C3", SPAN_S));
    }
    assert!(rest_uv.iter().all(|uv| uv.abs() < 0.01));
}

#[test]
fn the_gaze_moves_towards_the_attended_sound_and_not_without_attention() {
    let sets = ["listener.confounds.gaze_deg=2", "montage.eog=true"];
    let signal = Signal::truth(&attending_left(&sets), Component::Gaze);
    assert_near(mean(&signal.read("HEOG", SPAN_S)), -2.0 * 16.0, 1e-3);
    let no_attention = Options {
        no_attention: true,
        seconds: Some(20.0),
        ..Options::default()
    };
    let control = Signal::truth(&plan("namba", &sets, no_attention), Component::Gaze);
    assert_eq!(control.rms("HEOG", 0.0..20.0), 0.0);
}

#[test]
fn muscles_tense_on_the_attended_side() {
    for (muscle, near, far) in [("ear", "L4", "R4"), ("temple", "FT7", "FT8")] {
        let sets = [
            &format!("listener.confounds.{muscle}_muscle_uv=10"),
            &format!("montage.channels={near},{far}"),
            "montage.reference=infinity",
        ];
        let signal = Signal::truth(&attending_left(&sets), Component::AttentionEmg);
        assert!((5.0..11.0).contains(&signal.rms(near, SPAN_S)), "{muscle}");
        assert!(signal.rms(far, SPAN_S) < 0.5, "{muscle}");
    }
}

#[test]
fn drift_has_its_size_and_makes_neighbouring_stretches_alike() {
    let drifting = |set: &str| {
        let sets = [
            set,
            "listener.confounds.drift_s=20",
            "montage.reference=infinity",
        ];
        Signal::truth(&typical("rest", &sets, 3000.0), Component::Drift)
    };
    assert_near(
        drifting("listener.confounds.drift_uv=50").rms("Cz", 0.0..3000.0),
        50.0,
        0.15,
    );
    let noise = drifting("listener.confounds.drift_noise_uv=5");
    let level = |index: u32| {
        noise
            .rms("Cz", f64::from(2 * index)..f64::from(2 * index + 2))
            .ln()
    };
    let mut levels: Vec<f64> = (0..1500).map(level).collect();
    let typical_level = mean(&levels);
    levels.iter_mut().for_each(|level| *level -= typical_level);
    let likeness = |lag: usize| dot(&levels[lag..], &levels) / dot(&levels, &levels);
    assert!(likeness(1) > 0.8 && likeness(100).abs() < 0.25);
}
