//! The events of trigger channels.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::edf::{ANNOTATIONS, PLAIN, Signal, file};
use super::*;

const CMS_IN_RANGE: i32 = 1 << 20;
const COPIES: [&str; 4] = ["b.edf", "b.bdf", "b.vhdr", "b.csv"];

/// One record with a flat `Cz` beside the trigger.
fn with_trigger(variant: &str, trigger: Signal, numbers: &[i32], annotations: &str) -> Folder {
    let signals = [("Cz", "uV", PLAIN, trigger.3), trigger, ANNOTATIONS];
    let record = [&vec![0; numbers.len()], numbers].concat();
    Folder::with(&[(
        "a.bdf",
        file(variant, "1", &signals, &[(record, annotations)]),
    )])
}

/// Each code lasts ten samples.
fn biosemi(codes: &[i32]) -> Folder {
    biosemi_samples(
        &codes
            .iter()
            .flat_map(|&code| [code; 10])
            .collect::<Vec<_>>(),
    )
}

fn biosemi_samples(codes: &[i32]) -> Folder {
    let status: Vec<i32> = codes.iter().map(|code| code | CMS_IN_RANGE).collect();
    with_trigger(
        "24BIT",
        ("Status", "Boolean", PLAIN, status.len()),
        &status,
        "",
    )
}

fn masked(mask: u32) -> ReadOptions {
    ReadOptions {
        trigger_mask: Some(mask),
        ..ReadOptions::default()
    }
}

#[test]
fn letting_go_of_a_button_repeats_no_stimulus() {
    let folder = biosemi(&[0, 1, 0, 2, 130, 2, 0, 2, 130, 128, 0]);
    let read = folder.read("a.bdf");
    assert_eq!(
        read.events(),
        [(10, "1"), (30, "2"), (40, "130"), (70, "2"), (80, "130")]
    );
    assert!(read.warns("bits only fall") && read.warns("`trigger_mask` 0x7f"));
    assert_eq!(
        folder.try_read("a.bdf", &masked(0x7f)).unwrap().events(),
        [(10, "1"), (30, "2"), (70, "2")]
    );
    assert_eq!(
        folder.try_read("a.bdf", &masked(0x80)).unwrap().events(),
        [(40, "128"), (80, "128")]
    );
}

#[test]
fn a_stimulus_keeps_its_code_while_a_button_is_down() {
    let read = biosemi(&[0, 2, 0, 256, 258, 256, 0]).read("a.bdf");
    assert_eq!(read.events(), [(10, "2"), (30, "256"), (40, "2")]);
}

#[test]
fn inputs_that_are_high_at_rest_are_no_part_of_a_code() {
    for rest in [0xff00, 0x8000, 0x80, 0xfff0] {
        let read = biosemi(&[0, 1, 1, 0, 2, 2, 0, 1, 1, 0].map(|code| code | rest)).read("a.bdf");
        assert_eq!(
            read.events(),
            [(10, "1"), (40, "2"), (70, "1")],
            "{rest:#x}"
        );
        assert!(read.warns(&format!("{rest:#x} high at rest")));
        assert!(read.input.header.events[0].answers_to(&(rest + 1).to_string()));
    }
    let with_button =
        biosemi(&[0xff00, 0xff01, 0xff00, 0xfe00, 0xff00, 0xff02, 0xff00]).read("a.bdf");
    assert_eq!(with_button.events(), [(10, "1"), (50, "2")]);
    let overwritten = biosemi(&[255, 255, 255, 1, 255, 255, 255, 2, 255]).read("a.bdf");
    assert_eq!(overwritten.events(), [(30, "1"), (70, "2")]);
}

#[test]
fn codes_that_are_held_until_the_next_are_all_events() {
    for codes in [
        &[0, 1, 2, 3, 1, 3, 2, 1][..],
        &[254, 255, 254, 255, 254],
        &[11, 13, 15, 11, 15],
    ] {
        let labels: Vec<String> = codes[1..].iter().map(i32::to_string).collect();
        let expected: Vec<_> = (10..)
            .step_by(10)
            .zip(labels.iter().map(String::as_str))
            .collect();
        assert_eq!(biosemi(codes).read("a.bdf").events(), expected);
    }
    assert_eq!(
        biosemi(&[0, 2, 1, 0]).read("a.bdf").events(),
        [(10, "2"), (20, "1")]
    );
    assert_eq!(
        biosemi(&[0, 1, 129, 1, 2]).read("a.bdf").events(),
        [(10, "1"), (20, "129"), (40, "2")]
    );
}

#[test]
fn wires_that_switch_a_sample_apart_give_one_event() {
    let read = biosemi_samples(&[0, 0, 1, 3, 3, 3, 2, 0, 0, 4, 0, 0, 5, 5, 5, 0]).read("a.bdf");
    assert_eq!(read.events(), [(3, "3"), (9, "4"), (12, "5")]);
    assert!(read.warns("for one sample, which are no events: 2") && read.warns("may be noise: 1"));
}

#[test]
fn a_code_on_the_first_sample_has_no_onset() {
    let read = biosemi(&[2, 0, 1, 0]).read("a.bdf");
    assert!(read.events() == [(20, "1")] && read.warns("starts at 2"));
}

#[test]
fn a_scaled_range_gives_the_codes_that_were_sent() {
    let cases = [
        // As MNE exports them: over the whole digital range.
        (
            "EDF+C",
            "STI 014",
            "",
            ["0", "2", "-32767", "32767"],
            [-32767, 0, 32767],
            ["1", "2"],
        ),
        (
            "EDF+C",
            "STIM STI 014",
            "",
            ["0", "9999", "-32767", "32767"],
            [-32767, -32754, 32767],
            ["2", "9999"],
        ),
        (
            "BDF+C",
            "Status",
            "",
            ["0", "2", "-8388607", "8388607"],
            [-8_388_607, 0, 8_388_607],
            ["1", "2"],
        ),
        (
            "EDF+C",
            "STI101",
            "uV",
            ["0", "2000000", "0", "2"],
            [0, 1, 2],
            ["1", "2"],
        ),
        // With the range of the EEG.
        (
            "EDF+C",
            "Trigger",
            "uV",
            ["-3200", "3200", "-32768", "32767"],
            [0, 1, 2],
            ["1", "2"],
        ),
        ("EDF+C", "TRG", "mV", PLAIN, [0, 1, 2], ["1", "2"]),
    ];
    for (variant, label, unit, limits, [rest, first, second], codes) in cases {
        let folder = with_trigger(
            variant,
            (label, unit, limits, 5),
            &[rest, first, rest, second, rest],
            "",
        );
        let original = folder.read("a.bdf");
        assert_eq!(original.events(), [(1, codes[0]), (3, codes[1])], "{label}");
        for copy in COPIES.map(|name| folder.convert("a.bdf", name).0) {
            assert_eq!(
                (copy.events(), &copy.values[1]),
                (original.events(), &original.values[1]),
                "{label}"
            );
        }
    }
}

#[test]
fn a_slower_trigger_gives_its_events_once_in_every_format() {
    let signals = [("Cz", "uV", PLAIN, 10), ("Event button", "", PLAIN, 4)];
    let folder = Folder::with(&[(
        "a.edf",
        file(
            "",
            "1",
            &signals,
            &[([&[0; 10][..], &[0, 7, 0, 9]].concat(), "")],
        ),
    )]);
    for copy in COPIES.map(|name| folder.convert("a.edf", name).0) {
        assert_eq!(copy.events(), [(3, "7"), (8, "9")]);
    }
}

#[test]
fn codes_that_are_annotated_too_count_once() {
    let trigger = (
        "Status",
        "",
        ["-8388608", "8388607", "-8388608", "8388607"],
        8,
    );
    let codes = [0, 1, 0, 0, 2, 0, 0, 0].map(|code| code | 0xff00);
    let folder = with_trigger(
        "BDF+C",
        trigger,
        &codes,
        "+0\x14\x14\0+0.125\x1465281\x14\0+0.5\x14S  2\x14\0",
    );
    assert_eq!(folder.read("a.bdf").events(), [(1, "65281"), (4, "S  2")]);
    assert_eq!(
        folder.try_read("a.bdf", &masked(0xff)).unwrap().events(),
        [(1, "1"), (4, "S  2")]
    );
}

#[test]
fn the_user_names_the_trigger_channel() {
    let signals = [
        ("Cz", "uV", PLAIN, 4),
        ("Port", "mV", PLAIN, 4),
        ("Status", "", PLAIN, 4),
    ];
    let folder = Folder::with(&[(
        "a.edf",
        file(
            "",
            "1",
            &signals,
            &[(vec![0, 0, 0, 0, 0, 5, 0, 0, 0, 0, 9, 0], "")],
        ),
    )]);
    let naming = |name: &str| ReadOptions {
        trigger_channel: Some(name.into()),
        ..ReadOptions::default()
    };
    for name in ["b.edf", "b.vhdr"] {
        let (copy, _) = folder.write(folder.try_read("a.edf", &naming("port")).unwrap(), name);
        assert_eq!(copy.events(), [(1, "5")]);
        assert_eq!(
            copy.kinds(),
            [ChannelKind::Eeg, ChannelKind::Trigger, ChannelKind::Other]
        );
    }
    folder.refuses_options("a.edf", &naming("Prot"), "did you mean `Port`");
    folder.refuses_options("a.edf", &masked(0), "keeps no bit");
}

#[test]
fn of_neuromags_lines_only_the_sum_gives_events() {
    let signals = [("STI 001", "", PLAIN, 3), ("STI 014", "", PLAIN, 3)];
    let read = Folder::with(&[(
        "a.edf",
        file("", "1", &signals, &[(vec![0, 5, 0, 0, 1, 0], "")]),
    )])
    .read("a.edf");
    assert_eq!(read.events(), [(1, "1")]);
}

#[test]
fn a_signal_with_a_triggers_name_gives_no_events() {
    let noise: Vec<i32> = (0..300).map(|sample| sample % 7).collect();
    let tone_in_silence = [&[0; 1000][..], &noise, &[0; 1000]].concat();
    for (label, signal) in [("Event marker", noise), ("Stim", tone_in_silence)] {
        let read = with_trigger("", (label, "", PLAIN, signal.len()), &signal, "").read("a.bdf");
        assert!(
            read.events().is_empty()
                && read.warns("changes too often")
                && read.kinds()[1] == ChannelKind::Other
        );
    }
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn separate_pulses_are_the_events(pulses in prop::collection::vec((1..256i32, 1..6usize, 1..6usize), 1..20), rest in prop::sample::select(&[0, 0xff00][..])) {
        let mut codes = vec![rest];
        let mut expected = Vec::new();
        for (code, length, pause) in pulses {
            expected.push((codes.len(), code.to_string()));
            codes.extend([vec![rest | code; length], vec![rest; pause]].concat());
        }
        let read = biosemi_samples(&codes).read("a.bdf");
        let found: Vec<_> = read.events().into_iter().map(|(sample, label)| (sample, label.to_string())).collect();
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn a_copy_has_the_same_events(codes in prop::collection::vec(prop::sample::select(&[0, 0, 1, 2, 3, 128, 130][..]), 2..20), mask in prop::option::of(1..256u32)) {
        let folder = biosemi(&codes);
        let options = ReadOptions { trigger_mask: mask, ..ReadOptions::default() };
        let read = || folder.try_read("a.bdf", &options).unwrap();
        // Text has no place to say that a mask was used.
        for name in &COPIES[..if mask.is_some() { 3 } else { 4 }] {
            let (copy, _) = folder.write(read(), name);
            let original = read();
            prop_assert_eq!(copy.events(), original.events(), "{}", name);
        }
    }
}
