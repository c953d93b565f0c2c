//! The response to waveforms, measured from outside.

use super::*;

/// Four seconds of a sound in the left ear at 65 dB SPL, from 2 s on.
fn hearing(kind: &str, sets: &[&str]) -> Simulation {
    let sound = format!("sounds.a={{ from = 'left', level_db_spl = 65, {kind} }}");
    let base = [
        &sound,
        "paradigm.phases.rest.play=['a']",
        "paradigm.phases.rest.duration_s=4",
    ];
    typical("rest", &[&base, sets].concat(), 7.0)
}

/// The amplitude and the lag in cycles of all that the brain does at a rate.
fn response(kind: &str, sets: &[&str], rate_hz: f64) -> (f64, f64) {
    let simulation = hearing(kind, sets);
    let mut sum = Signal::truth(&simulation, Component::Assr).0;
    let late = Signal::truth(&simulation, Component::Erp).0;
    for (value, late) in sum.channel_uv_mut(0).iter_mut().zip(late.channel_uv(0)) {
        *value += late;
    }
    Signal(sum).tone("Cz", 4.0..6.0, rate_hz)
}

fn tone(carrier_hz: f64, rate_hz: f64, depth: f64) -> String {
    format!("tone = {{ carrier_hz = {carrier_hz}, modulation_hz = {rate_hz}, depth = {depth} }}")
}

/// The same tone as a file, which the test writes itself.
fn file(
    folder: &tempfile::TempDir,
    carrier_hz: f64,
    rate_hz: f64,
    depth: f64,
    file_rate_hz: u32,
) -> String {
    let path = folder
        .path()
        .join(format!("{carrier_hz}-{rate_hz}-{depth}-{file_rate_hz}.wav"));
    let sample = |time_s: f64| {
        0.3 * (TAU * carrier_hz * time_s).sin() * (1.0 + depth * (TAU * rate_hz * time_s).sin())
    };
    format!("file = {}", write_wav(&path, file_rate_hz, 4.0, sample))
}

/// How much later the first lag is than the second.
fn later_ms(lag_cycles: f64, other_cycles: f64, rate_hz: f64) -> f64 {
    1000.0 * ((lag_cycles - other_cycles + 0.5).rem_euclid(1.0) - 0.5) / rate_hz
}

/// Whether a file's response is within 10 % and 2 ms of a tone's. It prints both.
fn agrees(case: &str, of_file: (f64, f64), of_tone: (f64, f64), rate_hz: f64) -> bool {
    let (ratio, later_ms) = (
        of_file.0 / of_tone.0,
        later_ms(of_file.1, of_tone.1, rate_hz),
    );
    println!("{case}: {ratio:.3} times as large, {later_ms:.2} ms later");
    (ratio - 1.0).abs() < 0.1 && later_ms.abs() < 2.0
}

#[test]
fn a_tone_gives_the_same_response_as_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut cases = Vec::new();
    for carrier_hz in [250.0, 500.0, 1000.0, 4000.0, 8000.0] {
        for rate_hz in [
            20.0, 25.0, 30.0, 37.0, 40.0, 45.0, 50.0, 60.0, 70.0, 80.0, 100.0,
        ] {
            cases.push((carrier_hz, rate_hz, 1.0, 44_100));
        }
    }
    cases.extend([0.1, 0.25, 0.5].map(|depth| (1000.0, 40.0, depth, 44_100)));
    cases.extend([8000, 11_111, 96_000].map(|file_rate_hz| (1000.0, 37.0, 1.0, file_rate_hz)));
    cases.retain(|&(carrier_hz, rate_hz, depth, file_rate_hz)| {
        let of_file = response(
            &file(&folder, carrier_hz, rate_hz, depth, file_rate_hz),
            &[],
            rate_hz,
        );
        let of_tone = response(&tone(carrier_hz, rate_hz, depth), &[], rate_hz);
        !agrees(
            &format!("{carrier_hz} Hz at {rate_hz} Hz, depth {depth}"),
            of_file,
            of_tone,
            rate_hz,
        )
    });
    assert_eq!(cases, []);
}

#[test]
fn they_agree_at_any_level_and_place_and_for_any_listener() {
    let folder = tempfile::tempdir().unwrap();
    let of_file = file(&folder, 2000.0, 40.0, 1.0, 48_000);
    let rival = "sounds.b={ from = 'right', level_db_spl = 70, tone = { carrier_hz = 500, modulation_hz = 31 } }";
    let mut cases: Vec<&[&str]> = vec![
        &["sounds.a.level_db_spl=30"],
        &["sounds.a.level_db_spl=95"],
        &["sounds.a.from=both"],
        &["sounds.a.from=-70"],
        &["playback.device=stereo", "playback.delay_ms=7"],
        &["listener.assr.latency_ms=27"],
        &["listener.assr.latency_ms=48"],
        &["listener.assr.phase_drift_rad=1"],
        &["listener.hearing.audiogram.left_db_hl=[10,20,30,35,40,50]"],
        &[
            "paradigm.phases.rest.attend=['a']",
            "listener.attention_gain=1.8",
        ],
    ];
    let with_rival = [rival, "paradigm.phases.rest.play=['a','b']"];
    cases.push(&with_rival);
    cases.retain(|sets| {
        !agrees(
            sets[0],
            response(&of_file, sets, 40.0),
            response(&tone(2000.0, 40.0, 1.0), sets, 40.0),
            40.0,
        )
    });
    assert!(cases.is_empty(), "{cases:?}");
    let harmonic = |kind: &str| response(kind, &[], 80.0);
    assert!(agrees(
        "second harmonic",
        harmonic(&of_file),
        harmonic(&tone(2000.0, 40.0, 1.0)),
        80.0
    ));
}

#[test]
fn clicks_beat_tones_and_chirps_beat_clicks() {
    let [of_tone, of_noise, of_clicks, of_chirps, of_bursts] = [
        &tone(1000.0, 40.0, 1.0),
        "noise = { modulation_hz = 40 }",
        "clicks = { rate_hz = 40 }",
        "chirps = { rate_hz = 40 }",
        "bursts = { carrier_hz = 1000, rate_hz = 40, burst_ms = 5 }",
    ]
    .map(|kind| response(kind, &[], 40.0));
    println!("{of_tone:?} {of_noise:?} {of_clicks:?} {of_chirps:?} {of_bursts:?}");
    assert!((1.5..3.0).contains(&(of_clicks.0 / of_tone.0)));
    assert!(of_chirps.0 > of_clicks.0 && later_ms(of_chirps.1, of_clicks.1, 40.0) < 0.0);
    assert!(of_bursts.0 > of_tone.0 && of_noise.0 > 0.7 * of_tone.0);
    assert!(response("noise = {}", &[], 40.0).0 < 0.1 * of_noise.0);
}

#[test]
fn a_lone_click_gives_middle_latency_waves_and_nothing_before_it() {
    let signal = Signal::truth(
        &hearing("clicks = { rate_hz = 0 }", &["hardware.adc.rate_hz=1000"]),
        Component::Assr,
    );
    let waves = signal.read("Cz", 2.0..2.15);
    let peak_ms = aurabench_dsp::place_of_largest(waves.iter().copied());
    assert!((26..35).contains(&peak_ms) && (0.3..2.0).contains(&waves[peak_ms]));
    assert!(signal.rms("Cz", 1.0..1.995) < 0.01 * waves[peak_ms]);
    assert!(signal.rms("Cz", 2.5..7.0) == 0.0);
}

#[test]
fn a_beep_within_a_file_gives_the_late_waves_of_one_that_is_played_alone() {
    let folder = tempfile::tempdir().unwrap();
    let beeps = |time_s: f64| {
        if time_s % 3.0 < 0.1 {
            0.5 * (TAU * 1000.0 * time_s).sin()
        } else {
            0.0
        }
    };
    let kind = format!(
        "file = {}",
        write_wav(&folder.path().join("beeps.wav"), 16_000, 3.5, beeps)
    );
    let signal = Signal::truth(
        &hearing(
            &kind,
            &[
                "hardware.adc.rate_hz=1000",
                "listener.tracking.size=1",
                "listener.tracking.delay_ms=0",
            ],
        ),
        Component::Erp,
    );
    let [(first_ms, first_uv), (second_ms, second_uv)] = [2.0..2.4, 5.0..5.4].map(|span_s| {
        let waves = signal.read("Cz", span_s);
        let n1_ms = aurabench_dsp::place_of_largest(waves.iter().map(|value| -value));
        (n1_ms, waves[n1_ms])
    });
    println!("{first_ms} {first_uv} {second_ms} {second_uv}");
    assert!(first_ms.abs_diff(second_ms) <= 5);
    // It has recovered for two time constants, and the smoothing has spread it a little.
    assert_near(second_uv, first_uv * (1.0 - (-2.0f64).exp()), 0.2);
}

#[test]
fn hearing_loss_takes_quiet_sounds_in_its_own_ear_and_range() {
    let loss = "listener.hearing.audiogram.left_db_hl=[0,0,0,0,45,45]";
    let kept = |carrier_hz: f64, set: &str| {
        let kind = tone(carrier_hz, 40.0, 1.0);
        response(&kind, &[set, loss], 40.0).0 / response(&kind, &[set], 40.0).0
    };
    assert_near(kept(500.0, "sounds.a.level_db_spl=50"), 1.0, 1e-3);
    assert_near(kept(6000.0, "sounds.a.from=right"), 1.0, 1e-3);
    assert_eq!(kept(6000.0, "sounds.a.level_db_spl=50"), 0.0);
    // Half of the way from the raised threshold to 100 dB sounds like 55 dB.
    assert_near(
        kept(6000.0, "sounds.a.level_db_spl=77.5"),
        45.0 / 67.5,
        0.01,
    );
    assert_near(kept(6000.0, "sounds.a.level_db_spl=100"), 1.0, 1e-3);
}

#[test]
fn a_rate_that_the_ear_cannot_follow_is_warned_of() {
    assert!(
        hearing("clicks = { rate_hz = 300 }", &[]).warnings()[0].contains("no more than 200 Hz")
    );
    assert!(
        hearing("clicks = { rate_hz = 200 }", &[])
            .warnings()
            .is_empty()
    );
}

#[test]
fn a_sound_below_the_threshold_is_warned_of() {
    let deaf = "listener.hearing.audiogram.left_db_hl=[70,70,70,70,70,70]";
    assert!(
        hearing("noise = {}", &[deaf]).warnings()[0].contains("below the listener's threshold")
    );
}

#[test]
fn a_file_is_cut_in_a_cue_and_should_fill_a_decoded_phase() {
    let folder = tempfile::tempdir().unwrap();
    let namba = |duration_s: f64| {
        let sample =
            |time_s: f64| 0.3 * (TAU * 1000.0 * time_s).sin() * (1.0 + (TAU * 43.0 * time_s).sin());
        let path = write_wav(
            &folder.path().join(format!("{duration_s}.wav")),
            8000,
            duration_s,
            sample,
        );
        typical("namba", &[&format!("sounds.right.file={path}")], 40.0)
    };
    assert!(
        namba(2.0).warnings()[0]
            .contains("lasts 2.000 s, so the rest of a decoded phase of 5 s is silent")
    );
    let whole = namba(5.0);
    assert!(whole.warnings().is_empty());
    let [of_file, of_tone] =
        [whole, typical("namba", &[], 40.0)].map(|it| Signal::truth(&it, Component::Assr));
    for trial in 0..4 {
        let listened_s = 5.0 + 9.0 * f64::from(trial)..8.0 + 9.0 * f64::from(trial);
        let [of_file, of_tone] =
            [&of_file, &of_tone].map(|signal| signal.tone("Cz", listened_s.clone(), 43.0));
        assert!(agrees("in namba", of_file, of_tone, 43.0));
    }
}

#[test]
fn the_channels_of_a_file_are_mixed_with_a_warning_or_chosen() {
    let folder = tempfile::tempdir().unwrap();
    let stereo = |name: &str, right: fn(f64) -> f64| {
        let path = folder.path().join(name);
        let spec = hound::WavSpec {
            channels: 2,
            sample_rate: 8000,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(&path, spec).unwrap();
        for time_s in (0..32_000).map(|index| f64::from(index) / 8000.0) {
            for value in [modulated(time_s, 1000.0, 37.0), right(time_s)] {
                writer.write_sample((8000.0 * value) as i16).unwrap();
            }
        }
        writer.finalize().unwrap();
        format!("file = '{}'", path.display())
    };
    fn modulated(time_s: f64, carrier_hz: f64, rate_hz: f64) -> f64 {
        (TAU * carrier_hz * time_s).sin() * (1.0 + (TAU * rate_hz * time_s).sin())
    }
    let dichotic = stereo("dichotic.wav", |time_s| modulated(time_s, 2500.0, 43.0));
    assert!(hearing(&dichotic, &[]).warnings()[0].contains("its channels differ"));
    let second = response(&format!("channel = 2, {dichotic}"), &[], 43.0);
    assert!(agrees(
        "second channel",
        second,
        response(&tone(2500.0, 43.0, 1.0), &[], 43.0),
        43.0
    ));
    let opposed = stereo("opposed.wav", |time_s| -modulated(time_s, 1000.0, 37.0));
    for (keys, fault) in [
        (opposed, "cancel each other"),
        (format!("channel = 3, {dichotic}"), "has no channel 3"),
    ] {
        let sound = format!("sounds.a={{ from = 'left', level_db_spl = 65, {keys} }}");
        let loaded = Scenario::load(&Request::named("rest").with_sets([sound]));
        assert!(loaded.err().unwrap().to_string().contains(fault));
    }
}

#[test]
fn ultrasound_evokes_next_to_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let [audible, ultrasound] = [1000.0, 40_000.0]
        .map(|carrier_hz| hearing(&file(&folder, carrier_hz, 0.0, 0.0, 96_000), &[]));
    assert!(ultrasound.warnings()[0].contains("outside the range of hearing"));
    let onset_uv = |simulation| Signal::truth(simulation, Component::Erp).rms("Cz", 2.0..2.3);
    assert!(onset_uv(&ultrasound) < 0.4 * onset_uv(&audible));
}

#[test]
fn a_profound_loss_leaves_a_response_above_its_threshold_alone() {
    let response_uv = |level_db_spl: u32| {
        let sets = [
            "listener.hearing.audiogram.left_db_hl=[95,95,95,95,95,95]",
            &format!("sounds.a.level_db_spl={level_db_spl}"),
        ];
        response(&tone(1000.0, 40.0, 1.0), &sets, 40.0).0
    };
    assert_eq!(response_uv(104), 0.0);
    assert!(response_uv(106) > 0.0 && response_uv(120) > 10.0 * response_uv(106));
}
