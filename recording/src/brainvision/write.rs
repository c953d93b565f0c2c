//! Writes BrainVision 1.0, with multiplexed 32-bit floats.

use std::path::Path;

use aurabench_support::{AtomicFile, Error, Result};
use chrono::TimeDelta;

use super::coordinates;
use super::format::{COMMA, DATE_PATTERN, NEW_SEGMENT, ROLE_PROPERTY, USER_INFOS};
use super::marker_types::type_and_description;
use crate::header::GapClock;
use crate::source::Advance;
use crate::wording::some_of;
use crate::{Header, Input, boundaries, role};

/// Rounding by less than this is not worth a warning, where the source has no steps of its own.
const NEGLIGIBLE: f64 = 0.005;

pub(crate) fn write(
    mut header_file: AtomicFile,
    path: &Path,
    input: &mut Input,
    advance: Advance,
) -> Result<Vec<AtomicFile>> {
    // Readers trim the file names that the header holds.
    let stem = path
        .file_stem()
        .and_then(|stem| stem.to_str())
        .filter(|stem| stem.trim_start() == *stem && !stem.contains(char::is_control));
    let stem = stem.ok_or_else(|| {
        Error::in_file(
            path,
            "a BrainVision header cannot hold this file name; use a plain one",
        )
    })?;
    let mut markers = AtomicFile::create(&path.with_extension("vmrk"))?;
    let mut data = AtomicFile::create(&path.with_extension("eeg"))?;
    header_file.append(header_text(stem, &input.header).as_bytes())?;
    markers.append(marker_text(stem, &input.header).as_bytes())?;
    if input.header.start.is_none() && input.header.gaps.iter().any(|gap| gap.duration_s.is_some())
    {
        input.warnings.push(
            "gaps are marked as new segments, but with no date their lengths are lost".into(),
        );
    }

    let mut bytes = Vec::new();
    let mut losses = vec![0.0f64; input.header.channels.len()];
    input.for_each_block(|block| {
        bytes.resize(block.len() * block[0].len(), [0; 4]);
        for (channel, (values, loss)) in block.iter().zip(&mut losses).enumerate() {
            for (slot, &value) in bytes
                .iter_mut()
                .skip(channel)
                .step_by(block.len())
                .zip(values)
            {
                *slot = (value as f32).to_le_bytes();
                *loss = loss.max((f64::from(value as f32) - value).abs());
            }
        }
        advance(block);
        data.append(bytes.as_flattened())
    })?;
    let lossy = input
        .header
        .channels
        .iter()
        .zip(&losses)
        .filter(|(channel, loss)| {
            **loss > channel.codes.map_or(NEGLIGIBLE, |codes| codes.step / 2.0)
        });
    let (labels, losses): (Vec<&str>, Vec<f64>) = lossy
        .map(|(channel, loss)| (channel.label.as_str(), loss))
        .unzip();
    if let Some(loss) = losses.into_iter().reduce(f64::max) {
        input.warnings.push(format!(
            "{} rounded to 32-bit floats, by up to {loss:.1e}; .csv keeps more",
            some_of(&labels)
        ));
    }
    Ok(vec![data, markers, header_file])
}

fn escape(field: &str) -> String {
    field.replace(',', COMMA)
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
        // No unit would mean microvolts.
        let unit = if channel.unit.is_empty() {
            "n/a"
        } else {
            &channel.unit
        };
        text += &format!(
            "Ch{number}={},,1,{}\n",
            escape(&channel.label),
            escape(unit)
        );
    }
    let notes = (1..)
        .zip(&header.channels)
        .filter_map(|(number, channel)| Some((number, role::note(channel, &channel.label)?)));
    for (entry, (number, note)) in (1..).zip(notes) {
        if entry == 1 {
            text += &format!("\n[{USER_INFOS}]\n");
        }
        text += &format!("Prop{entry}=Ch{number},string,{ROLE_PROPERTY},{note}\n");
    }
    // MNE would take a channel without a position for something other than EEG.
    let positions: Option<Vec<_>> = header
        .channels
        .iter()
        .map(|channel| channel.position)
        .collect();
    if let Some(positions) = positions {
        text += &coordinates::sections(&positions);
    }
    text.replace('\n', "\r\n")
}

fn marker_text(stem: &str, header: &Header) -> String {
    let clock = GapClock::new(&header.gaps);
    let segments = [0.0]
        .into_iter()
        .chain(header.gaps.iter().map(|gap| gap.at_s))
        .map(|at_s| {
            let date = header.start.and_then(|start| {
                start.checked_add_signed(TimeDelta::microseconds(
                    (clock.clock_s(at_s) * 1e6).round() as i64,
                ))
            });
            let position = header.samples_in(at_s) + 1;
            let date = date.map_or(String::new(), |date| {
                format!(",{}", date.format(DATE_PATTERN))
            });
            (position, format!("{NEW_SEGMENT},,{position},1,0{date}"))
        });
    let events = header.events.iter().map(|event| {
        let (kind, description) = type_and_description(event);
        let position = header.samples_in(event.onset_s) + 1;
        let length = header.samples_in(event.duration_s).max(1);
        (
            position,
            format!(
                "{},{},{position},{length},0",
                escape(kind),
                escape(description)
            ),
        )
    });
    // MNE reads a marker as `type/description`, and skips as many samples as its size.
    let marks = header.gaps.iter().flat_map(|gap| {
        let position = header.samples_in(gap.at_s) + 1;
        boundaries::MARKS.map(|mark| (position, format!("{mark},,{position},0,0")))
    });
    let mut markers: Vec<(usize, String)> = segments.chain(marks).chain(events).collect();
    markers.sort_by_key(|marker| marker.0);
    let entries: String = (1..)
        .zip(markers)
        .map(|(number, (_, marker))| format!("Mk{number}={marker}\n"))
        .collect();
    let head =
        "Brain Vision Data Exchange Marker File, Version 1.0\n\n[Common Infos]\nCodepage=UTF-8";
    format!("{head}\nDataFile={stem}.eeg\n\n[Marker Infos]\n{entries}").replace('\n', "\r\n")
}
