//! Streams, rules of order, switches and contrasts, read from a recording's events.

use aurabench_recording::Event;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const STREAM: &str = "paradigm.phases.listen.streams.tones";

fn events(scenario: &str, sets: &[&str]) -> Vec<Event> {
    let simulation = plan(scenario, sets, Options::default());
    simulation.header().events.clone()
}

fn sounds(events: &[Event]) -> Vec<&str> {
    events.iter().filter_map(Event::stimulus_name).collect()
}

fn classes(events: &[Event]) -> Vec<&str> {
    events.iter().filter_map(Event::trial_class).collect()
}

fn onsets_s(events: &[Event], prefix: &str) -> Vec<f64> {
    let named = events
        .iter()
        .filter(|event| event.label.starts_with(prefix));
    named.map(|event| event.onset_s).collect()
}

fn count(names: &[&str], name: &str) -> usize {
    names.iter().filter(|other| **other == name).count()
}

fn strs(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_stream_keeps_its_rules_or_is_refused_because_none_could(
        length in 12usize..60,
        percent in 10usize..=50,
        leading in 0usize..6,
        least in 0usize..4,
        room in 0usize..8,
    ) {
        let most = least + room;
        let sets = [
            format!("paradigm.phases.listen.duration_s={length}"),
            format!("{STREAM}={{ leading_standards = {leading}, least_between = {least}, most_between = {most} }}"),
            format!("{STREAM}.deviants.high={}", percent as f64 / 100.0),
        ];
        let rare = (percent as f64 / 100.0 * (length - leading) as f64).round() as usize;
        let standards = length - leading - rare;
        if !((rare - 1) * least..=(rare + 1) * most).contains(&standards) {
            prop_assert!(refusal("oddball", &strs(&sets)).contains("_between: the phase has"));
            return Ok(());
        }
        let events = events("oddball", &strs(&sets));
        let played = sounds(&events);
        prop_assert_eq!(played.len(), 6 * length);
        for block in played.chunks(length) {
            prop_assert_eq!(count(&block[..leading], "high"), 0);
            let runs: Vec<usize> = block[leading..].split(|name| *name == "high").map(<[_]>::len).collect();
            prop_assert_eq!(runs.len(), rare + 1);
            prop_assert!(runs.iter().all(|&run| run <= most));
            prop_assert!(runs[1..rare].iter().all(|&run| run >= least));
        }
    }

    #[test]
    fn a_sequence_keeps_every_rule_that_it_accepts(
        size in 2usize..=7,
        spacing in 0usize..7,
        in_ring: bool,
        in_rounds: bool,
    ) {
        let all = ["centre", "front-right", "side-right", "rear-right", "rear-left", "side-left", "front-left"];
        let names = &all[..size];
        let no_neighbours = in_ring && size >= 5;
        let least = spacing % (size - if no_neighbours { 2 } else { 0 });
        let order = if in_rounds { "rounds" } else { "shuffled" };
        let sequence = format!(
            "paradigm.phases.listen.sequence={{ sounds = {names:?}, repeats = 15, order = '{order}', \
             least_between = {least}, no_neighbours = {no_neighbours} }}"
        );
        let events = events("rutkowski", &[&sequence, "montage.channels=A1"]);
        let index_of = |name: &&str| names.iter().position(|known| known == name).unwrap();
        let played: Vec<usize> = sounds(&events).iter().map(index_of).collect();
        prop_assert_eq!(played.len(), 21 * 15 * size);
        for trial in played.chunks(15 * size) {
            for part in trial.chunks(if in_rounds { size } else { trial.len() }) {
                let times = |sound| part.iter().filter(|&&other| other == sound).count();
                prop_assert!((0..size).all(|sound| times(sound) == part.len() / size));
            }
            prop_assert!(trial.windows(least + 1).all(|near| !near[1..].contains(&near[0])));
            let is_step = |pair: &[usize]| (pair[0] + 1) % size == pair[1] || (pair[1] + 1) % size == pair[0];
            prop_assert!(!no_neighbours || !trial.windows(2).any(is_step));
        }
    }
}

#[test]
fn every_order_that_a_stream_allows_is_equally_likely() {
    // Two deviants in six places, never side by side: ten orders.
    let rules =
        format!("{STREAM}={{ leading_standards = 0, least_between = 1, deviants.high = 0.33 }}");
    let sets = [
        &rules,
        "paradigm.phases.listen.duration_s=6",
        "paradigm.trials=3000",
    ];
    let events = events("oddball", &sets);
    let played = sounds(&events);
    let mut counts = std::collections::HashMap::new();
    for block in played.chunks(6) {
        *counts.entry(block).or_insert(0.0) += 1.0;
    }
    assert_eq!(counts.len(), 10);
    let chi_squared: f64 = counts
        .values()
        .map(|count: &f64| (count - 300.0).powi(2) / 300.0)
        .sum();
    // The 99.9th percentile at nine degrees of freedom.
    assert!(chi_squared < 27.9, "{counts:?}");
}

#[test]
fn jitter_is_uniform_and_leaves_the_order_and_the_other_stream() {
    let long = [
        "paradigm.phases.listen.duration_s=500.5",
        "paradigm.trials=1",
    ];
    let steady = events("streams", &long);
    let jittered = events(
        "streams",
        &[
            long[0],
            long[1],
            "paradigm.phases.listen.streams.left.jitter_s=0.2",
        ],
    );
    assert_eq!(
        onsets_s(&steady, "stim/right"),
        onsets_s(&jittered, "stim/right")
    );
    assert_near(
        onsets_s(&steady, "stim/right")[0] - onsets_s(&steady, "stim/left")[0],
        0.25,
        1e-9,
    );
    let left = |events| {
        Vec::from_iter(
            sounds(events)
                .into_iter()
                .filter(|name| name.starts_with("left")),
        )
    };
    assert_eq!(left(&steady), left(&jittered));

    let onsets_s = onsets_s(&jittered, "stim/left");
    let mut intervals_s: Vec<f64> = onsets_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert_near(mean(&intervals_s), 0.5, 1e-6);
    intervals_s.sort_by(f64::total_cmp);
    for (place, expected_s) in [(0, 0.3), (250, 0.4), (750, 0.6), (999, 0.7)] {
        assert!((intervals_s[place] - expected_s).abs() < 0.015, "{place}");
    }
}

#[test]
fn classes_are_balanced_or_free_or_listed() {
    let words = ["jou", "ge", "sa", "yu"];
    let sizes = |order: &str, trials: usize| {
        let sets = [
            format!("paradigm.class_order={order}"),
            format!("paradigm.trials={trials}"),
        ];
        let events = events("yoshimoto", &strs(&sets));
        words.map(|word| count(&classes(&events), word))
    };
    assert_eq!(sizes("balanced", 400), [100; 4]);
    assert_eq!(sizes("free", 8), [2; 4]);
    let free = sizes("free", 400);
    assert!(
        free != [100; 4] && free.iter().all(|size| (70..130).contains(size)),
        "{free:?}"
    );
    let listed = events(
        "yoshimoto",
        &[
            "paradigm.class_order=['sa', 'sa', 'ge']",
            "paradigm.trials=5",
        ],
    );
    assert_eq!(classes(&listed), ["sa", "sa", "ge", "sa", "sa"]);
}

#[test]
fn a_switch_is_marked_and_takes_attention_and_later_trials_along() {
    let sets = [
        "paradigm.phases.listen.switch_s=7.5",
        "paradigm.trials_per_block=2",
        "paradigm.trials=8",
        "listener.confounds.gaze_deg=5",
        "montage.eog=true",
    ];
    // Gaze follows attention, and so shows where it is.
    let signal = Signal::truth(&typical("streams", &sets, 72.0), Component::Gaze);
    let header = &signal.0.header;
    let switches: Vec<&Event> = header
        .events
        .iter()
        .filter(|event| event.switch_class().is_some())
        .collect();
    let trials = header.trials();
    assert_eq!((switches.len(), trials.len()), (4, 8));
    for (switch, pair) in switches.iter().zip(trials.chunks(2)) {
        assert_near(switch.onset_s - pair[0].0.onset_s, 7.5, 1e-9);
        assert_ne!(pair[0].1, pair[1].1);
        assert_eq!(switch.switch_class(), Some(pair[1].1));
        for (trial, class) in pair {
            let gaze_uv = signal.read("HEOG", trial.onset_s + 0.5..trial.onset_s + 7.4);
            assert!(
                gaze_uv
                    .iter()
                    .all(|&value| value.abs() > 10.0 && (value > 0.0) == (*class == "right"))
            );
        }
    }
}

#[test]
fn a_contrast_makes_trials_of_the_sounds_of_its_kinds() {
    let whole = plan("streams", &[], Options::default());
    let mut expected = Vec::new();
    for (trial, class) in whole.header().trials() {
        let kind = if class == "left" {
            "attended"
        } else {
            "ignored"
        };
        let deviants = trial.stimuli.iter().filter(|(name, _)| name == "left");
        expected.extend(deviants.map(|(_, onset_s)| (kind, onset_s + 0.2)));
    }
    let contrast = "paradigm.contrast={ classes = ['ignored', 'attended'], sounds = ['left'], start_s = 0.2, end_s = 0.8 }";
    let single = plan("streams", &[contrast], Options::default());
    let trials = single.header().trials();
    assert_eq!((trials.len(), expected.len()), (300, 300));
    for ((trial, class), (kind, onset_s)) in trials.iter().zip(expected) {
        assert!(*class == kind && (trial.onset_s - onset_s).abs() < 1e-9);
        assert_near(trial.duration_s, 0.6, 1e-9);
    }

    for (balanced, standards) in [(false, 486), (true, 114)] {
        let events = events(
            "oddball",
            &[&format!("paradigm.contrast.balanced={balanced}")],
        );
        let sizes = ["non-target", "target"].map(|class| count(&classes(&events), class));
        assert_eq!(sizes, [standards, 114]);
    }
}

#[test]
fn under_null_a_contrasts_labels_do_not_follow_the_sounds() {
    let hits = |null| {
        let simulation = plan(
            "oddball",
            &[],
            Options {
                null,
                ..Options::default()
            },
        );
        let trials = simulation.header().trials();
        let targets: Vec<_> = trials
            .iter()
            .filter(|(_, class)| *class == "target")
            .collect();
        assert_eq!(targets.len(), 114);
        targets
            .iter()
            .filter(|(trial, _)| trial.stimuli[0].0 == "high")
            .count()
    };
    assert_eq!(hits(false), 114);
    // By chance 114 × 114 / 600 = 22, with an SD of 4.
    assert!((10..35).contains(&hits(true)));
}

#[test]
fn an_impossible_design_is_refused_by_its_key() {
    for (scenario, set, part) in [
        (
            "oddball",
            "@.deviants.high=0.001",
            "deviants.high: this share",
        ),
        (
            "oddball",
            "@.deviants.high=20",
            "deviants.high: 20 is out of range",
        ),
        ("oddball", "@.deviants.hihg=0.1", "did you mean `high`"),
        ("oddball", "@.novels.low=0.1", "`low` already has a part"),
        ("oddball", "@.standards=[]", "standards: list one"),
        ("oddball", "@.jitter_s=1", "jitter_s"),
        ("oddball", "@.offset_s=100", "offset_s"),
        ("oddball", "@.offset_s=nan", "offset_s"),
        ("oddball", "@.leading_standards=100", "leading_standards"),
        (
            "oddball",
            "paradigm.contrast.classes=['target', 'deviant']",
            "can be both",
        ),
        (
            "oddball",
            "paradigm.contrast.classes=['standard', 'novel']",
            "no decoded sound is `novel`",
        ),
        (
            "oddball",
            "paradigm.contrast.classes=['target', 'nontarget']",
            "`non-target`",
        ),
        ("oddball", "paradigm.contrast.end_s=3", "margin_s"),
        ("oddball", "paradigm.contrast.average=10", "balanced = true"),
        (
            "oddball",
            "paradigm.phases.listen.switch_s=5",
            "switch_s: attention switches between",
        ),
        (
            "streams",
            "paradigm.phases.listen.switch_s=15",
            "switch_s: use more than 0",
        ),
        (
            "streams",
            "paradigm.class_order=['left', 'up']",
            "class_order.2",
        ),
        ("streams", "paradigm.class_order=random", "\"free\""),
        (
            "namba",
            "paradigm.contrast={ classes = ['ignored', 'attended'], end_s = 1 }",
            "short sounds",
        ),
        (
            "yoshimoto",
            "paradigm.phases.listen.sequence.least_between=4",
            "from 0 to 3",
        ),
        (
            "yoshimoto",
            "paradigm.phases.listen.sequence.no_neighbours=true",
            "5 sounds or more",
        ),
    ] {
        let message = refusal(scenario, &[&set.replace('@', STREAM)]);
        assert!(message.contains(part), "{set}: {message}");
    }
}
