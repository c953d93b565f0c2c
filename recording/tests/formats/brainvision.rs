//! BrainVision files.

use super::*;

pub const MARKERS: &str = "[Marker Infos]\nMk1=New Segment,,1,1,0,20200101000000000000\nMk2=Stimulus,S  1,2,1,0\n\
    Mk3=New Segment,,3,1,0,20200101000001020000\nMk4=Comment,a\\1b,3,1,0\n";

pub fn header(common: &str, details: &str) -> String {
    format!(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=$b.eeg\nMarkerFile=a.vmrk\nNumberOfChannels=2\n\
         SamplingInterval=10000\n{common}\n{details}\n[Channel Infos]\nCh1=Cz,,0.5,µV\nCh2=é\\1x,,2,mV\n[Comment]\nCh1=ignored\n"
    )
}

fn with_data(header: impl AsRef<[u8]>, data: &[u8]) -> Folder {
    Folder::with(&[
        ("a.vhdr", header.as_ref()),
        ("a.vmrk", MARKERS.as_bytes()),
        ("A.EEG", data),
    ])
}

#[track_caller]
fn assert_is_the_recording(read: &Contents) {
    assert_eq!(
        (read.labels(), &read.values),
        (
            vec!["Cz", "é,x"],
            &vec![vec![0.5, 1.5, 150.0], vec![4000.0, 8000.0, 12_000.0]]
        )
    );
    assert_eq!(
        (read.events(), read.gaps()),
        (vec![(1, "S  1"), (2, "a,b")], vec![(2, Some(1000.0))])
    );
}

#[test]
fn every_layout_and_number_type_gives_the_same_recording() {
    type Encode = fn(i16) -> Vec<u8>;
    let types: [(&str, Encode); 6] = [
        ("INT_16", |n| n.to_le_bytes().into()),
        ("INT_16\nUseBigEndianOrder=YES", |n| n.to_be_bytes().into()),
        ("uint_16", |n| n.to_le_bytes().into()),
        ("INT_32", |n| i32::from(n).to_le_bytes().into()),
        ("INT_32\nUseBigEndianOrder=YES", |n| {
            i32::from(n).to_be_bytes().into()
        }),
        ("IEEE_FLOAT_32", |n| f32::from(n).to_le_bytes().into()),
    ];
    for (orientation, numbers) in [
        ("MULTIPLEXED", [1, 2, 3, 4, 300, 6]),
        ("VECTORIZED", [1, 3, 300, 2, 4, 6]),
    ] {
        for (name, encode) in types {
            let header = header(
                &format!("DataFormat=BINARY\nDataOrientation={orientation}"),
                &format!("[Binary Infos]\nBinaryFormat={name}"),
            );
            assert_is_the_recording(
                &with_data(header, &numbers.map(encode).concat()).read("a.vhdr"),
            );
        }
    }
    for (orientation, details, data) in [
        (
            "MULTIPLEXED",
            "SkipLines=1",
            "Cz x\r\n1 2\r\n\r\n3.0\t4 \r\n300 6",
        ),
        (
            "VECTORIZED",
            "SkipColumns=1\nDecimalSymbol=,",
            "Cz 1,0 3 300\nx 2 4,0 6\n",
        ),
    ] {
        let header = header(
            &format!("DataFormat=ASCII\nDataOrientation={orientation}"),
            &format!("[ASCII Infos]\n{details}"),
        );
        assert_is_the_recording(&with_data(header, data.as_bytes()).read("a.vhdr"));
    }
}

#[test]
fn a_latin1_header_reads_and_markers_keep_their_types_in_a_copy() {
    let latin1: Vec<u8> = header("DataFormat=ASCII", "")
        .chars()
        .map(|c| c as u8)
        .collect();
    let folder = with_data(latin1, b"1 2\n3 4\n300 6\n");
    let (copy, _) = folder.convert("a.vhdr", "b c.vhdr");
    assert_is_the_recording(&copy);
    assert!(
        ["1", "S1", "s  1", "Stimulus/S  1"]
            .iter()
            .all(|name| copy.input.header.events[0].answers_to(name))
    );
    assert!(!copy.input.header.events[0].answers_to("11"));
    let onto_itself = Output::create(&folder.path("a.VHDR"))
        .unwrap()
        .write(folder.read("a.vhdr").input, &|_| ());
    assert!(onto_itself.is_err_and(|fault| fault.to_string().contains("being read")));
}

#[test]
fn a_truncated_file_gives_its_whole_samples_or_says_why_it_cannot() {
    let binary = |common: &str| header(&format!("DataFormat=BINARY\n{common}"), "");
    let read = with_data(binary("DataPoints=99999999999"), &[1, 0, 2, 0, 3, 0]).read("a.vhdr");
    assert!(read.values == [[0.5], [4000.0]] && read.warns("truncated"));
    let read = with_data(
        binary("DataOrientation=VECTORIZED\nDataPoints=3"),
        &[1, 0, 3, 0, 5, 0, 2, 0, 4],
    )
    .read("a.vhdr");
    assert!(read.values == [[0.5], [4000.0]] && read.warns("truncated"));
    with_data(binary("DataOrientation=VECTORIZED"), &[1, 0, 3, 0, 5, 0])
        .refuses("a.vhdr", "state DataPoints");
    with_data(binary("DataType=FREQUENCYDOMAIN"), &[0; 4]).refuses("a.vhdr", "TIMEDOMAIN");
    with_data(
        header("", "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32"),
        &[0xff; 8],
    )
    .refuses("a.vhdr", "sample 1 of `Cz` is NaN");
    Folder::with(&[("a.vhdr", binary(""))]).refuses("a.vhdr", "is not beside it");
}

#[test]
fn markers_of_different_types_stay_apart_in_every_format() {
    let folder = with_data(header("DataFormat=BINARY", ""), &[0; 40]);
    let markers = "[Marker Infos]\nMk1=Stimulus,1,2,1,0\nMk2=Response,1,3,1,0\nMk3=Bad Interval,Userdefined,4,3,0\n\
        Mk4=Response,R  2,8,1,0\nMk5=Comment,BAD_blink,9,2,0\n";
    folder.add("a.vmrk", markers);
    let original = folder.read("a.vhdr");
    let meant_by = |name: &str| {
        original
            .input
            .header
            .events
            .iter()
            .filter(|event| event.answers_to(name))
            .count()
    };
    assert_eq!(
        ["1", "Stimulus/1", "Response/1", "Response/R  2"].map(meant_by),
        [1; 4]
    );
    let copies = [
        ("a.vhdr", "b.edf"),
        ("a.vhdr", "b.bdf"),
        ("a.vhdr", "b.csv"),
        ("a.vhdr", "b.vhdr"),
        ("b.edf", "c.vhdr"),
    ];
    for read in copies
        .map(|(from, to)| folder.convert(from, to).0)
        .iter()
        .chain([&original])
    {
        assert_eq!(
            read.events(),
            [
                (1, "1"),
                (2, "Response/1"),
                (3, "Bad Interval/Userdefined"),
                (7, "R  2"),
                (8, "BAD_blink")
            ]
        );
        let bad_spans = read
            .input
            .header
            .events
            .iter()
            .filter(|event| event.marks_bad_span());
        assert_eq!(
            bad_spans.map(|event| event.duration_s).collect::<Vec<_>>(),
            [0.03, 0.02]
        );
    }
    let written = std::fs::read_to_string(folder.path("b.vmrk")).unwrap();
    assert!(
        written.contains("=Response,1,3,") && written.contains("=Bad Interval,Userdefined,4,3,"),
        "{written}"
    );
}

#[test]
fn positions_are_lowered_only_where_the_header_says_that_they_were_raised() {
    let details = "[Binary Infos]\nBinaryFormat=INT_16\n[Coordinates]\nCh1=90,-90,0\nCh2=1,45,90";
    let folder = with_data(header("", details), &[0; 12]);
    let expected = [[-1.0, 0.0, 0.0], [0.0, 0.5f64.sqrt(), 0.5f64.sqrt()]];
    for read in [folder.read("a.vhdr"), folder.convert("a.vhdr", "b.vhdr").0] {
        let found = read
            .input
            .header
            .channels
            .iter()
            .flat_map(|channel| channel.position.unwrap());
        assert!(
            found
                .zip(expected.concat())
                .all(|(found, expected)| (found - expected).abs() < 1e-4)
        );
    }
    assert!(
        std::fs::read_to_string(folder.path("b.vhdr"))
            .unwrap()
            .contains("Ch1=103.135,-67.091,")
    );
}
