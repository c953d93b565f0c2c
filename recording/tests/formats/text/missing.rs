//! Rows of NaN, and the bridging of gaps.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

/// At 100 Hz. `row` gives the cells after the time, or `None` for a row that is lost.
fn table(headings: &str, samples: usize, row: impl Fn(usize) -> Option<String>) -> String {
    let line = |sample: usize| Some(format!("{:.2},{}\n", sample as f64 / 100.0, row(sample)?));
    format!(
        "time_s,{headings}\n{}",
        (0..samples).filter_map(line).collect::<String>()
    )
}

#[test]
fn rows_of_nan_are_a_gap_and_all_else_keeps_its_sample() {
    for nan in ["nan", "NaN", "", "NA", "#N/A"] {
        let content = table("Cz_uV,Pz_uV,marker", 60, |sample| {
            let value = if sample < 2 || (10..22).contains(&sample) || sample == 59 {
                nan.into()
            } else {
                sample.to_string()
            };
            let marker = if [5, 15, 22, 50].contains(&sample) {
                sample
            } else {
                0
            };
            (!(40..43).contains(&sample)).then(|| format!("{value},{value},{marker}"))
        });
        let read = read_text(&content);
        assert_eq!(
            (read.input.samples, losses(&read)),
            (42, vec![(8, Some(12)), (26, Some(3))]),
            "{nan}"
        );
        let marked: Vec<f64> = read
            .events()
            .iter()
            .map(|&(sample, _)| read.values[0][sample])
            .collect();
        assert_eq!(marked, [5.0, 22.0, 50.0]);
        assert!(
            read.warns("taken as lost: 15")
                && read.warns("events on samples that are NaN are left out: 1")
        );
    }
}

#[test]
fn only_the_chosen_eeg_decides_which_rows_are_lost() {
    let content = table("Cz_uV,Pz_uV,Oz_uV,ECG_uV", 20, |sample| {
        let unless = |lost: usize| {
            if sample == lost {
                "nan".into()
            } else {
                sample.to_string()
            }
        };
        Some(format!("{sample},{},nan,{}", unless(5), unless(12)))
    });
    let read = read_text(&content);
    assert_eq!(
        (read.labels(), losses(&read)),
        (vec!["Cz", "Pz", "ECG"], vec![(5, Some(1))])
    );
    assert_eq!(read.values[2][10..13], [11.0, 11.0, 13.0]);
    assert!(
        read.warns("`Oz` is NaN or empty in most rows")
            && read.warns("`Pz` is NaN")
            && read.warns("`ECG` is NaN")
    );

    let choosing = |label: &str| ReadOptions {
        channels: vec![label.into()],
        ..ReadOptions::default()
    };
    let read = read_with(&content, choosing("Cz"));
    assert_eq!(
        (read.input.samples, losses(&read), read.input.warnings),
        (20, vec![], vec![])
    );
    let refusal = Folder::with(&[("a.csv", content)])
        .try_read("a.csv", &choosing("Oz"))
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("every row has a NaN"));
}

#[test]
fn a_row_with_neither_time_nor_signal_is_a_gap() {
    let read =
        read_text("time_s,Cz_uV\n0,1\n0.01,2\nnan,nan\n0.02,3\n0.03,4\nnan,nan\n0.05,5\n0.06,6\n");
    assert_eq!(
        (losses(&read), read.input.samples),
        (vec![(2, None), (4, Some(1))], 6)
    );
}

#[test]
fn nan_in_a_binary_file_is_a_gap_too() {
    let header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\nDataFormat=BINARY\n\
        DataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=10000\n[Binary Infos]\n\
        BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=Cz,,1,uV\n";
    let data: Vec<u8> = [1.0, 2.0, f32::NAN, f32::NAN, 5.0]
        .into_iter()
        .flat_map(f32::to_le_bytes)
        .collect();
    let folder = Folder::with(&[("a.vhdr", header.as_bytes()), ("a.eeg", &data)]);
    let read = folder.read("a.vhdr");
    assert_eq!(
        (&read.values[0][..], losses(&read)),
        (&[1.0, 2.0, 5.0][..], vec![(2, Some(2))])
    );
    assert_eq!(
        folder.try_read("a.vhdr", &bridging(0.02)).unwrap().values[0],
        [1.0, 2.0, 3.0, 4.0, 5.0]
    );
}

#[test]
fn a_gap_between_edf_records_is_bridged_and_can_be_written_again() {
    let folder = Folder::with(&[("a.edf", edf::discontinuous())]);
    let apart = folder.read("a.edf");
    let bridged = folder.try_read("a.edf", &bridging(10.0)).unwrap();
    let lost: usize = losses(&apart).iter().filter_map(|loss| loss.1).sum();
    assert!(lost > 0);
    assert_eq!(
        (bridged.input.samples, losses(&bridged)),
        (apart.input.samples + lost, vec![])
    );
    Output::create(&folder.path("b.bdf"))
        .unwrap()
        .write(bridged.input, &|_| ())
        .unwrap()
        .finish()
        .unwrap();
    assert_eq!(
        folder.read("b.bdf").input.samples,
        apart.input.samples + lost
    );
}

#[test]
fn only_short_gaps_are_bridged_and_many_are_a_reason_to() {
    let is_kept = |sample: usize| sample % 20 != 7 && !(150..160).contains(&sample);
    let content = table("Cz_uV", 200, |sample| {
        is_kept(sample).then(|| sample.to_string())
    });
    assert!(
        read_text(&content)
            .warns("11 short gaps, and a trial that spans one is lost; `bridge_gaps` of 0.1 s ")
    );
    let read = read_with(&content, bridging(0.05));
    assert_eq!(
        (read.input.samples, losses(&read)),
        (190, vec![(150, Some(10))])
    );
    assert!(read.warns("bridged by interpolation: 10, with 10 samples"));
    for wrong_s in [-1.0, f64::NAN, 60.0] {
        assert!(
            Folder::with(&[("a.csv", &content)])
                .try_read("a.csv", &bridging(wrong_s))
                .is_err()
        );
    }
}

#[test]
fn a_table_of_events_beside_lost_rows_is_said_to_count_rows() {
    let content = table("Cz_uV", 20, |sample| {
        (sample != 5).then(|| sample.to_string())
    });
    let read = Folder::with(&[
        ("a.csv", content.as_str()),
        ("a_events.tsv", "onset\ttrial_type\n0.1\ttone\n"),
    ])
    .read("a.csv");
    assert!(read.events() == [(10, "tone")] && read.warns("not the 0.010 s that are lost"));
}

#[test]
fn a_bridge_holds_the_trigger_and_a_bad_span_keeps_its_samples() {
    let content = table("Cz_uV,port", 20, |sample| {
        (sample != 9).then(|| format!("1,{}", 8 * usize::from(sample > 9)))
    });
    let read = read_with(
        &content,
        ReadOptions {
            trigger_channel: Some("port".into()),
            ..bridging(0.05)
        },
    );
    assert_eq!(
        (&read.values[1][8..11], read.events()),
        (&[0.0, 0.0, 8.0][..], vec![(10, "8")])
    );

    let content = table("Cz_uV,event,event_duration_s", 20, |sample| {
        let value = if (4..8).contains(&sample) { "nan" } else { "1" };
        Some(format!(
            "{value},{}",
            if sample == 6 { "BAD_blink,0.05" } else { "," }
        ))
    });
    let read = read_text(&content);
    assert_eq!(read.events(), [(4, "BAD_blink")]);
    assert_eq!(
        read.input
            .header
            .samples_in(read.input.header.events[0].duration_s),
        3
    );
}

proptest! {
    #![proptest_config(Config { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// So many channels make the file longer than a block.
    #[test]
    fn bridging_gives_a_ramp_back_with_each_event_on_its_sample(seed: u64) {
        let headings: String = (0..100).map(|channel| format!("E{channel}_uV,")).collect();
        let is_inner = |sample: usize| (3..1597).contains(&sample);
        let content = table(&(headings + "marker"), 1600, |sample| {
            let fate = if is_inner(sample) && sample % 50 != 0 { noise(seed, sample) } else { 1.0 };
            let value = if fate < 0.2 { "nan,".into() } else { format!("{sample},") };
            (fate >= 0.1).then(|| format!("{}{}", value.repeat(100), usize::from(sample % 50 == 0)))
        });
        let read = read_with(&content, bridging(0.2));
        prop_assert_eq!(read.values[99].len(), 1600);
        prop_assert!(read.values[99].iter().enumerate().all(|(sample, value)| (value - sample as f64).abs() < 1e-9));
        prop_assert_eq!(read.events(), (0..1600).step_by(50).map(|sample| (sample, "1")).collect::<Vec<_>>());
    }
}
