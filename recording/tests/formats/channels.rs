//! The channels' labels, kinds and positions.

use ChannelKind::{Eeg, Eog, Other, Trigger};
use aurabench_recording::Description;

use super::edf::{PLAIN, file};
use super::*;

/// An EDF file of flat channels in µV.
pub fn with_labels(labels: &[&'static str]) -> Vec<u8> {
    let signals: Vec<_> = labels
        .iter()
        .map(|&label| (label, "uV", PLAIN, 2))
        .collect();
    file("", "1", &signals, &[(vec![0; 2 * labels.len()], "")])
}

fn naming(names: &[&str]) -> ReadOptions {
    ReadOptions {
        channel_names: names.iter().map(|&name| name.into()).collect(),
        ..ReadOptions::default()
    }
}

pub fn with_kinds(kinds: &[(&str, &str)]) -> ReadOptions {
    let channel_kinds = kinds
        .iter()
        .map(|&(name, kind)| (name.into(), kind.into()))
        .collect();
    ReadOptions {
        channel_kinds,
        ..ReadOptions::default()
    }
}

#[test]
fn a_label_tells_the_kind() {
    let others = [
        "ECG",
        "EEG EKG1-REF",
        "Resp nasal",
        "Temp rectal",
        "SaO2 finger",
        "Sound trachea",
        "Light",
        "MCG 1",
        "AUDIO",
        "StimTrak",
        "Photo",
        "EEG PHOTIC-REF",
        "MISC left",
        "EXG1",
        "env/left",
        "EEG.Battery",
        "EEG.RawCq",
        "INTERPOLATED",
        "TIME_STAMP_ms",
        "EQ_AF3",
        "Packet Counter",
        "DIN1",
        "Ana1",
        "Speaker",
    ];
    let eeg = [
        "EEG Fpz-Cz",
        "Cz",
        "EXG Channel 0",
        "E12",
        "Temporal left",
        "EEG 1",
        "EEG.AF3",
    ];
    let triggers = ["STI 014", "Event button", "Marker", "Trig1", "TRIGGER"];
    for (kind, labels) in [
        (Other, &others[..]),
        (Eeg, &eeg),
        (Eog, &["EOG left", "VEOG", "LOC-M2"]),
        (Trigger, &triggers),
    ] {
        let read = Folder::with(&[("a.edf", with_labels(labels))]).read("a.edf");
        assert_eq!(read.kinds(), vec![kind; labels.len()], "{labels:?}");
    }
}

#[test]
fn the_user_renames_all_channels_or_the_eeg_or_some() {
    let folder = Folder::with(&[("a.edf", with_labels(&["Ch1", "Ch2", "EXG1"]))]);
    for (names, labels, kinds) in [
        (
            &["Cz", "VEOG", "M1"][..],
            ["Cz", "VEOG", "M1"],
            [Eeg, Eog, Eeg],
        ),
        (&["Cz", "Pz"], ["Cz", "Pz", "EXG1"], [Eeg, Eeg, Other]),
        (
            &["ch1=Cz", "Ch2=Ch1", "EXG1=spare"],
            ["Cz", "Ch1", "spare"],
            [Eeg, Eeg, Other],
        ),
    ] {
        let read = folder.try_read("a.edf", &naming(names)).unwrap();
        assert_eq!((read.labels(), read.kinds()), (labels.into(), kinds.into()));
        assert!(read.input.header.channels[0].position.is_some());
    }
    for (names, reason) in [
        (&["Cz"][..], "1 names for 3 channels"),
        (&["Cz", "Ch2=Pz"], "use one form"),
        (&["Ch1=Ch2"], "two channels `Ch2`"),
        (&["Ch1= "], "without a name"),
        (&["Ch9=Cz"], "unknown channel `Ch9`"),
    ] {
        folder.refuses_options("a.edf", &naming(names), reason);
    }
}

#[test]
fn kind_and_status_survive_a_conversion_or_are_warned_of() {
    let folder = Folder::with(&[("a.edf", with_labels(&["Fp1", "Cz", "EXG1", "Pz"]))]);
    let options = with_kinds(&[
        ("fp1", "EOG"),
        ("Fp1", "bad"),
        ("Cz", "bad"),
        ("EXG1", "eeg"),
        ("Pz", "audio"),
    ]);
    let read = || folder.try_read("a.edf", &options).unwrap();
    for name in ["b.edf", "b.bdf", "b.vhdr"] {
        let (copy, _) = folder.write(read(), name);
        assert_eq!(
            (copy.kinds(), copy.bad_channels()),
            (vec![Eog, Eeg, Eeg, Other], vec!["Fp1", "Cz"])
        );
    }
    assert!(
        folder
            .write(read(), "b.csv")
            .1
            .contains("and 1 more are written without kind and status")
    );
    assert!(
        Description(&read().input)
            .text()
            .contains("Fp1      eog      bad")
    );
    assert_eq!(
        Description(&read().input)
            .json()
            .matches(r#""status": "bad""#)
            .count(),
        2
    );
    folder.refuses_options(
        "a.edf",
        &with_kinds(&[("Cz", "eyes")]),
        "unknown kind `eyes`",
    );
}

#[test]
fn a_trigger_is_unscaled_and_eeg_is_scaled_by_whatever_name_they_are_found() {
    let signals = [("Trig1", "mV", PLAIN, 4), ("In2", "mV", PLAIN, 4)];
    let folder = Folder::with(&[(
        "a.edf",
        file("", "1", &signals, &[(vec![1, 2, 3, 4, 0, 7, 7, 0], "")]),
    )]);
    folder.add("a.csv", "time,a,b\n0,1,0\n0.01,2,7\n0.02,3,7\n0.03,4,0\n");
    let details = "[Binary Infos]\nBinaryFormat=INT_16";
    folder.add(
        "a.vhdr",
        super::brainvision::header("", details)
            .replace("0.5,µV", "1,mV")
            .replace("2,mV", "1,V"),
    );
    folder.add(
        "a.eeg",
        [1i16, 0, 2, 7, 3, 7, 4, 0].map(i16::to_le_bytes).concat(),
    );
    for name in ["a.edf", "a.csv", "a.vhdr"] {
        for options in [
            ReadOptions {
                trigger_channel: Some("port".into()),
                ..naming(&["Cz", "port"])
            },
            ReadOptions {
                channel_kinds: vec![("port".into(), "trigger".into())],
                ..naming(&["Cz", "port"])
            },
            naming(&["Cz", "Trigger"]),
        ] {
            let read = folder
                .try_read(
                    name,
                    &ReadOptions {
                        unit: Some("mV".into()),
                        ..options
                    },
                )
                .unwrap();
            assert_eq!(
                read.values,
                [[1000.0, 2000.0, 3000.0, 4000.0], [0.0, 7.0, 7.0, 0.0]],
                "{name}"
            );
            assert_eq!(
                (read.kinds(), read.events()),
                (vec![Eeg, Trigger], vec![(1, "7")]),
                "{name}"
            );
        }
    }
}

#[test]
fn codes_and_counts_under_a_label_that_says_nothing_are_not_eeg() {
    let row = |sample: usize| {
        let eeg = sample * sample % 101;
        let starts_late = if sample < 900 { 0 } else { eeg };
        let pulse = usize::from(sample % 100 == 50);
        format!(
            "{eeg},{starts_late},0,{pulse},{},{},{pulse}\n",
            sample / 300 % 2,
            sample % 256
        )
    };
    let rows: String = (0..1000).map(row).collect();
    let folder = Folder::with(&[("a.csv", format!("Ch1,Ch2,Ch3,Ch4,target,n,Cz\n{rows}"))]);
    let read = |options| {
        folder
            .try_read(
                "a.csv",
                &ReadOptions {
                    rate_hz: Some(250.0),
                    unit: Some("uV".into()),
                    ..options
                },
            )
            .unwrap()
    };
    assert_eq!(
        read(with_kinds(&[])).kinds(),
        [Eeg, Eeg, Eeg, Other, Other, Other, Eeg]
    );
    assert!(read(with_kinds(&[])).warns("`Ch4`, `target`, `n` are not taken as EEG"));
    assert_eq!(read(with_kinds(&[("Ch4", "eeg")])).kinds()[3], Eeg);
    assert_eq!(
        read(ReadOptions {
            trigger_channel: Some("Ch4".into()),
            ..ReadOptions::default()
        })
        .events()
        .len(),
        10
    );
}

#[test]
fn a_channel_without_the_unit_that_the_eeg_has_is_not_eeg() {
    let signals = [
        ("Cz", "uV", PLAIN, 1),
        ("Pz", "", PLAIN, 1),
        ("left", "", PLAIN, 1),
    ];
    let folder = Folder::with(&[("a.edf", file("", "1", &signals, &[(vec![1, 2, 3], "")]))]);
    assert_eq!(folder.read("a.edf").kinds(), [Eeg, Eeg, Other]);
    assert!(folder.read("a.edf").warns("`left` is not taken as EEG"));
    let with_unit = ReadOptions {
        unit: Some("uV".into()),
        ..ReadOptions::default()
    };
    assert_eq!(
        folder.try_read("a.edf", &with_unit).unwrap().kinds(),
        [Eeg; 3]
    );
}

#[test]
fn a_conversion_does_not_bring_back_the_codes_that_a_mask_left_out() {
    let signals = [("Cz", "uV", PLAIN, 8), ("Trigger", "", PLAIN, 8)];
    let numbers = [[0; 8], [0, 1, 1, 0, 2, 2, 0, 0]].concat();
    let folder = Folder::with(&[("a.edf", file("", "1", &signals, &[(numbers, "")]))]);
    let masked = ReadOptions {
        trigger_mask: Some(1),
        ..ReadOptions::default()
    };
    for name in ["b.edf", "b.vhdr", "b.csv"] {
        assert_eq!(
            folder
                .write(folder.try_read("a.edf", &masked).unwrap(), name)
                .0
                .events(),
            [(1, "1")],
            "{name}"
        );
    }
}
