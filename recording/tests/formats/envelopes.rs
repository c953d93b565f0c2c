//! Channels `env/<class>` stay envelopes in every format, whatever else a file says of them.

use aurabench_recording::{ChannelKind, ReadOptions};

use super::Folder;

/// An envelope is small beside EEG. The classes' names look like an eye and like a trigger.
fn table() -> String {
    let mut text = String::from("time,Cz (uV),env/loc,ENV/Trigger,env/the-woman-on-the-left\n");
    for row in 0..1000 {
        let time_s = f64::from(row) / 100.0;
        let envelope = |rate_hz: f64| 1e-4 * (rate_hz * time_s).sin().abs();
        let eeg_uv = 50.0 * f64::from(row * row).sin();
        text += &format!(
            "{time_s},{eeg_uv},{},{},{}\n",
            envelope(3.0),
            envelope(5.0),
            envelope(7.0)
        );
    }
    text
}

#[test]
fn envelopes_survive_every_format_that_is_written() {
    let folder = Folder::with(&[("in.csv", table())]);
    let original = folder.read("in.csv");
    for name in ["out.edf", "out.bdf", "out.vhdr", "out.csv", "out.tsv"] {
        let (copy, _) = folder.convert("in.csv", name);
        let header = &copy.input.header;
        assert_eq!(header.channels_of(ChannelKind::Other), [1, 2, 3], "{name}");
        for (channel, class) in (1..).zip(["loc", "trigger", "the-woman-on-the-left"]) {
            assert_eq!(header.envelope_channel(class), Some(channel), "{name}");
            for (ours, theirs) in copy.values[channel].iter().zip(&original.values[channel]) {
                assert!(
                    (ours - theirs).abs() < 1e-7,
                    "{name}: {ours} against {theirs}"
                );
            }
        }
    }
}

#[test]
fn neither_a_table_nor_a_flag_makes_an_envelope_eeg() {
    let folder = Folder::with(&[
        ("sub-1_eeg.csv", table()),
        ("sub-1_channels.tsv", "name\ttype\nenv/loc\tEEG\n".into()),
    ]);
    let options = ReadOptions {
        channel_kinds: vec![("env/trigger".into(), "eog".into())],
        ..ReadOptions::default()
    };
    let read = folder.try_read("sub-1_eeg.csv", &options).unwrap();
    assert_eq!(read.input.header.channels_of(ChannelKind::Other), [1, 2, 3]);
}
