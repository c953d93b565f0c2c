use super::*;

/// The ERP with one wave left on, in Yoshimoto's paradigm with short clicks of sound.
fn only(wave: &str, sets: &[&str]) -> Signal {
    let others = ["p1", "n1", "p2", "nd", "n2", "p300"]
        .into_iter()
        .filter(|other| *other != wave);
    let mut all: Vec<String> = others
        .map(|other| format!("listener.erp.{other}.amplitude_uv=0"))
        .collect();
    all.extend(
        ["jou", "ge", "sa", "yu"].map(|word| format!("sounds.{word}.tone={{ carrier_hz = 1000 }}")),
    );
    let all: Vec<&str> = all
        .iter()
        .map(String::as_str)
        .chain(["montage.channels=Cz,Pz,Fz,FCz"])
        // What rare_sounds.rs tests is switched off.
        .chain([
            "listener.erp={ n1_attention_gain = 1, p300_delay_ms = 0, p300_rarity_exponent = 0 }",
            "listener.erp.distinctness.floor=1",
        ])
        .chain(sets.iter().copied())
        .collect();
    Signal::truth(&typical("yoshimoto", &all, 70.0), Component::Erp)
}

/// The largest excursion in the half second after an onset, and its latency.
fn peak(signal: &Signal, label: &str, onset_s: f64) -> (f64, f64) {
    let values = signal.read(label, onset_s..onset_s + 0.5);
    let index = (0..values.len())
        .max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))
        .unwrap();
    (values[index], index as f64 / 512.0)
}

#[test]
fn the_sensory_waves_have_their_size_and_latency_and_recover_between_sounds() {
    for (wave, size_uv, latency_s) in [("p1", 2.0, 0.05), ("n1", -9.0, 0.1), ("p2", 7.0, 0.18)] {
        let signal = only(wave, &[]);
        assert_near(peak(&signal, "Cz", 2.0).0, size_uv, 0.01);
        assert_near(peak(&signal, "Cz", 2.0).1, latency_s, 0.02);
        assert_near(
            peak(&signal, "Cz", 2.5).0,
            size_uv * (1.0 - (-0.5f64 / 1.5).exp()),
            0.01,
        );
    }
}

#[test]
fn targets_alone_get_nd_n2_and_a_p300_that_grows_with_their_interval() {
    for (wave, label, size_uv) in [("nd", "Fz", -1.5), ("n2", "FCz", -2.5), ("p300", "Pz", 9.0)] {
        let signal = only(wave, &[]);
        let mut last_target_s = f64::NEG_INFINITY;
        for (trial, class) in signal.0.header.trials() {
            // Attention is still arriving at the first sound.
            for (place, (name, onset_s)) in trial.stimuli.iter().enumerate() {
                let recovered = if wave == "p300" {
                    1.0 - ((last_target_s - onset_s) / 3.0).exp()
                } else {
                    1.0
                };
                let expected_uv = if name == class {
                    size_uv * recovered
                } else {
                    0.0
                };
                assert!(
                    place == 0 || (peak(&signal, label, *onset_s).0 - expected_uv).abs() < 0.02,
                    "{wave} at {onset_s} s"
                );
                last_target_s = if name == class {
                    *onset_s
                } else {
                    last_target_s
                };
            }
        }
    }
}

#[test]
fn latency_and_size_jitter_as_set() {
    let signal = only(
        "n1",
        &[
            "listener.erp.n1.latency_ms.trial_cv=0.12",
            "listener.erp.n1.amplitude_uv.trial_cv=0.3",
        ],
    );
    let peaks: Vec<_> = signal
        .0
        .header
        .trials()
        .iter()
        .flat_map(|(trial, _)| {
            trial.stimuli[1..]
                .iter()
                .map(|sound| peak(&signal, "Cz", sound.1))
        })
        .collect();
    let (sizes, latencies): (Vec<f64>, Vec<f64>) = peaks.into_iter().unzip();
    for (values, cv) in [(sizes, 0.3), (latencies, 0.12)] {
        assert_near(
            mean(
                &values
                    .iter()
                    .map(|value| (value / mean(&values) - 1.0).powi(2))
                    .collect::<Vec<_>>(),
            )
            .sqrt(),
            cv,
            0.2,
        );
    }
}

#[test]
fn responses_to_fast_sounds_overlap_and_add() {
    // Hann pulses whose half-width is their spacing sum to a constant.
    let fast = [
        "paradigm.phases.listen.sequence.interval_s=0.07",
        "paradigm.phases.listen.sequence.sound_s=0.05",
        "listener.erp.n1_recovery_s=0.001",
    ];
    assert!(
        only("p2", &fast)
            .read("Cz", 2.5..4.5)
            .iter()
            .all(|value| (value - 7.0).abs() < 0.01)
    );
}

#[test]
fn a_sound_that_starts_slowly_is_answered_later() {
    let latency_s = |kind: &str| {
        peak(
            &only(
                "n1",
                &["jou", "ge", "sa", "yu"]
                    .map(|word| format!("sounds.{word}.environmental={kind}"))
                    .each_ref()
                    .map(String::as_str),
            ),
            "Cz",
            2.0,
        )
        .1
    };
    assert!(latency_s("wind") > latency_s("knock") + 0.03);
}
