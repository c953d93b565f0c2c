//! The BIDS tables beside a recording.

use ChannelKind::{Eeg, Eog, Other, Trigger};

use super::channels::{with_kinds, with_labels};
use super::edf::{ANNOTATIONS, PLAIN, file};
use super::*;

const RECORDING: &str = "data/sub-01/ses-a/eeg/sub-01_ses-a_task-tones_run-01_eeg.edf";

fn one_event(label: &str) -> String {
    format!("onset\tduration\ttrial_type\n0.5\t0\t{label}\n")
}

#[test]
fn the_nearest_table_that_applies_is_read_up_to_the_root() {
    let folder = Folder::with(&[(RECORDING, with_labels(&["Cz"]))]);
    for stranger in [
        "task-tones_events.tsv",
        "data/task-rest_events.tsv",
        "data/sub-01/sub-01_run-2_events.tsv",
    ] {
        folder.add(stranger, one_event("stranger"));
    }
    assert_eq!(folder.read(RECORDING).events(), []);
    for table in [
        "data/events.tsv",
        "data/task-tones_events.tsv",
        "data/sub-01/sub-01_task-tones_events.tsv",
        "data/sub-01/ses-a/eeg/sub-01_ses-a_run-1_events.tsv",
    ] {
        folder.add(table, one_event(table));
        assert_eq!(folder.read(RECORDING).events(), [(1, table)]);
    }
    folder.add(
        "data/sub-01/ses-a/eeg/sub-01_ses-a_task-tones_events.tsv",
        one_event("rival"),
    );
    folder.refuses(RECORDING, "apply to it; keep one");
}

#[test]
fn the_table_of_channels_gives_kind_and_status_however_it_was_saved() {
    let table = "name\ttype\tunits\tstatus\nFz\tEEG\tuV\tbad\nCz\tEEG\tuV\tgood\nFp1\tVEOG\tuV\tn/a\nX1\tAUDIO\tuV\tgood\n\
        X2\tTRIG\tn/a\tgood\nStatus\tEEG\tuV\tgood\nOz\tEEG\tuV\tgood\n";
    let folder = Folder::with(&[(
        RECORDING,
        with_labels(&["Fz", "Cz", "EEG Fp1", "X1", "X2", "Status", "Pz"]),
    )]);
    let utf16: Vec<u8> = format!("\u{feff}{table}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let from_a_spreadsheet = format!("\u{feff}My channels\n\n{table}\n")
        .replace('\t', ";")
        .replace('\n', "\r\n");
    for saved in [
        table.into(),
        table.to_uppercase().into_bytes(),
        utf16,
        from_a_spreadsheet.into_bytes(),
    ] {
        folder.add("data/task-tones_channels.tsv", saved);
        let read = folder.read(RECORDING);
        assert_eq!(
            (read.kinds(), read.bad_channels()),
            (
                vec![Eeg, Eeg, Eog, Other, Trigger, Trigger, Eeg],
                vec!["Fz"]
            )
        );
        assert!(
            read.warns("`Pz` is missing from")
                && read.warns("is not in the recording")
                && read.warns("`Fz` is bad")
        );
    }
    assert!(
        folder
            .try_read(RECORDING, &with_kinds(&[("Fz", "good")]))
            .unwrap()
            .bad_channels()
            .is_empty()
    );
    for (rows, reason) in [
        ("Fz\tnoisy\n", "`noisy` is no status"),
        ("Fz\tbad\nFz\tgood\n", "listed twice"),
    ] {
        folder.add(
            "data/task-tones_channels.tsv",
            format!("name\tstatus\n{rows}"),
        );
        folder.refuses(RECORDING, reason);
    }
}

#[test]
fn a_table_of_events_keeps_the_files_boundaries_and_bad_spans_and_adds_its_own() {
    let annotations =
        "+0\x14\x14\0+0.2\x14EDGE boundary\x14\0+0.3\x150.1\x14BAD\x14\0+0.1\x14old\x14\0";
    let signals = [("Cz", "uV", PLAIN, 100), ANNOTATIONS];
    let folder = Folder::with(&[(
        RECORDING,
        file("EDF+C", "1", &signals, &[(vec![0; 100], annotations)]),
    )]);
    folder.add("data/task-tones_events.tsv", one_event("tone"));
    let read = folder.read(RECORDING);
    assert_eq!(
        (read.events(), read.gaps()),
        (vec![(30, "BAD"), (50, "tone")], vec![(20, None)])
    );

    let rows = "0.21\t0\tBAD boundary\tn/a\n0.3\t0.1\tBAD\t1\n0.595\t12\tSTATUS\tboundary\n0.7\t0\tNew Segment/\t99999\n\
        0.8\t0\tBAD_boundary\t2\n0.9\t0\tstim/boundary\t3\n";
    folder.add(
        "data/task-tones_events.tsv",
        format!("onset\tduration\ttrial_type\tvalue\n{rows}"),
    );
    let read = folder.read(RECORDING);
    assert_eq!(read.events(), [(30, "BAD"), (90, "stim/boundary")]);
    assert_eq!(read.gaps(), [20, 60, 70, 80].map(|sample| (sample, None)));
}

#[test]
fn an_event_without_a_label_is_warned_of() {
    let folder = Folder::with(&[("a.edf", with_labels(&["Cz"]))]);
    folder.add("a_events.tsv", "Onset\tTrial Type\n0\ttone\n0.5\tn/a\n");
    let read = folder.read("a.edf");
    assert!(read.events() == [(0, "tone"), (1, "event")] && read.warns("labelled `event`: 1"));
}
