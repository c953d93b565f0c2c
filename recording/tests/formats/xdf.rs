//! XDF files.

use aurabench_recording::ChannelKind::{Eeg, Eog, Other, Trigger};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn chunk(tag: u16, stream: u32, content: &[u8]) -> Vec<u8> {
    [
        &[4],
        &(content.len() as u32 + 6).to_le_bytes()[..],
        &tag.to_le_bytes(),
        &stream.to_le_bytes(),
        content,
    ]
    .concat()
}

/// Each channel is given as its label, type and unit, and any further XML.
fn described(
    stream: u32,
    [name, content, format]: [&str; 3],
    rate_hz: u32,
    channels: &[[&str; 4]],
    more: &str,
) -> Vec<u8> {
    let channel = |[label, content, unit, more]: &[&str; 4]| {
        format!(
            "<channel><label>{label}</label><type>{content}</type><unit>{unit}</unit>{more}</channel>"
        )
    };
    let xml = format!(
        "<?xml version=\"1.0\"?><info><name>{name}</name><type>{content}</type><channel_count>{}</channel_count>\
         <nominal_srate>{rate_hz}</nominal_srate><channel_format>{format}</channel_format>\
         <desc><channels>{}</channels>{more}</desc></info>",
        channels.len(),
        channels.iter().map(channel).collect::<String>()
    );
    chunk(2, stream, xml.as_bytes())
}

fn header(stream: u32, name: &str, content: &str, rate_hz: u32, format: &str) -> Vec<u8> {
    described(
        stream,
        [name, content, format],
        rate_hz,
        &[["C&amp;z", "", "millivolts", ""]],
        "",
    )
}

/// Samples of `double64`, each with its stamp.
fn stamped(stream: u32, samples: impl IntoIterator<Item = (f64, Vec<f64>)>) -> Vec<u8> {
    let mut count = 0u32;
    let mut bytes = Vec::new();
    for (stamp_s, values) in samples {
        count += 1;
        bytes.push(8);
        bytes.extend(
            [stamp_s]
                .iter()
                .chain(&values)
                .flat_map(|value| value.to_le_bytes()),
        );
    }
    chunk(
        3,
        stream,
        &[&[4], &count.to_le_bytes()[..], &bytes].concat(),
    )
}

fn boundary() -> Vec<u8> {
    [
        &[1, 18, 5, 0],
        &0x43a546dc_cbf5410f_b30ed546_7383cbe4_u128.to_be_bytes()[..],
    ]
    .concat()
}

fn file(chunks: &[Vec<u8>]) -> Folder {
    Folder::with(&[("a.xdf", [b"XDF:".to_vec(), chunks.concat()].concat())])
}

/// EEG at 250 Hz with these stamps, and a marker `1` at each of these times.
fn eeg_with_markers(stamps_s: &[f64], markers_s: &[f64], can_drop_samples: bool) -> Folder {
    let more = format!(
        "<synchronization><can_drop_samples>{can_drop_samples}</can_drop_samples></synchronization>"
    );
    file(&[
        described(
            1,
            ["Amp", "EEG", "double64"],
            250,
            &[["Cz", "EEG", "microvolts", ""]],
            &more,
        ),
        header(2, "Cues", "Markers", 0, "double64"),
        stamped(1, stamps_s.iter().map(|&stamp_s| (stamp_s, vec![0.5]))),
        stamped(2, markers_s.iter().map(|&stamp_s| (stamp_s, vec![1.0]))),
    ])
}

/// From 0 to 1, and the same for the same arguments.
fn noise(seed: u64, index: u32) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mix(mix(mix(seed ^ u64::from(index)))) >> 11) as f64 / (1u64 << 53) as f64
}

/// Only the first sample has a stamp.
fn samples(stream: u32, first_s: f64, values: &[Vec<u8>]) -> Vec<u8> {
    chunk(
        3,
        stream,
        &[
            &[1, values.len() as u8, 8],
            &first_s.to_le_bytes()[..],
            &values.join(&0),
        ]
        .concat(),
    )
}

fn offset(stream: u32, time_s: f64, value_s: f64) -> Vec<u8> {
    chunk(
        4,
        stream,
        &[time_s.to_le_bytes(), value_s.to_le_bytes()].concat(),
    )
}

/// EEG at 10 Hz whose clock is 100 s behind the recorder's, with a dropout of 3 s; and markers
/// from a clock that is 50 s ahead and runs 1 % fast.
pub fn two_clocks() -> Vec<u8> {
    let eeg = |first: i16| {
        (first..first + 20)
            .map(|value| value.to_le_bytes().to_vec())
            .collect::<Vec<_>>()
    };
    let marker = |recorder_s: f64, text: &str| {
        samples(
            2,
            1.01 * recorder_s + 50.0,
            &[[&[1, text.len() as u8], text.as_bytes()].concat()],
        )
    };
    let marker_offset =
        |recorder_s: f64| offset(2, 1.01 * recorder_s + 50.0, -0.01 * recorder_s - 50.0);
    let streams = [
        b"XDF:".to_vec(),
        header(1, "Amp", "EEG", 10, "int16"),
        header(2, "Cues", "Markers", 0, "string"),
    ];
    let offsets = [
        offset(1, 0.0, 100.0),
        offset(1, 5.0, 100.0),
        marker_offset(60.0),
        marker_offset(70.0),
    ];
    [
        &streams[..],
        &offsets,
        &[
            marker(100.52, "go"),
            marker(103.0, "lost"),
            marker(105.3, "stop"),
            samples(1, 0.0, &eeg(0)),
            samples(1, 5.0, &eeg(20)),
        ],
    ]
    .concat()
    .concat()
}

#[test]
fn markers_find_their_samples_across_clocks_and_a_dropout() {
    let read = Folder::with(&[("a.xdf", two_clocks())]).read("a.xdf");
    assert_eq!((read.labels(), read.values[0][39]), (vec!["C&z"], 39_000.0));
    assert_eq!(
        (read.events(), read.gaps()),
        (vec![(5, "go"), (23, "stop")], vec![(20, Some(3000.0))])
    );
    assert!(read.warns("left out: 1"));
}

#[test]
fn a_truncated_file_gives_its_whole_chunks() {
    let whole = two_clocks();
    let read = Folder::with(&[("a.xdf", &whole[..whole.len() - 5])]).read("a.xdf");
    assert!(read.input.samples == 20 && read.warns("truncated"));
}

#[test]
fn of_several_streams_the_user_chooses() {
    let folder = Folder::with(&[(
        "a.xdf",
        [
            two_clocks(),
            header(3, "Other", "EEG", 5, "double64"),
            samples(3, 0.0, &[2f64.to_le_bytes().into()]),
        ]
        .concat(),
    )]);
    folder.refuses("a.xdf", "`stream`: 1 (`Amp`), 3 (`Other`)");
    assert_eq!(
        folder
            .try_read(
                "a.xdf",
                &ReadOptions {
                    stream: Some("other".into()),
                    ..ReadOptions::default()
                }
            )
            .unwrap()
            .values,
        [[2000.0]]
    );
}

#[test]
fn xml_of_any_depth_is_refused_calmly() {
    Folder::with(&[(
        "a.xdf",
        [
            b"XDF:".to_vec(),
            chunk(2, 1, "<a>".repeat(100_000).as_bytes()),
        ]
        .concat(),
    )])
    .refuses("a.xdf", "no stream");
}

#[test]
fn lost_samples_are_a_gap_and_move_no_marker() {
    let stamps_s: Vec<f64> = (0..11_250)
        .chain(11_262..22_512)
        .map(|index| 100.0 + f64::from(index) / 250.0)
        .collect();
    for can_drop_samples in [true, false] {
        let folder = eeg_with_markers(&stamps_s, &[144.0, 145.004, 146.048], can_drop_samples);
        let read = folder.read("a.xdf");
        assert_eq!(read.events(), [(11_000, "1"), (11_500, "1")]);
        assert_eq!(read.gaps(), [(11_250, Some(48.0))]);
        let bridging = ReadOptions {
            bridge_gaps_s: Some(0.048),
            ..ReadOptions::default()
        };
        assert_eq!(
            folder.try_read("a.xdf", &bridging).unwrap().events().len(),
            3
        );
    }
}

#[test]
fn each_of_many_single_losses_is_found() {
    let kept: Vec<u32> = (0..5000).filter(|&index| noise(1, index) > 0.08).collect();
    let expected: Vec<usize> = (1..kept.len())
        .filter(|&sample| kept[sample] > kept[sample - 1] + 1)
        .collect();
    for (jitter_s, can_drop_samples) in [(0.0, false), (0.001, true)] {
        let stamps_s: Vec<f64> = kept
            .iter()
            .map(|&index| f64::from(index) / 250.0 + jitter_s * noise(2, index))
            .collect();
        let read = eeg_with_markers(&stamps_s, &[stamps_s[3000]], can_drop_samples).read("a.xdf");
        assert_eq!(
            read.gaps().iter().map(|gap| gap.0).collect::<Vec<_>>(),
            expected
        );
        assert_eq!(read.events(), [(3000, "1")]);
    }
}

#[test]
fn losses_that_hide_in_the_jitter_hardly_move_the_markers_of_a_stream_that_admits_them() {
    let kept: Vec<u32> = (0..30_000)
        .filter(|index| *index > 15_000 || index % 200 != 0)
        .collect();
    let stamps_s: Vec<f64> = kept
        .iter()
        .map(|&index| f64::from(index) / 250.0 + 0.02 * (noise(3, index) - 0.5))
        .collect();
    let samples = [1000, 8000, 15_000, 29_000];
    let read = eeg_with_markers(
        &stamps_s,
        &samples.map(|sample| f64::from(kept[sample]) / 250.0),
        true,
    )
    .read("a.xdf");
    assert_eq!(read.events().len(), samples.len());
    assert!(
        read.events()
            .iter()
            .zip(samples)
            .all(|(event, sample)| event.0.abs_diff(sample) <= 1),
        "{:?}",
        read.events()
    );
}

#[test]
fn a_stall_that_is_made_up_for_is_no_gap() {
    let stalled = |time_s: f64| {
        if (10.0..11.5).contains(&time_s) {
            11.5
        } else {
            time_s
        }
    };
    let stamps_s: Vec<f64> = (0..7500)
        .map(|index| stalled(f64::from(index) / 250.0))
        .collect();
    assert_eq!(
        eeg_with_markers(&stamps_s, &[], false).read("a.xdf").gaps(),
        []
    );
}

/// The distance that the warning states, and that of the worst marker from its sample, in
/// milliseconds.
fn stated_and_worst_error_ms(stamps_s: &[f64], markers: &[(usize, f64)]) -> [f64; 2] {
    let markers_s: Vec<f64> = markers.iter().map(|&(_, time_s)| time_s).collect();
    let read = eeg_with_markers(stamps_s, &markers_s, false).read("a.xdf");
    assert_eq!(read.gaps(), []);
    assert_eq!(read.events().len(), markers.len());
    let stated = read
        .input
        .warnings
        .iter()
        .find_map(|warning| warning.split_once("stray up to ")?.1.split_once(" ms"));
    let worst_samples = read
        .events()
        .iter()
        .zip(markers)
        .map(|(event, marker)| event.0.abs_diff(marker.0))
        .max();
    [
        stated.expect("a warning").0.parse().unwrap(),
        4.0 * worst_samples.unwrap() as f64,
    ]
}

#[test]
fn stamps_taken_on_arrival_warn_of_half_a_burst() {
    // Each burst of 120 samples, or 480 ms, bears the time of its last one.
    let stamps_s: Vec<f64> = (0..60_000)
        .map(|index| f64::from(index / 120 * 120 + 119) / 250.0)
        .collect();
    let markers = [1000, 30_000, 59_000].map(|sample| (sample, sample as f64 / 250.0));
    let [stated_ms, worst_ms] = stated_and_worst_error_ms(&stamps_s, &markers);
    assert!(
        (stated_ms - 238.0).abs() <= 1.0 && (stated_ms - worst_ms).abs() <= 4.0,
        "{stated_ms} {worst_ms}"
    );
}

#[test]
fn stamps_that_wander_slowly_warn_of_their_furthest() {
    // A triangle of ±30 ms and 60 s, whose root mean square is only 17 ms.
    let stamp_s = |sample: usize| {
        let time_s = sample as f64 / 250.0;
        time_s + 0.002 * (time_s % 60.0 - 30.0).abs() - 0.03
    };
    let stamps_s: Vec<f64> = (0..45_000).map(stamp_s).collect();
    let markers = [7500, 11_000, 15_000].map(|sample| (sample, stamp_s(sample)));
    let [stated_ms, worst_ms] = stated_and_worst_error_ms(&stamps_s, &markers);
    assert!(
        stated_ms == 30.0 && (stated_ms - worst_ms).abs() <= 2.0,
        "{stated_ms} {worst_ms}"
    );
}

#[test]
fn jitter_within_20_ms_gives_no_warning() {
    let stamps_s: Vec<f64> = (0..7500)
        .map(|index| f64::from(index) / 250.0 + 0.03 * noise(4, index))
        .collect();
    assert!(
        !eeg_with_markers(&stamps_s, &[], false)
            .read("a.xdf")
            .warns("stray")
    );
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// A sender stamps each burst when it arrives. With `push_chunk` the earlier samples are dated
    /// back.
    #[test]
    fn bursts_jitter_and_a_wrong_rate_make_no_gap_but_a_loss_does(
        seed: u64,
        burst in 1..40u32,
        jitter_s in 0.0..0.015,
        rate_hz in 249.8..250.2,
        is_dated_back: bool,
        can_drop_samples: bool,
    ) {
        let stamp_s = |index: u32| {
            let last = index - index % burst + burst - 1;
            let dated_back_s = if is_dated_back { f64::from(last - index) / 250.0 } else { 0.0 };
            f64::from(last) / rate_hz + jitter_s * noise(seed, last) - dated_back_s
        };
        let gaps = |stamps_s: Vec<f64>| eeg_with_markers(&stamps_s, &[], can_drop_samples).read("a.xdf").gaps();
        prop_assert_eq!(gaps((0..6000).map(stamp_s).collect()), []);
        let first_lost = 3000 / burst * burst;
        let lost = first_lost..first_lost + 12u32.next_multiple_of(burst);
        let found = gaps((0..6000).filter(|index| !lost.contains(index)).map(stamp_s).collect());
        prop_assert_eq!(found.iter().map(|gap| gap.0).collect::<Vec<_>>(), [first_lost as usize]);
    }
}

#[test]
fn reading_goes_on_at_the_boundary_after_damage() {
    let second = |number: u8| samples(1, number.into(), &vec![vec![number]; 100]);
    let read_with = |damage: Vec<u8>, next: Vec<u8>| {
        let cues = [
            header(2, "Cues", "Markers", 0, "int8"),
            samples(2, 3.5, &[vec![7]]),
        ]
        .concat();
        file(&[
            header(1, "Amp", "EEG", 100, "int8"),
            cues,
            second(0),
            damage,
            boundary(),
            next,
            second(3),
        ])
        .read("a.xdf")
    };
    let read = read_with(vec![0; 7], [second(1), second(2)].concat());
    assert!(read.input.samples == 400 && read.gaps().is_empty() && read.warns("boundary chunk"));

    let mut bad_stamp = second(1);
    bad_stamp[100..102].fill(3);
    let mut bad_stream = second(1);
    bad_stream[7] = 9;
    let unstamped = chunk(3, 1, &[vec![1, 100], [0, 2].repeat(100)].concat());
    for damage in [
        second(1)[..50].to_vec(),
        bad_stamp,
        bad_stream,
        vec![0xff; 10_000],
    ] {
        for next in [second(2), unstamped.clone()] {
            let read = read_with(damage.clone(), next);
            assert_eq!(
                read.values[0],
                [[0.0; 100], [2000.0; 100], [3000.0; 100]].concat()
            );
            assert_eq!(read.gaps(), [(100, Some(1000.0))]);
            assert_eq!(read.events(), [(250, "7")]);
        }
    }
}

#[test]
fn markers_that_state_a_rate_are_events_whether_they_keep_it_or_not() {
    let code = |trial: u32| if trial % 4 == 3 { 2.0 } else { 1.0 };
    let expected: Vec<(usize, &str)> = (0..60)
        .map(|trial| (100 * trial, ["1", "1", "1", "2"][trial % 4]))
        .collect();
    let sparse = || {
        stamped(
            2,
            (0..60).map(|trial| (f64::from(trial), vec![code(trial)])),
        )
    };
    let sampled = |rest: f64| {
        let value = |index: u32| {
            if index % 100 < 3 {
                code(index / 100)
            } else {
                rest
            }
        };
        stamped(
            2,
            (0..6000).map(|index| (f64::from(index) / 100.0, vec![value(index)])),
        )
    };
    for (rate_hz, markers) in [
        (100, sparse()),
        (1, sparse()),
        (100, sampled(0.0)),
        (100, sampled(-1.0)),
    ] {
        let signal = stamped(
            1,
            (0..6000).map(|index| (f64::from(index) / 100.0, vec![0.5])),
        );
        let headers = [
            header(1, "Amp", "ExG", 100, "double64"),
            header(2, "Cues", "Markers", rate_hz, "double64"),
        ];
        let read = file(&[headers.concat(), signal, markers]).read("a.xdf");
        assert_eq!(read.events(), expected);
        assert_eq!(read.input.warnings, [""; 0]);
    }
}

#[test]
fn mne_lsl_gives_powers_of_ten_and_a_channel_for_each_annotation() {
    let channels = [
        ["Cz", "eeg", "0", ""],
        ["Pz", "eeg", "-6", ""],
        ["61", "eog", "-3", ""],
        ["STI 014", "stim", "0", ""],
        ["Sound", "misc", "0", ""],
    ];
    let labels = [
        ["tone", "annotations", "none", ""],
        ["BAD_blink", "annotations", "none", ""],
    ];
    let read = file(&[
        described(1, ["Player", "eeg", "double64"], 10, &channels, ""),
        described(
            2,
            ["Player-annotations", "annotations", "double64"],
            0,
            &labels,
            "",
        ),
        stamped(
            1,
            (0..20).map(|index| (f64::from(index) / 10.0, vec![50e-6, 50.0, 0.05, 0.0, 3.0])),
        ),
        stamped(2, [(0.5, vec![-1.0, 0.0]), (1.0, vec![0.0, 0.25])]),
    ])
    .read("a.xdf");
    let header = &read.input.header;
    assert_eq!(
        header
            .channels
            .iter()
            .map(|channel| channel.kind)
            .collect::<Vec<_>>(),
        [Eeg, Eeg, Eog, Trigger, Other]
    );
    assert_eq!(
        read.values
            .iter()
            .map(|values| values[0] as f32)
            .collect::<Vec<_>>(),
        [50.0, 50.0, 50.0, 0.0, 3.0]
    );
    assert_eq!(read.events(), [(5, "tone"), (10, "BAD_blink")]);
    assert_eq!(
        [header.events[0].duration_s, header.events[1].duration_s],
        [0.0, 0.25]
    );
}

#[test]
fn a_scaling_factor_is_applied_to_codes_and_not_to_values_that_are_scaled_already() {
    let channels = [[
        "Cz",
        "EEG",
        "microvolts",
        "<scaling_factor>0.100000</scaling_factor>",
    ]];
    let read = |format: &str, value: &[u8]| {
        file(&[
            described(1, ["BrainAmpSeries-0", "EEG", format], 100, &channels, ""),
            samples(1, 0.0, &[value.into()]),
        ])
        .read("a.xdf")
    };
    assert_eq!(read("int16", &500i16.to_le_bytes()).values, [[50.0]]);
    assert_eq!(read("float32", &500f32.to_le_bytes()).values, [[50.0]]);
    let scaled = read("float32", &50.5f32.to_le_bytes());
    assert!(scaled.values == [[50.5]] && scaled.warns("scaling_factor"));
}

#[test]
fn channels_have_the_kinds_that_the_lsl_programs_mean() {
    let expected = [
        (["Cz", "EEG", "microvolts", "<status>bad</status>"], Eeg),
        (["Pz", "ref", "uV", ""], Eeg),
        (["Oz", "EEG", "counts", ""], Eeg),
        (["Left eye", "VEOG", "microvolts", ""], Eog),
        (["Right AUX", "EEG", "microvolts", ""], Other),
        (["EX1", "EXG", "microvolts", ""], Other),
        (["Fz", "Audio", "microvolts", ""], Other),
        (["Counter", "", "", ""], Other),
        (["triggerStream", "EEG", "code", ""], Trigger),
        (["Trig1", "", "volts", ""], Trigger),
        (["STETriggerIn", "Trigger", "integer", ""], Trigger),
        (["65", "Markers", "millivolts", ""], Trigger),
    ];
    let header = described(
        1,
        ["Amp", "EEG", "int8"],
        100,
        &expected.map(|(channel, _)| channel),
        "",
    );
    let read = file(&[header, samples(1, 0.0, &[vec![2; expected.len()]])]).read("a.xdf");
    for (index, (channel, (_, kind))) in read.input.header.channels.iter().zip(expected).enumerate()
    {
        assert_eq!(
            (channel.kind, channel.is_bad, read.values[index][0]),
            (kind, index == 0, 2.0),
            "{}",
            channel.label
        );
    }
    assert!(read.warns("`Oz` is without a unit"));
}

#[test]
fn eeg_that_states_no_rate_needs_the_users() {
    let signal = stamped(
        1,
        (0..50).map(|index| (f64::from(index) / 100.0, vec![0.5])),
    );
    let folder = file(&[header(1, "Amp", "EEG", 0, "double64"), signal]);
    folder.refuses("a.xdf", "`sample_rate`");
    let read = folder
        .try_read(
            "a.xdf",
            &ReadOptions {
                rate_hz: Some(100.0),
                ..ReadOptions::default()
            },
        )
        .unwrap();
    assert!(read.input.samples == 50 && read.gaps().is_empty());
}

#[test]
fn a_trigger_channel_gives_its_codes_whether_it_holds_them_or_tells_their_changes() {
    let code = |index: u32| if index / 100 % 4 == 3 { 2.0 } else { 1.0 };
    let held = |index: u32| {
        if (50..53).contains(&(index % 100)) {
            code(index)
        } else {
            0.0
        }
    };
    let changes = |index: u32| {
        if [50, 53].contains(&(index % 100)) {
            held(index)
        } else {
            -1.0
        }
    };
    let expected: Vec<_> = (0..60)
        .map(|trial| (100 * trial + 50, ["1", "1", "1", "2"][trial % 4]))
        .collect();
    let triggers = [
        (
            ["Trigger", "", "microvolts", ""],
            &held as &dyn Fn(u32) -> f64,
        ),
        (["triggerStream", "EEG", "code", ""], &changes),
    ];
    for (channel, value) in triggers {
        let header = described(
            1,
            ["Amp", "EEG", "double64"],
            100,
            &[["Cz", "EEG", "microvolts", ""], channel],
            "",
        );
        let signal = stamped(
            1,
            (0..6000).map(|index| (f64::from(index) / 100.0, vec![0.5, value(index)])),
        );
        assert_eq!(file(&[header, signal]).read("a.xdf").events(), expected);
    }
}
