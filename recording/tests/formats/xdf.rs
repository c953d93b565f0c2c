use super::*;

fn chunk(tag: u16, stream: u32, content: &[u8]) -> Vec<u8> {
    [&[4], &(content.len() as u32 + 6).to_le_bytes()[..], &tag.to_le_bytes(), &stream.to_le_bytes(), content].concat()
}

fn header(stream: u32, name: &str, content: &str, rate_hz: u32, format: &str) -> Vec<u8> {
    let channels = "<desc><channels><channel><label>C&amp;z</label><unit>millivolts</unit></channel></channels></desc>";
    let xml = format!(
        "<?xml version=\"1.0\"?><info><name>{name}</name><type>{content}</type><channel_count>1</channel_count>\
         <nominal_srate>{rate_hz}</nominal_srate><channel_format>{format}</channel_format>{channels}</info>"
    );
    chunk(2, stream, xml.as_bytes())
}

/// Only the first sample has a stamp.
fn samples(stream: u32, first_s: f64, values: &[Vec<u8>]) -> Vec<u8> {
    chunk(3, stream, &[&[1, values.len() as u8, 8], &first_s.to_le_bytes()[..], &values.join(&0)].concat())
}

fn offset(stream: u32, time_s: f64, value_s: f64) -> Vec<u8> {
    chunk(4, stream, &[time_s.to_le_bytes(), value_s.to_le_bytes()].concat())
}

/// EEG at 10 Hz whose clock is 100 s behind the recorder's, with a dropout of 3 s; and markers
/// from a clock that is 50 s ahead and runs 1 % fast.
pub fn two_clocks() -> Vec<u8> {
    let eeg = |first: i16| (first..first + 20).map(|value| value.to_le_bytes().to_vec()).collect::<Vec<_>>();
    let marker = |recorder_s: f64, text: &str| {
        samples(2, 1.01 * recorder_s + 50.0, &[[&[1, text.len() as u8], text.as_bytes()].concat()])
    };
    let marker_offset = |recorder_s: f64| offset(2, 1.01 * recorder_s + 50.0, -0.01 * recorder_s - 50.0);
    let streams = [b"XDF:".to_vec(), header(1, "Amp", "EEG", 10, "int16"), header(2, "Cues", "Markers", 0, "string")];
    let offsets = [offset(1, 0.0, 100.0), offset(1, 5.0, 100.0), marker_offset(60.0), marker_offset(70.0)];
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
    assert_eq!((read.events(), read.gaps()), (vec![(5, "go"), (23, "stop")], vec![(20, Some(3000.0))]));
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
        [two_clocks(), header(3, "Other", "EEG", 5, "double64"), samples(3, 0.0, &[2f64.to_le_bytes().into()])]
            .concat(),
    )]);
    folder.refuses("a.xdf", "--stream: 1 (`Amp`), 3 (`Other`)");
    assert_eq!(
        folder
            .try_read("a.xdf", &ReadOptions { stream: Some("other".into()), ..ReadOptions::default() })
            .unwrap()
            .values,
        [[2000.0]]
    );
}

#[test]
fn xml_of_any_depth_is_refused_calmly() {
    Folder::with(&[("a.xdf", [b"XDF:".to_vec(), chunk(2, 1, "<a>".repeat(100_000).as_bytes())].concat())])
        .refuses("a.xdf", "no stream");
}
