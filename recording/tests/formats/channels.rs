use ChannelKind::{Eeg, Eog, Other, Trigger};
use aurabench_recording::Description;

use super::edf::{PLAIN, file};
use super::*;

/// An EDF file of flat channels in µV.
pub fn with_labels(labels: &[&'static str]) -> Vec<u8> {
    let signals: Vec<_> = labels.iter().map(|&label| (label, "uV", PLAIN, 2)).collect();
    file("", "1", &signals, &[(vec![0; 2 * labels.len()], "")])
}

fn naming(names: &[&str]) -> ReadOptions {
    ReadOptions { channel_names: names.iter().map(|&name| name.into()).collect(), ..ReadOptions::default() }
}

pub fn with_kinds(kinds: &[(&str, &str)]) -> ReadOptions {
    let channel_kinds = kinds.iter().map(|&(name, kind)| (name.into(), kind.into())).collect();
    ReadOptions { channel_kinds, ..ReadOptions::default() }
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
    ];
    let eeg = ["EEG Fpz-Cz", "Cz", "EXG Channel 0", "E12", "Temporal left", "EEG 1"];
    let triggers = ["STI 014", "Event button", "Marker", "Trig1", "TRIGGER"];
    for (kind, labels) in
        [(Other, &others[..]), (Eeg, &eeg), (Eog, &["EOG left", "VEOG", "LOC-M2"]), (Trigger, &triggers)]
    {
        let read = Folder::with(&[("a.edf", with_labels(labels))]).read("a.edf");
        assert_eq!(read.kinds(), vec![kind; labels.len()], "{labels:?}");
    }
}

#[test]
fn the_user_renames_all_channels_or_the_eeg_or_some() {
    let folder = Folder::with(&[("a.edf", with_labels(&["Ch1", "Ch2", "EXG1"]))]);
    for (names, labels, kinds) in [
        (&["Cz", "VEOG", "M1"][..], ["Cz", "VEOG", "M1"], [Eeg, Eog, Eeg]),
        (&["Cz", "Pz"], ["Cz", "Pz", "EXG1"], [Eeg, Eeg, Other]),
        (&["ch1=Cz", "Ch2=Ch1", "EXG1=spare"], ["Cz", "Ch1", "spare"], [Eeg, Eeg, Other]),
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
    let options = with_kinds(&[("fp1", "EOG"), ("Fp1", "bad"), ("Cz", "bad"), ("EXG1", "eeg"), ("Pz", "audio")]);
    let read = || folder.try_read("a.edf", &options).unwrap();
    for name in ["b.edf", "b.bdf", "b.vhdr"] {
        let (copy, _) = folder.write(read(), name);
        assert_eq!((copy.kinds(), copy.bad_channels()), (vec![Eog, Eeg, Eeg, Other], vec!["Fp1", "Cz"]));
    }
    assert!(folder.write(read(), "b.csv").1.contains("and 1 more are written without kind and status"));
    assert!(Description(&read().input).text().contains("Fp1      eog      bad"));
    assert_eq!(Description(&read().input).json().matches(r#""status": "bad""#).count(), 2);
    folder.refuses_options("a.edf", &with_kinds(&[("Cz", "eyes")]), "unknown kind `eyes`");
}
