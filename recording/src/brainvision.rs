//! Writes BrainVision 1.0: a `.vhdr` header, `.vmrk` markers and multiplexed 32-bit floats in `.eeg`.

use std::path::Path;

use aurabench_support::{AtomicFile, Error, Result};

use crate::Header;

/// The format gives positions in millimetres; ours lie on a unit sphere.
const HEAD_RADIUS_MM: f64 = 90.0;

/// Streams samples to disk.
pub struct BrainVisionWriter {
    header: AtomicFile,
    markers: AtomicFile,
    data: AtomicFile,
    bytes: Vec<u8>,
}

impl BrainVisionWriter {
    pub fn create(path: &Path, header: &Header) -> Result<Self> {
        let is_header = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vhdr"));
        if !is_header {
            return Err(Error::in_file(path, "the extension chooses the format; use .vhdr for BrainVision"));
        }
        let stem = path.file_stem().and_then(|stem| stem.to_str());
        // Readers trim the file names that the header holds.
        let Some(stem) = stem.filter(|stem| stem.trim_start() == *stem && !stem.contains(char::is_control)) else {
            return Err(Error::in_file(path, "a BrainVision header cannot hold this file name; use a plain one"));
        };
        let mut writer = Self {
            header: AtomicFile::create(path)?,
            markers: AtomicFile::create(&path.with_extension("vmrk"))?,
            data: AtomicFile::create(&path.with_extension("eeg"))?,
            bytes: Vec::new(),
        };
        writer.header.append(header_text(stem, header).as_bytes())?;
        writer.markers.append(marker_text(stem, header).as_bytes())?;
        Ok(writer)
    }

    /// Appends whole frames: every channel's value at one instant, then at the next.
    pub fn append(&mut self, frames_uv: &[f32]) -> Result<()> {
        self.bytes.clear();
        self.bytes.extend(frames_uv.iter().flat_map(|value| value.to_le_bytes()));
        self.data.append(&self.bytes)
    }

    /// The files, for [`AtomicFile::finish_together`] to give their names.
    pub fn into_files(self) -> Vec<AtomicFile> {
        vec![self.data, self.markers, self.header]
    }
}

fn escape(field: &str) -> String {
    field.replace(',', "\\1")
}

fn header_text(stem: &str, header: &Header) -> String {
    let mut text = format!(
        "Brain Vision Data Exchange Header File Version 1.0\n; Written by aurabench {}\n\n\
         [Common Infos]\nCodepage=UTF-8\nDataFile={stem}.eeg\nMarkerFile={stem}.vmrk\n\
         DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={}\nSamplingInterval={}\n\n\
         [Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n",
        env!("CARGO_PKG_VERSION"),
        header.channels.len(),
        1e6 / header.rate_hz,
    );
    for (number, channel) in (1..).zip(&header.channels) {
        text += &format!("Ch{number}={},,1,µV\n", escape(&channel.label));
    }
    let positions: Option<Vec<_>> = header.channels.iter().map(|channel| channel.position).collect();
    if let Some(positions) = positions {
        text += "\n[Coordinates]\n";
        for (number, [x, y, z]) in (1..).zip(positions) {
            // The format signs theta by hemisphere and keeps phi within ±90°.
            let side = if x < 0.0 { -1.0 } else { 1.0 };
            let theta_deg = side * z.clamp(-1.0, 1.0).acos().to_degrees();
            let phi_deg = (side * y).atan2(x.abs()).to_degrees();
            text += &format!("Ch{number}={HEAD_RADIUS_MM},{theta_deg:.2},{phi_deg:.2}\n");
        }
    }
    text.replace('\n', "\r\n")
}

fn marker_text(stem: &str, header: &Header) -> String {
    let mut text = format!(
        "Brain Vision Data Exchange Marker File, Version 1.0\n\n\
         [Common Infos]\nCodepage=UTF-8\nDataFile={stem}.eeg\n\n[Marker Infos]\nMk1=New Segment,,1,1,0\n"
    );
    for (number, event) in (2..).zip(&header.events) {
        let kind = if event.stimulus_name().is_some() { "Stimulus" } else { "Comment" };
        let position = header.samples_in(event.onset_s) + 1;
        let length = header.samples_in(event.duration_s).max(1);
        text += &format!("Mk{number}={kind},{},{position},{length},0\n", escape(&event.label));
    }
    text.replace('\n', "\r\n")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Channel, ChannelKind, Event};

    #[test]
    fn markers_count_from_one_and_commas_are_escaped() {
        let folder = tempfile::tempdir().unwrap();
        let channels = vec![Channel { label: "T7".into(), kind: ChannelKind::Eeg, position: Some([-1.0, 0.0, 0.0]) }];
        let header = Header { rate_hz: 500.0, channels, events: vec![Event::trial("a,b", 2.0, 5.0)] };
        let mut writer = BrainVisionWriter::create(&folder.path().join("x.y.vhdr"), &header).unwrap();
        writer.append(&[1.5]).unwrap();
        AtomicFile::finish_together(writer.into_files()).unwrap();
        let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
        let text = |name: &str| String::from_utf8(read(name)).unwrap();
        assert!(text("x.y.vmrk").contains("Mk2=Comment,trial/a\\1b,1001,2500,0"));
        assert!(text("x.y.vhdr").contains("SamplingInterval=2000\r\n"));
        assert!(text("x.y.vhdr").contains("Ch1=90,-90.00,"));
        assert_eq!(read("x.y.eeg"), 1.5f32.to_le_bytes());
    }
}
