//! Delimited text, and the helpers of its other tests.

mod dialects;
mod missing;
mod timing;

use super::*;

pub const MUSE: &str = "timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0\n10.000,1.5,2,3,4,5,0\n10.004,-1.25,2,3,4,5,2\n10.007,0.5,2,3,4,5,0\n10.012,7.0,2,3,4,5,1\n";
pub const OPEN_BCI: &str = "%OpenBCI Raw EEG Data\n%Number of channels = 1\n%Sample Rate = 250.0 Hz\n254, 1.5, 0.0, 0.0, 0.0, 12:00:53\n255, -1.25, 0.0, 0.0, 0.0, 12:00:53\n\
    0, 0.5, 0.0, 0.0, 0.0, 12:00:53\n3, 7.0, 0.0, 0.0, 0.0, 12:00:53\n";
pub const PLAIN: &str =
    "Time (ms),Cz [µV],Pz_mV,Trigger\n0,1.5,1,0\n4,-1.25,2,3\n8,0.5,3,3\n12,7.0,4,go\n";
pub const EVENTS: &str =
    "onset\tduration\ttrial_type\tvalue\n0.008\t0.004\ttone\t7\n0.012\tn/a\tn/a\t9\n";

/// A file of this content, read with these options.
#[track_caller]
fn read_with(content: &str, options: ReadOptions) -> Contents {
    Folder::with(&[("a.csv", content)])
        .try_read("a.csv", &options)
        .unwrap()
}

#[track_caller]
fn read_text(content: &str) -> Contents {
    read_with(content, ReadOptions::default())
}

fn bridging(longest_s: f64) -> ReadOptions {
    ReadOptions {
        bridge_gaps_s: Some(longest_s),
        ..ReadOptions::default()
    }
}

/// Each gap's sample, and the whole samples that it lacks.
fn losses(read: &Contents) -> Vec<(usize, Option<usize>)> {
    let header = &read.input.header;
    header
        .gaps
        .iter()
        .map(|gap| {
            (
                header.samples_in(gap.at_s),
                gap.duration_s.map(|s| header.samples_in(s)),
            )
        })
        .collect()
}

/// What [`losses`] should give for a file that holds these samples.
fn losses_among(kept: &[usize]) -> Vec<(usize, Option<usize>)> {
    let steps = (1..kept.len()).map(|row| (row, kept[row] - kept[row - 1]));
    steps
        .filter(|&(_, step)| step > 1)
        .map(|(row, step)| (row, Some(step - 1)))
        .collect()
}

/// Looks random, between 0 and 1, and is the same for the same arguments.
fn noise(seed: u64, index: usize) -> f64 {
    let mut hasher = std::hash::DefaultHasher::new();
    std::hash::Hash::hash(&(seed, index), &mut hasher);
    std::hash::Hasher::finish(&hasher) as f64 / u64::MAX as f64
}

/// The same table as people's programs save it.
fn saved_forms(clean: &str, delimiter: char) -> Vec<Vec<u8>> {
    let european = clean.replace(delimiter, ";").replace('.', ",");
    let quoted = clean
        .lines()
        .map(|line| {
            format!(
                "\"{}\"\n",
                line.replace(delimiter, &format!("\"{delimiter}\""))
            )
        })
        .collect();
    let texts = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.trim_end().into(),
        clean.replace(delimiter, "\t"),
        clean.replace('\n', "\n\n"),
        format!("Session 3{delimiter} 12 May\n\n{clean}"),
        format!(
            "My recording;;;\r\n;;;\r\n{};;;\r\n",
            european.replace('\n', "\r\n")
        ),
        european,
        quoted,
    ];
    let utf16 = [u16::to_le_bytes, u16::to_be_bytes].map(|order| {
        format!("\u{feff}{clean}")
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(order)
            .collect()
    });
    texts
        .into_iter()
        .map(String::into_bytes)
        .chain(utf16)
        .chain([clean.chars().map(|c| c as u8).collect()])
        .collect()
}

#[test]
fn each_dialect_reads_alike_however_it_was_saved() {
    for (clean, rate_hz, label, events, gaps) in [
        (MUSE, 256.0, "TP9", vec![(1, "2"), (3, "1")], vec![]),
        (
            OPEN_BCI,
            250.0,
            "EXG Channel 0",
            vec![],
            vec![(3, Some(8.0))],
        ),
        (PLAIN, 250.0, "Cz", vec![(1, "3"), (3, "go")], vec![]),
    ] {
        let expected = Folder::with(&[("a.csv", clean)]).read("a.csv");
        assert_eq!(
            (
                expected.input.header.rate_hz,
                expected.labels()[0],
                expected.events(),
                expected.gaps()
            ),
            (rate_hz, label, events, gaps)
        );
        assert_eq!(expected.values[0], [1.5, -1.25, 0.5, 7.0]);
        for content in saved_forms(clean, ',') {
            let read = Folder::with(&[("a.CSV", &content)]).read("a.CSV");
            assert_eq!(
                (&read.input.header, &read.values),
                (&expected.input.header, &expected.values),
                "{}",
                String::from_utf8_lossy(&content)
            );
        }
    }
}

#[test]
fn a_bids_table_beside_a_recording_gives_its_events() {
    for content in saved_forms(EVENTS, '\t') {
        let read = Folder::with(&[
            ("sub-1_task-a_eeg.csv", PLAIN.as_bytes()),
            ("sub-1_task-a_events.tsv", &content),
        ])
        .read("sub-1_task-a_eeg.csv");
        assert_eq!(read.events(), [(2, "tone"), (3, "9")]);
        assert!(read.input.header.events[0].answers_to("7") && read.warns("in place of its own 2"));
    }
    let beside_edf = Folder::with(&[
        ("a.edf", &edf::discontinuous()[..]),
        ("events.tsv", b"onset\ttrial_type\n5.25\tlate\n"),
    ]);
    assert_eq!(beside_edf.read("a.edf").events(), [(9, "late")]);
}

#[test]
fn a_rate_or_unit_that_the_file_does_not_tell_is_asked_for() {
    for (content, reason) in [
        ("1,2\n3,4\n", "`sample_rate`; nor the unit of `Ch1`"),
        ("Cz_uV\n1\n2\n", "`sample_rate`"),
        ("time,Cz_uV\n0,1\n4,2\n8,3\n", "`sample_rate`"),
        ("time,Cz\n0,1\n0.004,2\n", "`unit`"),
    ] {
        let folder = Folder::with(&[("a.txt", content)]);
        folder.refuses("a.txt", reason);
        let read = folder
            .try_read(
                "a.txt",
                &ReadOptions {
                    rate_hz: Some(250.0),
                    unit: Some("mV".into()),
                    ..ReadOptions::default()
                },
            )
            .unwrap();
        assert_eq!(
            (read.input.header.rate_hz, read.values[0][0]),
            (250.0, if content.contains("uV") { 1.0 } else { 1000.0 })
        );
    }
}

#[test]
fn rounded_times_give_the_round_rate_and_a_jump_is_a_gap() {
    let rows: String = (0..3000)
        .filter(|n| !(1000..1002).contains(n))
        .map(|n| format!("{:.3},1\n", f64::from(n) / 256.0))
        .collect();
    let read = Folder::with(&[("a.csv", format!("time,Cz_uV\n{rows}"))]).read("a.csv");
    assert_eq!(
        (read.input.header.rate_hz, read.gaps()),
        (256.0, vec![(1000, Some(8.0))])
    );
}

#[test]
fn a_bad_row_is_refused_with_its_line_unless_it_is_a_last_one_cut_short() {
    let rows = |middle: &str| {
        Folder::with(&[(
            "a.csv",
            format!("time_s,Cz_uV,Pz_uV\n0,1,2\n{middle}\n0.02,1,2\n0.03,1,2\n0.04,1"),
        )])
    };
    let read = rows("0.01,1,2").read("a.csv");
    assert!(read.input.samples == 4 && read.warns("truncated"));
    for (middle, reason) in [
        ("0.01,high,2", "line 3: `high`"),
        ("0.01,inf,2", "line 3"),
        ("#N/A,1,2", "line 3"),
        ("0.01,1", "line 3: it has 2"),
        ("0.01,1,2,3", "line 3: it has more"),
        ("0.01,\"1,234\",2", "thousands"),
    ] {
        rows(middle).refuses("a.csv", reason);
    }
    Folder::with(&[("a.csv", "Cz_uV\n1,5\n2,5\n")]).refuses("a.csv", "decimal commas");
}

#[test]
fn units_may_stand_in_a_row_of_their_own() {
    let read =
        Folder::with(&[("a.csv", "time,t,marker\n(ms),(mV),-\n0,1,0\n4,2,5\n")]).read("a.csv");
    assert_eq!(
        (
            read.input.header.rate_hz,
            read.events(),
            &read.values[0][..]
        ),
        (250.0, vec![(1, "5")], &[1000.0, 2000.0][..])
    );
}

#[test]
fn a_signal_keeps_clear_of_the_labels_that_edf_reserves() {
    let folder = Folder::with(&[(
        "a.csv",
        "time_s,Status_uV,EDF Annotations_uV\n0,1,2\n0.5,3,4\n",
    )]);
    let (copy, warnings) = folder.convert("a.csv", "b.bdf");
    assert_eq!(
        (copy.labels(), copy.events()),
        (vec!["Status_", "EDF Annotations_"], vec![])
    );
    assert!(warnings.contains("renamed"));
}

#[test]
fn any_label_survives_our_own_csv() {
    let events = "onset\ttrial_type\n0\t=1+1\n0\ta|b%7C\n0.004\t0\n0.008\tx, \"y\"\n";
    let folder = Folder::with(&[
        ("a.csv", PLAIN.replace("Cz", "@time")),
        ("a_events.tsv", events.into()),
    ]);
    let (copy, _) = folder.convert("a.csv", "b.csv");
    assert_eq!(
        (copy.labels()[0], copy.events()),
        (
            "@time",
            vec![(0, "=1+1"), (0, "a|b%7C"), (1, "0"), (2, "x, \"y\"")]
        )
    );
    assert!(
        !std::fs::read_to_string(folder.path("b.csv"))
            .unwrap()
            .contains(",=")
    );
}
