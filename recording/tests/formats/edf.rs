//! EDF and BDF files.

use super::*;

/// Label, unit, the physical and digital limits, and the samples in a record.
pub type Signal = (&'static str, &'static str, [&'static str; 4], usize);
pub const PLAIN: [&str; 4] = ["-100", "100", "-100", "100"];
pub const ANNOTATIONS: Signal = ("EDF Annotations", "", ["-1", "1", "-32768", "32767"], 30);

/// Records of one second: each has its signals' numbers in turn, and then its annotations.
pub fn file(
    variant: &str,
    stated_records: &str,
    signals: &[Signal],
    records: &[(Vec<i32>, &str)],
) -> Vec<u8> {
    let width = if variant == "24BIT" || variant.starts_with("BDF") {
        3
    } else {
        2
    };
    let mut bytes = if width == 3 {
        b"\xffBIOSEMI".to_vec()
    } else {
        b"0       ".to_vec()
    };
    let mut text = format!(
        "{:160}02.03.9904.05.06{:<8}{variant:44}{stated_records:8}1       {:<4}",
        "",
        256 * (signals.len() + 1),
        signals.len()
    );
    for (field, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        for (label, unit, [a, b, c, d], samples) in signals {
            text += &format!(
                "{:width$}",
                [label, "", unit, a, b, c, d, "", &samples.to_string(), ""][field]
            );
        }
    }
    bytes.extend(text.chars().map(|c| c as u8));
    for (numbers, annotations) in records {
        let end = bytes.len() + width * signals.iter().map(|signal| signal.3).sum::<usize>();
        bytes.extend(
            numbers
                .iter()
                .flat_map(|number| number.to_le_bytes().into_iter().take(width))
                .chain(annotations.bytes()),
        );
        bytes.resize(end, 0);
    }
    bytes
}

/// Two seconds, a gap of three, and one more; the first record starts half a second in.
pub fn discontinuous() -> Vec<u8> {
    let records = [
        (
            vec![0, 1, 2, 3, 9, 8],
            "+0.5\x14\x14\0+0.75\x150.5\x14a\x14é\x14\0",
        ),
        (
            vec![4, 5, 6, 7, 7, 6],
            "+1.5\x14\x14\0+3\x14in the gap\x14\0",
        ),
        (vec![8, 9, 10, 11, 5, 4], "+5.5\x14\x14\0+6\x14after\x14\0"),
    ];
    file(
        "EDF+D",
        "3",
        &[
            ("EEG Fp1-Ref", "uV", PLAIN, 4),
            ("Slow", "uV", PLAIN, 2),
            ANNOTATIONS,
        ],
        &records,
    )
}

#[test]
fn gaps_stay_gaps_and_events_stay_on_their_samples_in_every_format() {
    let folder = Folder::with(&[("a.EDF", discontinuous())]);
    let copies =
        ["b.edf", "b.bdf", "b.vhdr", "b.csv", "b.tsv"].map(|name| folder.convert("a.EDF", name).0);
    for read in copies.iter().chain([&folder.read("a.EDF")]) {
        assert_eq!(
            (read.events(), read.gaps()),
            (
                vec![(1, "a"), (1, "é"), (10, "after")],
                vec![(8, Some(3000.0))]
            ),
            "{}",
            read.input.format
        );
        assert_eq!(
            (
                read.input.header.events[0].duration_s,
                read.input.header.rate_hz
            ),
            (0.5, 4.0)
        );
        assert_eq!(read.values[0], (0..12).map(f64::from).collect::<Vec<_>>());
        assert!(read.input.header.channels[0].position.is_some());
    }
    assert!(
        folder
            .read("a.EDF")
            .warns("outside the recorded samples are left out: 1")
    );
    assert_eq!(
        (copies[0].input.format.as_str(), &copies[0].values[1][..]),
        ("EDF+C", &[9.0, 8.0, 7.0, 6.0, 5.0, 4.0][..])
    );
    for copy in &copies[..3] {
        assert_eq!(
            copy.input.header.start.unwrap().to_string(),
            "1999-03-02 04:05:06.500"
        );
    }
}

#[test]
fn a_slower_channel_is_read_at_its_own_rate_or_interpolated_within_its_band() {
    let sine = |time_s: f64| 30_000.0 * (std::f64::consts::TAU * 7.0 * time_s).sin();
    let record = |second: i32| {
        (
            [
                vec![0; 100],
                (0..30)
                    .map(|n| sine(f64::from(second) + f64::from(n) / 30.0).round() as i32)
                    .collect(),
            ]
            .concat(),
            "",
        )
    };
    let folder = Folder::with(&[(
        "a.edf",
        file(
            "",
            "9",
            &[("Fast", "uV", PLAIN, 100), ("Cz", "uV", PLAIN, 30)],
            &(0..9).map(record).collect::<Vec<_>>(),
        ),
    )]);
    let alone = folder
        .try_read(
            "a.edf",
            &ReadOptions {
                channels: vec!["cz".into()],
                ..ReadOptions::default()
            },
        )
        .unwrap();
    assert_eq!(
        (alone.input.header.rate_hz, alone.input.samples),
        (30.0, 270)
    );
    let (raised, warnings) = folder.convert("a.edf", "b.vhdr");
    assert!(warnings.contains("`Cz` is interpolated to 100 Hz"));
    assert!((50..850).all(|n| (raised.values[1][n] - sine(n as f64 / 100.0)).abs() < 30.0));
}

#[test]
fn units_negative_gain_and_repeated_labels() {
    let signals = [
        ("Cz", "mV", ["1", "-1", "-100", "100"], 1),
        ("Cz", "µV", ["0,5", "2,5", "0", "2"], 1),
        ("Temp", "degC", PLAIN, 1),
        ("Pz", "uV", ["0", "0", "0", "0"], 1),
    ];
    let read = Folder::with(&[(
        "a.edf",
        file("", "-1", &signals, &[(vec![50, 1, 37, 7], "")]),
    )])
    .read("a.edf");
    assert_eq!(
        (read.labels(), read.values.concat()),
        (
            vec!["Cz-0", "Cz-1", "Temp", "Pz"],
            vec![-500.0, 1.5, 37.0, 7.0]
        )
    );
    assert_eq!(
        read.input
            .header
            .channels
            .iter()
            .map(|channel| channel.unit.as_str())
            .collect::<Vec<_>>(),
        ["µV", "µV", "degC", ""]
    );
    assert!(read.warns("`Pz` is without a usable range"));
}

#[test]
fn biosemi_triggers_lose_their_status_bits() {
    let status = [
        0x1c_0000,
        0x1c_0005,
        0x1d_0005,
        -0x64_0000,
        -0x64_0000 + 0x8001,
        3,
    ];
    let folder = Folder::with(&[(
        "a.bdf",
        file(
            "24BIT",
            "1",
            &[("A1", "uV", PLAIN, 6), ("Status", "Boolean", PLAIN, 6)],
            &[([&[0; 6], &status[..]].concat(), "")],
        ),
    )]);
    for read in [
        folder.read("a.bdf"),
        folder.convert("a.bdf", "b.bdf").0,
        folder.convert("a.bdf", "b.edf").0,
    ] {
        assert_eq!(read.events(), [(1, "5"), (4, "32769"), (5, "3")]);
    }
}

#[test]
fn a_truncated_file_gives_its_whole_records_and_a_warning() {
    for stated in ["3", "-1", "99999999"] {
        let whole = file(
            "",
            stated,
            &[("Cz", "uV", PLAIN, 2)],
            &[(vec![1, 2], ""), (vec![3, 4], ""), (vec![5, 6], "")],
        );
        let read = Folder::with(&[("a.edf", &whole[..whole.len() - 1])]).read("a.edf");
        assert!(read.values[0] == [1.0, 2.0, 3.0, 4.0] && read.warns("truncated"));
    }
}

#[test]
fn a_header_that_claims_too_much_is_refused_without_the_memory_for_it() {
    let mut many_signals = file("", "1", &[("Cz", "uV", PLAIN, 1)], &[(vec![1], "")]);
    many_signals[252..256].copy_from_slice(b"4000");
    let long_records = file("", "99999999", &[("Cz", "uV", PLAIN, 99_999_999)], &[]);
    for (bytes, reason) in [
        (many_signals, "before what its header describes"),
        (long_records, "a record takes"),
    ] {
        let folder = Folder::with(&[("a.edf", bytes)]);
        assert!(
            allocation_counter::measure(|| folder.refuses("a.edf", reason)).bytes_max < 100_000
        );
    }
}

#[test]
fn an_offset_a_flat_channel_and_a_partial_record_do_no_damage() {
    let rows: String = (0..257)
        .map(|n| format!("{},-3.25,0\n", 250_000.0 + f64::from(n % 7) / 8.0))
        .collect();
    let folder = Folder::with(&[(
        "a.csv",
        format!("# Sample rate = 256\nCz_uV,Pz_uV,Oz_uV\n{rows}"),
    )]);
    for name in ["b.edf", "b.bdf"] {
        let (copy, warnings) = folder.convert("a.csv", name);
        assert!(
            warnings.contains("repeated 255 times") && warnings.contains("`Cz` is rounded"),
            "{warnings}"
        );
        assert_eq!((copy.input.samples, copy.events()), (257, vec![]));
        assert!(
            copy.values
                .concat()
                .iter()
                .zip(folder.read("a.csv").values.concat())
                .all(|(a, b)| (a - b).abs() < 1e-5)
        );
    }
}

fn with_stamps(variant: &str, stamps: &[&str]) -> Folder {
    let lists: Vec<String> = stamps
        .iter()
        .map(|stamp| format!("+{stamp}\x14\x14\0"))
        .collect();
    let records: Vec<_> = lists
        .iter()
        .map(|list| (vec![0; 10], list.as_str()))
        .collect();
    Folder::with(&[(
        "a.bdf",
        file(
            variant,
            "-1",
            &[("EEG 1", "uV", PLAIN, 10), ANNOTATIONS],
            &records,
        ),
    )])
}

#[test]
fn stamps_cut_to_seconds_make_no_gap_but_a_pause_does() {
    for stamps in [
        ["0", "2", "2", "4", "5", "5"],
        ["0", "2", "3", "4", "5", "6"],
        ["1", "2", "5", "5", "5", "6"],
        ["0"; 6],
    ] {
        let read = with_stamps("BDF+C", &stamps).read("a.bdf");
        assert_eq!(
            (read.input.samples, read.gaps()),
            (60, vec![]),
            "{stamps:?}"
        );
        assert!(read.warns("cut to whole seconds"));
    }
    assert_eq!(
        with_stamps("BDF+C", &["0", "2", "2", "13", "14"])
            .read("a.bdf")
            .gaps(),
        [(30, Some(10_000.0))]
    );
    assert_eq!(
        with_stamps("BDF+D", &["0", "2", "3"]).read("a.bdf").gaps(),
        [(10, Some(1000.0))]
    );
    with_stamps("BDF+D", &["0", "1", "1"]).refuses("a.bdf", "record 3 starts 1 s before");
    with_stamps("BDF+C", &["0", "1", "2", "0"]).refuses("a.bdf", "record 4 starts 3 s before");
}

#[test]
fn biosemis_pauses_are_gaps_and_a_loose_cms_is_told() {
    let read = |status: [i32; 8]| {
        let signals = [("Cz", "uV", PLAIN, 8), ("Status", "Boolean", PLAIN, 8)];
        Folder::with(&[(
            "a.bdf",
            file("24BIT", "1", &signals, &[([[0; 8], status].concat(), "")]),
        )])
        .read("a.bdf")
    };
    let paused = read([0x11, 0x11, 0x10, 0x10, 0x11, 0x11, 0x10, 0x10].map(|state| state << 16));
    assert_eq!(
        (paused.gaps(), paused.events(), paused.input.warnings.len()),
        (vec![(4, None)], vec![], 0)
    );
    let loose = read([0x11, 0x10, 0, 0, 0x10, 0x10, 0x10, 0x10].map(|state| state << 16));
    assert!(
        loose.gaps().is_empty()
            && loose.warns("CMS was out of range for 0.250 s in all, first at 0.250 s")
    );
    let of_another_program = read([0, 0, 0x1_0001, 0, 2, 0, 0, 0]);
    assert!(of_another_program.gaps().is_empty() && !of_another_program.warns("CMS"));
}

#[test]
fn a_format_that_is_not_read_is_named_with_the_way_in() {
    for (name, advice) in [
        ("a.set", "EEGLAB format"),
        ("a.fdt", "a.set', preload=True)"),
        ("a_raw.FIF", "read_raw_fif"),
        ("a_raw.fif.gz", "a_raw.edf', raw"),
        ("a.gdf", "read_raw_gdf"),
        ("a.mat", "MATLAB format"),
        ("a.edf.gz", "unpack it"),
        ("a.eeg", "name its .vhdr file"),
    ] {
        Folder::with(&[(name, "x")]).refuses(name, advice);
    }
}
