//! Running speech, its envelopes, and users' files.

use aurabench_dsp::dot;
use aurabench_sim::envelope_of_file;

use super::*;

const SHORT: [&str; 3] = [
    "paradigm.trials=4",
    "paradigm.phases.listen.duration_s=10",
    "hardware.adc.rate_hz=128",
];

fn cocktail(sets: &[&str]) -> Simulation {
    typical("cocktail", &[&SHORT, sets].concat(), 50.0)
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let [a, b] = [a, b].map(|values| {
        values
            .iter()
            .map(|value| value - mean(values))
            .collect::<Vec<_>>()
    });
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

/// Each trial's class and span.
fn trials(simulation: &Simulation) -> Vec<(String, Range<f64>)> {
    let events = simulation.header().events.iter();
    events
        .filter_map(|event| {
            Some((
                event.label.strip_prefix("trial/")?.into(),
                event.onset_s..event.onset_s + event.duration_s,
            ))
        })
        .collect()
}

/// A tone whose amplitude never repeats.
fn babble(time_s: f64) -> f64 {
    0.2 * (TAU * 700.0 * time_s).sin()
        * (1.1 + (TAU * (3.0 * time_s + 0.03 * time_s * time_s)).sin())
}

fn fault(sets: &[&str]) -> String {
    let request = Request::named("cocktail").with_sets([&SHORT, sets].concat());
    let planned = Scenario::load(&request)
        .and_then(|scenario| scenario.conditions[0].simulation(1, 1, Options::default()));
    planned.err().expect("a fault").to_string()
}

#[test]
fn speech_never_repeats_and_is_modulated_most_by_words_and_syllables() {
    let simulation = cocktail(&[]);
    let signal = Signal::of(&simulation, Tap::Recorded);
    let spans = trials(&simulation);
    let stretches: Vec<Vec<f64>> = ["env/left", "env/right"]
        .iter()
        .flat_map(|label| {
            spans
                .iter()
                .map(|(_, span_s)| signal.read(label, span_s.clone()))
        })
        .collect();
    for (index, stretch) in stretches.iter().enumerate() {
        assert!(
            stretches[..index]
                .iter()
                .all(|other| correlation(stretch, other).abs() < 0.4)
        );
    }
    // Read speech has most power in the octaves of its words and syllables.
    let octaves = [1.0, 2.0, 4.0, 8.0, 16.0].map(|centre_hz: f64| {
        let band_hz = centre_hz * 0.707..centre_hz * 1.414;
        centre_hz
            * spans
                .iter()
                .map(|(_, span_s)| signal.density("env/left", span_s.clone(), band_hz.clone()))
                .sum::<f64>()
    });
    assert!(
        octaves[1] > octaves[0] && octaves[2] > 2.0 * octaves[3] && octaves[3] > 2.0 * octaves[4],
        "{octaves:?}"
    );
    assert!(signal.rms("env/left", 12.3..13.7) == 0.0);
}

#[test]
fn the_late_waves_follow_the_attended_talker_more() {
    let simulation = cocktail(&[]);
    let (late, recorded) = (
        Signal::truth(&simulation, Component::Erp),
        Signal::of(&simulation, Tap::Recorded),
    );
    for (class, span_s) in trials(&simulation) {
        let at_p2 = late.read("Cz", span_s.start + 1.15625..span_s.end + 0.15625);
        let followed = |talker: &str| {
            correlation(
                &at_p2,
                &recorded.read(&format!("env/{talker}"), span_s.start + 1.0..span_s.end),
            )
        };
        let other = if class == "left" { "right" } else { "left" };
        assert!(
            followed(&class) > followed(other).max(0.1),
            "{} {}",
            followed(&class),
            followed(other)
        );
    }
}

#[test]
fn a_talker_who_is_not_played_has_an_envelope_and_no_response() {
    let alone = [
        "paradigm.phases.listen.play=['{class}']",
        "listener.hearing.audiogram.right_db_hl=[120,120,120,120,120,120]",
    ];
    let simulation = cocktail(&alone);
    let (late, recorded) = (
        Signal::truth(&simulation, Component::Assr),
        Signal::of(&simulation, Tap::Recorded),
    );
    let both = Signal::of(&cocktail(&[]), Tap::Recorded);
    for (class, span_s) in trials(&simulation) {
        assert_eq!(late.rms("Cz", span_s.clone()) > 0.0, class == "left");
        assert_eq!(
            recorded.read("env/left", span_s.clone()),
            both.read("env/left", span_s)
        );
    }
}

#[test]
fn a_file_runs_on_from_trial_to_trial_and_has_the_envelope_that_decode_gives_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("story.wav");
    let simulation = cocktail(&[&format!(
        "sounds.left.file={}",
        write_wav(&path, 11_025, 40.0, babble)
    )]);
    let recorded = Signal::of(&simulation, Tap::Recorded);
    let whole: Vec<f64> = envelope_of_file(&path, 128.0)
        .unwrap()
        .0
        .into_iter()
        .map(f64::from)
        .collect();
    assert_eq!(whole.len(), 40 * 128);
    for (trial, (_, span_s)) in trials(&simulation).into_iter().enumerate() {
        let within = recorded.read("env/left", span_s.start + 0.5..span_s.end - 0.5);
        assert!(correlation(&within, &whole[1280 * trial + 64..][..within.len()]) > 0.999);
    }
    // The filter at 700 Hz delays it by 3 ms.
    let expected = (64..1216).map(|index| {
        let time_s = f64::from(index) / 128.0 - 0.003;
        (1.1 + (TAU * (3.0 * time_s + 0.03 * time_s * time_s)).sin()).powf(0.6)
    });
    assert!(correlation(&whole[64..1216], &expected.collect::<Vec<_>>()) > 0.999);
}

#[test]
fn bad_files_are_named_with_their_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let set = |name: &str, duration_s: f64, sample: fn(f64) -> f64| {
        format!(
            "sounds.left.file={}",
            write_wav(&folder.path().join(name), 8000, duration_s, sample)
        )
    };
    assert!(fault(&[&set("quiet.wav", 40.0, |_| 0.0)]).contains("quiet.wav: is silent"));
    let too_short = fault(&[&set("short.wav", 39.0, babble)]);
    assert!(
        too_short.contains("short.wav: lasts 39.000 s but the recording plays 40.000 s"),
        "{too_short}"
    );
    assert!(
        fault(&[&set("long.wav", 40.0, babble), "sounds.left.running=false"])
            .contains("running = true")
    );
    assert!(
        fault(&["paradigm.phases.listen.play=['left','left','right']"]).contains("is played twice")
    );

    let clipped = cocktail(&[&set("loud.wav", 40.0, |time_s| 9.0 * babble(time_s))]);
    assert!(
        clipped.warnings()[0].contains("loud.wav") && clipped.warnings()[0].contains("clipped")
    );
    let shout = |time_s: f64| babble(time_s) * if time_s < 2.0 { 1.0 } else { 0.01 };
    assert!(
        cocktail(&[&set("shout.wav", 40.0, shout)]).warnings()[0].contains("only 0.0 to 2.0 s")
    );
    let clean = cocktail(&[&set("clean.wav", 40.0, babble)]);
    assert!(clean.warnings().is_empty());
    std::fs::remove_file(folder.path().join("clean.wav")).unwrap();
    assert!(
        clean
            .record(Tap::Recorded)
            .err()
            .unwrap()
            .to_string()
            .contains("clean.wav")
    );
}

#[test]
fn talkers_stream_in_any_blocks_without_allocating() {
    let simulation = cocktail(&[]);
    let width = simulation.header().channels.len();
    let [small, large] = [3, 500].map(|frames| {
        let mut stream = simulation.stream(Tap::Recorded);
        let mut values = vec![0.0; 1500 * width];
        let allocations = allocation_counter::measure(|| {
            values
                .chunks_mut(frames * width)
                .for_each(|block| _ = stream.next_block(block));
        });
        assert_eq!(allocations.count_total, 0);
        values
    });
    assert_eq!(small, large);
}

#[test]
fn envelopes_pass_by_any_hardware() {
    let envelope = |preset: &str| {
        let sets = [
            &format!("hardware.preset={preset}"),
            "hardware.adc.rate_hz=500",
            "hardware.timing.clock_ppm=0",
        ];
        let simulation = typical("cocktail", &sets, 4.0);
        Signal::of(&simulation, Tap::Recorded).read("env/right", 0.0..4.0)
    };
    for preset in ["biosemi", "cyton", "gusbamp", "higashi"] {
        assert!(
            correlation(&envelope(preset), &envelope("ideal")) > 0.999_999,
            "{preset}"
        );
    }
}
