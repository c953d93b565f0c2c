//! Converters' flaws, faults of the set-up, and the body's artefacts.

use super::hardware::{SPAN_S, bench, recorded, with_tone};
use super::*;

#[test]
fn a_multiplexer_takes_each_channel_its_skew_before_the_next() {
    let signal = recorded(&with_tone(40.0, &["hardware.adc.skew_us=50"]));
    let lag_cycles = signal.tone("Cz", SPAN_S, 40.0).1 - signal.tone("Oz", SPAN_S, 40.0).1;
    assert_near(lag_cycles.rem_euclid(1.0), 4.0 * 50e-6 * 40.0, 0.01);
}

#[test]
fn a_cubic_bend_makes_its_third_harmonic() {
    let signal = recorded(&with_tone(
        20.0,
        &[
            "hardware.adc.range_v=200e-6",
            "hardware.adc.nonlinearity_ppm=1000",
        ],
    ));
    // k x (1 − x²) peaks at 2k / √27, and sin³ holds a quarter of sin 3θ.
    assert_near(
        signal.tone("Cz", SPAN_S, 60.0).0,
        200.0 * 1e-3 * 27f64.sqrt() / 2.0 * 0.5f64.powi(3) / 4.0,
        0.01,
    );
}

#[test]
fn the_daisy_aliases_80_hz_to_45_hz() {
    let signal = recorded(&with_tone(
        80.0,
        &[
            "hardware.adc.rate_hz=125",
            "hardware.adc.sinc_order=3",
            "hardware.adc.averaged_samples=2",
        ],
    ));
    let x = TAU / 2.0 * 80.0 / 250.0;
    assert_near(
        signal.tone("Cz", SPAN_S, 45.0).0,
        100.0 * (x.sin() / x).powi(3) * x.cos(),
        0.01,
    );
}

#[test]
fn a_fast_sound_card_raises_the_response_and_brings_the_markers_forward() {
    let [even, fast] = [0, 5000].map(|ppm| {
        typical(
            "shamsi",
            &[
                "hardware.adc.rate_hz=500",
                &format!("hardware.timing.clock_ppm={ppm}"),
            ],
            62.0,
        )
    });
    let trials = even.header().trials();
    assert_near(
        fast.header().trials()[2].0.onset_s,
        trials[2].0.onset_s / 1.005,
        1e-4,
    );
    let rate_hz: f64 = trials[0].1[..2].parse().unwrap();
    let size = |simulation, hz| {
        Signal::truth(simulation, Component::Assr)
            .tone("Cz", SPAN_S, hz)
            .0
    };
    assert_near(size(&fast, 1.005 * rate_hz), size(&even, rate_hz), 0.01);
    assert!(size(&fast, rate_hz) < 0.1 * size(&even, rate_hz));
}

#[test]
fn triggers_come_late_with_their_jitter_and_leave_the_eeg_alone() {
    let late = [
        "hardware.timing.trigger_delay_ms=20",
        "hardware.timing.trigger_jitter_ms=5",
    ];
    let [exact, late] = [&[][..], &late].map(|sets| typical("yoshimoto", sets, 240.0));
    let sounds = |simulation: &Simulation| -> Vec<f64> {
        simulation
            .header()
            .events
            .iter()
            .filter(|event| event.stimulus_name().is_some())
            .map(|event| event.onset_s)
            .collect()
    };
    let delays_ms: Vec<f64> = sounds(&late)
        .iter()
        .zip(sounds(&exact))
        .map(|(late, exact)| 1000.0 * (late - exact))
        .collect();
    assert_near(mean(&delays_ms), 20.0, 0.05);
    assert_near(
        mean(
            &delays_ms
                .iter()
                .map(|delay| (delay - 20.0).powi(2))
                .collect::<Vec<_>>(),
        )
        .sqrt(),
        5.0,
        0.12,
    );
    let [exact, late] = [exact, late]
        .map(|simulation| Signal::truth(&simulation, Component::Erp).read("Cz", SPAN_S));
    assert!(exact == late);
}

#[test]
fn an_earphone_delays_the_response_but_not_its_pickup() {
    let lags = |delay_ms: f64, level_db: f64| {
        let sets = [
            "hardware.faults.pickup_uv=2",
            "sounds.left.level_db_spl=0",
            &format!("sounds.right.level_db_spl={level_db}"),
            &format!("playback.delay_ms={delay_ms}"),
        ];
        let simulation = typical("namba", &sets, 10.0);
        [Component::Assr, Component::Pickup]
            .map(|part| Signal::truth(&simulation, part).tone("C4", 5.0..8.0, 43.0))
    };
    let [response, pickup] = lags(0.0, 65.0);
    let [later, louder] = lags(2.0, 85.0);
    assert_near(
        (later.1 - lags(0.0, 85.0)[0].1).rem_euclid(1.0),
        0.002 * 43.0,
        0.02,
    );
    assert!((TAU * (louder.1 - pickup.1)).sin().abs() < 1e-3);
    assert_near(louder.0, 10.0 * pickup.0, 0.01);
    assert!(later.0 < 2.0 * response.0);
}

#[test]
fn lost_packets_come_in_bursts_are_marked_and_repeat_the_last_sample() {
    let sets = [
        "hardware.link.loss_share=0.1",
        "hardware.link.burst_packets=3",
        "hardware.link.packet_samples=2",
    ];
    let signal = recorded(&typical("rest", &sets, 200.0));
    let lengths_s: Vec<f64> = signal
        .0
        .header
        .events
        .iter()
        .map(|event| event.duration_s)
        .collect();
    assert_near(lengths_s.iter().sum(), 20.0, 0.1);
    assert_near(mean(&lengths_s), 6.0 / 500.0, 0.1);
    for lost in &signal.0.header.events {
        let values_uv = signal.read("Pz", lost.onset_s - 0.002..lost.onset_s + lost.duration_s);
        assert!(lost.label == "BAD_lost" && values_uv.iter().all(|&value| value == values_uv[0]));
    }
}

#[test]
fn pops_come_at_their_rate_and_a_dead_channel_is_silent() {
    let sets = [
        "hardware.faults.pops_per_min=300",
        "montage.channels=Cz",
        "montage.reference=infinity",
    ];
    let values_uv = Signal::truth(
        &typical(
            "rest",
            &[&sets[..], &["hardware.faults.pop_s=0.05"]].concat(),
            200.0,
        ),
        Component::Electrodes,
    );
    // Campbell's theorem: the variance is the rate times the integral of a pop's square.
    assert_near(
        values_uv.rms("Cz", 0.0..200.0).powi(2),
        5.0 * 150f64.powi(2) * 1.36 * 0.05 / 2.0,
        0.15,
    );
    let signal = recorded(&typical(
        "rest",
        &["hardware.faults.dead_channels=[\"c3\"]"],
        5.0,
    ));
    assert!(signal.rms("C3", 0.0..5.0) == 0.0 && signal.rms("C4", 0.0..5.0) > 1.0);
}

#[test]
fn dry_electrodes_are_noisier_than_wet_ones() {
    let [wet, dry] = ["wet", "dry"].map(|kind| {
        recorded(&bench(&[&format!("hardware.electrodes.kind={kind}")])).density(
            "Cz",
            SPAN_S,
            2.0..10.0,
        )
    });
    assert_near(dry / wet, 25.0, 0.1);
}

#[test]
fn wandering_spreads_the_mains_and_keeps_its_power() {
    let signal = recorded(&with_tone(50.0, &["hardware.mains.wander_hz=1"]));
    assert_near(signal.rms("Cz", SPAN_S), 100.0 / 2f64.sqrt(), 0.01);
    assert!(signal.tone("Cz", SPAN_S, 50.0).0 < 70.0);
}

#[test]
fn muscle_noise_is_fast_and_largest_over_the_muscles() {
    let sets = [
        "listener.muscle={ tone_uv = 10, local_gain = 0, unevenness = 0, waxing_depth = 0 }",
        "montage.channels=FT8,Cz",
        "montage.reference=infinity",
    ];
    let signal = Signal::truth(&typical("rest", &sets, 25.0), Component::Emg);
    assert_near(signal.rms("FT8", SPAN_S), 10.0, 0.35);
    assert!(
        signal.rms("Cz", SPAN_S) < 2.5
            && signal.density("FT8", SPAN_S, 50.0..70.0)
                > 20.0 * signal.density("FT8", SPAN_S, 5.0..10.0)
    );
}

#[test]
fn the_heart_has_its_rate_and_its_size_between_the_ears() {
    let sets = [
        "listener.heart.amplitude_uv=20",
        "montage.channels=A1",
        "montage.reference=A2",
    ];
    let values_uv =
        Signal::truth(&typical("rest", &sets, 60.0), Component::Ecg).read("A1", 0.0..60.0);
    assert_near(values_uv.iter().copied().fold(0.0, f64::max), 20.0, 0.05);
    assert_near(
        values_uv
            .windows(2)
            .filter(|pair| pair[0] < 12.0 && pair[1] >= 12.0)
            .count() as f64,
        70.0,
        0.02,
    );
}

#[test]
fn fatigue_raises_alpha_and_weakens_attention() {
    let late = |scenario, sets: &[&str], part| {
        Signal::truth(&typical(scenario, sets, 360.0), part).rms("Pz", 340.0..360.0)
    };
    let hours = 350.0 / 3600.0;
    let alpha = [1, 10].map(|factor| {
        late(
            "rest",
            &[&format!("listener.fatigue.alpha_per_hour={factor}")],
            Component::Alpha,
        )
    });
    assert_near(alpha[1] / alpha[0], 10f64.powf(hours), 0.01);
    let only_p300 =
        ["p1", "n1", "p2", "nd", "n2"].map(|wave| format!("listener.erp.{wave}.amplitude_uv=0"));
    let p300 = [1.0, 0.01].map(|factor| {
        let tiring = format!("listener.fatigue.attention_per_hour={factor}");
        late(
            "yoshimoto",
            &only_p300
                .iter()
                .chain([&tiring])
                .map(String::as_str)
                .collect::<Vec<_>>(),
            Component::Erp,
        )
    });
    assert_near(p300[1] / p300[0], 0.01f64.powf(hours), 0.02);
}

#[test]
fn with_every_fault_the_stream_ignores_its_block_size_and_allocates_nothing() {
    let sets = [
        "hardware.preset=cyton-daisy",
        "hardware.adc.skew_us=20",
        "hardware.link.loss_share=0.1",
        "hardware.faults.pops_per_min=100",
        "hardware.faults.pickup_uv=1",
        "hardware.mains.wander_hz=0.1",
        "hardware.timing.clock_ppm=100",
        "listener.muscle.bursts_per_min=30",
        "listener.heart.amplitude_uv=5",
        "listener.confounds={ gaze_deg = 2, ear_muscle_uv = 2, drift_uv = 2, drift_noise_uv = 2 }",
    ];
    let simulation = plan(
        "namba",
        &sets,
        Options {
            seconds: Some(8.0),
            ..Options::default()
        },
    );
    assert!(
        streams::in_blocks(&simulation, Tap::Recorded, 7)
            == streams::in_blocks(&simulation, Tap::Recorded, 5000)
    );
    let mut stream = simulation.stream(Tap::Recorded);
    let mut buffer = vec![0.0; 100];
    assert_eq!(
        allocation_counter::measure(|| while !stream.next_block(&mut buffer).is_empty() {})
            .count_total,
        0
    );
}
