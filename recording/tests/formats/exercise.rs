//! What the fuzzer and the tests of damaged files do with a string of bytes.

use aurabench_recording::{Description, Output, ReadOptions, open};

/// Between the files of one case.
pub const NEXT_FILE: &[u8] = b"\n====\n";

/// The first byte chooses the reader, and the second the writer. Gives whether the case was read.
///
/// It may be refused, but must not panic; and what we write of it, we must read back whole.
pub fn exercise(case: &[u8]) -> bool {
    let [reader, writer, content @ ..] = case else {
        return false;
    };
    let layouts: [&[&str]; 5] = [
        &["a.edf"],
        &["a.vhdr", "a.vmrk", "a.eeg"],
        &["a.xdf"],
        &["a.csv"],
        &["a.txt", "a_events.tsv"],
    ];
    let names = layouts[usize::from(*reader) % layouts.len()];
    let folder = tempfile::tempdir().unwrap();
    let mut rest = content;
    for (index, name) in names.iter().enumerate() {
        let end = rest
            .windows(NEXT_FILE.len())
            .position(|bytes| bytes == NEXT_FILE)
            .filter(|_| index + 1 < names.len());
        std::fs::write(folder.path().join(name), &rest[..end.unwrap_or(rest.len())]).unwrap();
        rest = end.map_or(&[], |end| &rest[end + NEXT_FILE.len()..]);
    }
    let options = ReadOptions {
        rate_hz: (names[0] == "a.txt").then_some(100.0),
        unit: Some("uV".into()),
        ..ReadOptions::default()
    };
    let read = || open(&folder.path().join(names[0]), &options);
    let Ok(input) = read() else { return false };
    assert!(Description(&input).text().len() + Description(&input).json().len() > 0);
    let channels = input.header.channels.len();
    let samples = input.samples;
    let gaps = input.header.gaps.len();
    let Ok((recording, _)) = input.load() else {
        return false;
    };
    assert!((0..channels).all(|channel| {
        recording
            .channel_uv(channel)
            .iter()
            .all(|value| value.is_finite())
    }));
    assert!(
        recording
            .header
            .segments(samples)
            .iter()
            .all(|segment| segment.start < segment.end)
    );

    let copy = folder
        .path()
        .join(["b.edf", "b.bdf", "b.vhdr", "b.csv"][usize::from(*writer) % 4]);
    if Output::create(&copy)
        .unwrap()
        .write(read().unwrap(), &|_| ())
        .and_then(|written| written.finish())
        .is_ok()
    {
        let options = ReadOptions {
            rate_hz: Some(recording.header.rate_hz),
            ..ReadOptions::default()
        };
        let (again, _) = open(&copy, &options).unwrap().load().unwrap();
        assert_eq!(
            (
                again.header.channels.len(),
                again.sample_count(),
                again.header.gaps.len()
            ),
            (channels, samples, gaps)
        );
    }
    true
}
