//! The files of particular programs, and columns of triggers.

use super::*;

/// Asserts that it reads alike however it was saved.
#[track_caller]
fn read_all_forms(clean: &str, delimiter: char, options: &ReadOptions) -> Contents {
    let expected = read_with(clean, options.clone());
    for content in saved_forms(clean, delimiter) {
        let read = Folder::with(&[("a.csv", &content)])
            .try_read("a.csv", options)
            .unwrap();
        let shown = String::from_utf8_lossy(&content[..400.min(content.len())]).to_string();
        assert_eq!(
            (&read.input.header, &read.values),
            (&expected.input.header, &expected.values),
            "{shown}"
        );
    }
    expected
}

fn on_board(name: &str) -> ReadOptions {
    ReadOptions {
        board: Some(name.into()),
        ..ReadOptions::default()
    }
}

/// The seven "other" values of a Cyton in digital mode, with D17 high on these samples.
fn digital_bytes(sample: usize, high: std::ops::Range<usize>) -> String {
    format!("193,0,0,0,{},0,0", usize::from(high.contains(&sample)))
}

fn brainflow_cyton() -> String {
    let row = |sample: usize| {
        let marker = usize::from([20, 21].contains(&sample));
        let time_s = 1.7e9 + sample as f64 / 250.0;
        format!(
            "{}.0,1.5,2,3,4,5,6,7,8,0,0,1,{},0,0,0,{time_s:.6},{marker}\n",
            sample % 256,
            digital_bytes(sample, 30..40)
        )
    };
    (0..300)
        .filter(|&sample| sample != 100)
        .map(row)
        .collect::<String>()
        .replace(',', "\t")
}

#[test]
fn brainflow_needs_its_board() {
    let content = brainflow_cyton();
    let read = read_all_forms(&content, '\t', &on_board("cyton"));
    assert_eq!(
        (
            read.input.header.rate_hz,
            read.labels().len(),
            read.values[7][0]
        ),
        (250.0, 8, 8.0)
    );
    assert_eq!(
        (read.events(), losses(&read)),
        (
            vec![(20, "1"), (21, "1"), (30, "D17")],
            vec![(100, Some(1))]
        )
    );

    let numbers: String = (0..24).map(|column| format!("\t{column}")).collect();
    let indexed: String = content
        .lines()
        .enumerate()
        .map(|(row, line)| format!("{row}\t{line}\n"))
        .collect();
    for (content, board) in [
        (&content, "0"),
        (&content, "CYTON_BOARD"),
        (&format!("{numbers}\n{indexed}"), "Cyton"),
    ] {
        assert_eq!(
            read_with(content, on_board(board)).input.header,
            read.input.header
        );
    }
    let folder = Folder::with(&[("a.csv", content)]);
    let told = ReadOptions {
        rate_hz: Some(250.0),
        unit: Some("uV".into()),
        ..ReadOptions::default()
    };
    for (options, reason) in [
        (told, "`board` (these write 24"),
        (on_board("-1"), "writes 32"),
        (on_board("cytn"), "cyton"),
    ] {
        let message = folder
            .try_read("a.csv", &options)
            .err()
            .unwrap()
            .to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_brainflow_board_may_count_in_another_column_or_not_at_all() {
    let time_s = |sample: usize, rate_hz: f64| 1.7e9 + sample as f64 / rate_hz;
    let kept = || (0..400).filter(|sample| !(120..132).contains(sample));
    let unicorn = |sample| {
        format!(
            "{}{}\t1\t{:.6}\t0\n",
            "5\t".repeat(15),
            7000 + sample,
            time_s(sample, 250.0)
        )
    };
    let muse = |sample| format!("0\t1\t2\t3\t4\t0\t{:.6}\t0\n", time_s(sample, 256.0));
    for (board, content, first) in [
        ("unicorn", kept().map(unicorn).collect::<String>(), "Fz"),
        ("muse-2", kept().map(muse).collect(), "TP9"),
    ] {
        let read = read_with(&content, on_board(board));
        assert_eq!(
            (read.labels()[0], losses(&read)),
            (first, vec![(120, Some(12))])
        );
    }
}

#[test]
fn openvibe_gives_each_stimulation_at_its_date() {
    let content = "Time:8Hz,Epoch,Cz,Event Id,Event Date,Event Duration\n0.000,0,1.5,,,\n\
        0.125,0,2.5,33025:33285,0.125:0.125,0:0.25\n0.250,1,3.5,,,\n0.375,1,4.5,769,0.26,0\n0.500,2,5.5,,,\n";
    let read = read_all_forms(content, ',', &ReadOptions::default());
    assert_eq!(
        (read.input.header.rate_hz, read.labels(), read.input.samples),
        (8.0, vec!["Cz"], 5)
    );
    assert_eq!(read.events(), [(1, "33025"), (1, "33285"), (2, "769")]);
    assert!(read.input.header.events[1].duration_s == 0.25 && read.warns("µV is assumed"));
    assert_eq!(
        read_with(
            content,
            ReadOptions {
                unit: Some("mV".into()),
                ..ReadOptions::default()
            }
        )
        .values[0][0],
        1500.0
    );

    let old = read_text(
        "Time (s);Cz;Pz;Sampling Rate\n0;1;2;512\n0.00195312;3;4\n0.00390625;5;6\n0.00585938;7;8\n",
    );
    assert_eq!(
        (old.input.header.rate_hz, old.labels(), old.input.samples),
        (512.0, vec!["Cz", "Pz"], 4)
    );
    Folder::with(&[("a.csv", "Time (s);Identifier;Duration\n1;769;0\n2;770;0\n")])
        .refuses("a.csv", "stimulations");
    Folder::with(&[("a.csv", "Time:2,End Time,A,B\n0,1,2,3\n1,2,3,4\n")])
        .refuses("a.csv", "features");
}

fn mind_monitor(rows: usize, step_ms: f64) -> String {
    let stamp = |row: usize| {
        let ms = (row as f64 * step_ms).round() as usize;
        format!(
            "2024-03-01 12:{:02}:{:02}.{:03}",
            ms / 60_000,
            ms / 1000 % 60,
            ms % 1000
        )
    };
    let row = |row: usize| {
        let event = if [0, 7].contains(&row) {
            format!("{},,,,,,,,/Marker/{row}\n", stamp(row))
        } else {
            String::new()
        };
        format!(
            "{event}{},0.5,{},801.5,802.5,803.5,700.5,85\n",
            stamp(row),
            800 + row
        )
    };
    let header =
        "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Battery,Elements\n";
    header.to_string() + &(0..rows).map(row).collect::<String>()
}

#[test]
fn mind_monitor_gives_its_raw_signal_unless_it_was_logged_slowly() {
    let read = read_all_forms(
        &mind_monitor(300, 1e3 / 256.0),
        ',',
        &ReadOptions::default(),
    );
    assert_eq!(
        (read.input.header.rate_hz, read.input.samples, losses(&read)),
        (256.0, 300, vec![])
    );
    assert_eq!(read.labels(), ["TP9", "AF7", "AF8", "TP10", "AUX_RIGHT"]);
    assert_eq!(
        (read.events(), read.values[0][7]),
        (vec![(0, "/Marker/0"), (7, "/Marker/7")], 807.0)
    );
    assert_eq!(
        read_text(&mind_monitor(300, 1e3 / 220.0))
            .input
            .header
            .rate_hz,
        220.0
    );
    Folder::with(&[("a.csv", mind_monitor(60, 1003.0))]).refuses("a.csv", "logged once a second");
}

#[test]
fn muse_markers_may_lack_a_heading_and_start_on_any_row() {
    for first in [0, 13, 400] {
        let marker = |row: usize| {
            if row < first {
                ""
            } else if row == 450 {
                ",2"
            } else {
                ",0"
            }
        };
        let rows: String = (0..500)
            .map(|row| format!("{:.3},1,2,3,4,5{}\n", row as f64 / 256.0, marker(row)))
            .collect();
        let read = read_text(&format!("timestamps,TP9,AF7,AF8,TP10,Right AUX\n{rows}"));
        assert_eq!(
            (read.input.samples, read.labels().len(), read.events()),
            (500, 5, vec![(450, "2")])
        );
    }
}

#[test]
fn a_cytons_digital_inputs_are_events_but_its_accelerometers_bytes_are_not() {
    let named = "Not Used, Digital Channel 0 (D11), Digital Channel 1 (D12), Digital Channel 2 (D13), \
        Digital Channel 3 (D17), Not Used, Digital Channel 4 (D18)";
    for headings in [named, &["Other"; 7].join(", ")] {
        let file = |bytes: &dyn Fn(usize) -> String| {
            let rows: String = (0..200)
                .map(|sample| format!("{sample}, 1.5, {}\n", bytes(sample)))
                .collect();
            format!(
                "%Sample Rate = 250 Hz\n%Board = BoardCytonSerial\nSample Index, EXG Channel 0, {headings}\n{rows}"
            )
        };
        let pressed = file(&|sample| digital_bytes(sample, 100..110));
        assert_eq!(read_text(&pressed).events(), [(100, "D17")]);
        let named = ReadOptions {
            trigger_channel: Some("D17".into()),
            ..ReadOptions::default()
        };
        assert_eq!(read_with(&pressed, named).events(), [(100, "1")]);
        let pulled_up = read_text(&file(&|sample| digital_bytes(sample, 0..150)));
        assert!(pulled_up.events() == [(150, "D17")] && pulled_up.warns("mostly high"));
        let moving = file(&|sample| {
            if sample % 10 == 0 {
                "192,1,48,0,1,31,64"
            } else {
                "192,0,0,0,0,0,0"
            }
            .into()
        });
        assert_eq!(read_text(&moving).events(), []);
    }
}

fn with_codes(heading: &str, code: impl Fn(usize) -> usize) -> String {
    let rows: String = (0..200)
        .map(|sample| format!("{:.2},1,{}\n", sample as f64 / 100.0, code(sample)))
        .collect();
    format!("time_s,Cz_uV,{heading}\n{rows}")
}

fn pulses(sample: usize) -> usize {
    if (10..14).contains(&(sample % 50)) {
        1 + sample / 100
    } else {
        0
    }
}

const PULSES: [(usize, &str); 4] = [(10, "1"), (60, "1"), (110, "2"), (160, "2")];

#[test]
fn any_column_can_be_the_trigger() {
    for heading in ["TRG", "STI 014", "Event Code"] {
        let read = read_text(&with_codes(heading, pulses));
        assert_eq!((read.labels(), read.events()), (vec!["Cz"], PULSES.into()));
    }
    for (heading, name) in [
        ("Photo (mV)", "photo"),
        ("index", "index"),
        ("marker", "marker"),
    ] {
        let options = ReadOptions {
            trigger_channel: Some(name.into()),
            ..ReadOptions::default()
        };
        assert_eq!(
            read_with(&with_codes(heading, pulses), options).events(),
            PULSES
        );
    }
}

#[test]
fn a_column_of_codes_takes_a_mask_and_may_rest_high() {
    let with_noise = with_codes("marker", |sample| pulses(sample) + 256 * (sample / 7 % 2));
    let read = read_with(
        &with_noise,
        ReadOptions {
            trigger_mask: Some(0xff),
            ..ReadOptions::default()
        },
    );
    assert!(read.events() == PULSES && !read.warns("not used"));
    assert_eq!(
        read_text(&with_codes("Status", |sample| 0xff00 + pulses(sample))).events(),
        PULSES
    );
}

#[test]
fn emotivs_bookkeeping_is_not_eeg_and_its_markers_are_events() {
    let read = read_with(
        "title:a, headset type:INSIGHT, sampling rate:128, samples:3\n\
         Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.RawCq,EEG.Battery,MarkerValueInt,CQ.AF3,EQ.AF3\n\
         1600000000.000000,0,0,4200.5,500,4,,4,4\n1600000000.007813,1,0,4190.1,500,4,22,4,4\n\
         1600000000.015625,2,0,4210.3,500,4,,4,4\n",
        ReadOptions {
            unit: Some("uV".into()),
            ..ReadOptions::default()
        },
    );
    let eeg = read.input.header.channels_of(ChannelKind::Eeg);
    assert_eq!(
        eeg.iter()
            .map(|&index| read.labels()[index])
            .collect::<Vec<_>>(),
        ["EEG.AF3"]
    );
    assert_eq!(read.events(), [(1, "22")]);
}
