//! Reads a BrainVision header and its markers.

use std::path::{Path, PathBuf};

use aurabench_support::{Error, Result, parse_number};
use chrono::NaiveDateTime;

use super::ascii::Ascii;
use super::binary::Binary;
use super::data_file::DataFile;
use super::format::{DATE_PATTERN, NEW_SEGMENT, ROLE_PROPERTY, USER_INFOS};
use super::ini::{Ini, fields, for_each_entry};
use super::{coordinates, marker_types};
use crate::byte_file::ByteFile;
use crate::limits::{MAX_CHANNELS, push_limited};
use crate::{Channel, Codes, Event, Gap, Header, Input, MICROVOLTS, ReadOptions, role};

const COMMON: &str = "Common Infos";

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    let ini = Ini::read(path)?;
    let is_second_of =
        |key, words: [&str; 2]| ini.is_second_of(COMMON, key, &words.join(" or "), words);
    let count = ini.required(
        COMMON,
        "NumberOfChannels",
        &format!("1 to {MAX_CHANNELS}"),
        |value| {
            value
                .parse()
                .ok()
                .filter(|count| (1..=MAX_CHANNELS).contains(count))
        },
    )?;
    let interval_us = ini.required(
        COMMON,
        "SamplingInterval",
        "microseconds above 0",
        |value| parse_number(value).filter(|&interval| interval > 0.0),
    )?;
    ini.optional(COMMON, "DataType", "TIMEDOMAIN", |value| {
        (value == "TIMEDOMAIN").then_some(())
    })?;
    let (channels, factors, unit_factors): (Vec<Channel>, Vec<f64>, Vec<f64>) = (1..=count)
        .map(|number| channel(&ini, number, options))
        .collect::<Result<_>>()?;
    // 4800 Hz has no exact interval.
    let rate_hz = Some((1e6 / interval_us).round())
        .filter(|whole_hz| (whole_hz * interval_us / 1e6 - 1.0).abs() < 1e-8)
        .unwrap_or(1e6 / interval_us);
    let mut header = Header::new(rate_hz, channels, Vec::new());

    let mut warnings = Vec::new();
    let data_path = companion(&ini, "DataFile", &["eeg", "dat"], &mut warnings);
    let data_path = data_path.ok_or_else(|| {
        Error::in_file(
            path,
            format!(
                "its DataFile `{}` is not beside it; put it there",
                ini.get(COMMON, "DataFile").unwrap_or_default()
            ),
        )
    })?;
    let marker_path = companion(&ini, "MarkerFile", &["vmrk"], &mut warnings);
    if let Some(markers) = &marker_path {
        read_markers(markers, &mut header)?;
    } else if let Some(name) = ini.get(COMMON, "MarkerFile") {
        warnings.push(format!(
            "its MarkerFile `{name}` is not beside it, so there are no events"
        ));
    }
    let stated_samples = Some(ini.count(COMMON, "DataPoints")?).filter(|&samples| samples > 0);
    let data = DataFile {
        file: ByteFile::open(&data_path)?,
        factors,
        is_vectorized: is_second_of("DataOrientation", ["MULTIPLEXED", "VECTORIZED"])?
            .unwrap_or(false),
        stated_samples,
    };
    // The format's default is ASCII, but a header with binary details means those.
    let is_ascii = is_second_of("DataFormat", ["BINARY", "ASCII"])?
        .unwrap_or(ini.get("Binary Infos", "BinaryFormat").is_none());
    let mut input = if is_ascii {
        let (source, samples) = Ascii::open(data, &ini, &mut warnings)?;
        Input::new(path, "BrainVision", header, samples, source)
    } else {
        let factors = data.factors.clone();
        let (source, samples) = Binary::open(data, &ini, &mut warnings)?;
        for (channel, factor) in header.channels.iter_mut().zip(factors) {
            channel.codes = source
                .number
                .range()
                .map(|range| Codes::new(factor, 0.0, range));
        }
        Input::new(path, "BrainVision", header, samples, source)
    };
    if let Some(stated) = stated_samples.filter(|&stated| stated != input.samples as u64) {
        let verdict = if stated > input.samples as u64 {
            "it is truncated: "
        } else {
            ""
        };
        warnings.push(format!(
            "{verdict}the header states {stated} samples, and the data file holds {}",
            input.samples
        ));
    }
    for entry in (1..=count).map_while(|number| ini.get(USER_INFOS, &format!("Prop{number}"))) {
        let [channel, _, property, note] = fields(entry);
        let index = channel
            .strip_prefix("Ch")
            .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
        if let Some(index) = index.filter(|_| property == ROLE_PROPERTY) {
            role::restore(&mut input, index, &note);
        }
    }
    Ok(Input {
        warnings,
        unit_factors,
        files: marker_path.into_iter().chain([data_path]).collect(),
        ..input
    })
}

/// The channel, and the factors to its unit from a stored number and from the file's unit.
fn channel(ini: &Ini, number: usize, options: &ReadOptions) -> Result<(Channel, f64, f64)> {
    let key = format!("Ch{number}");
    let resolution = ini.required(
        "Channel Infos",
        &key,
        "NAME,REFERENCE,RESOLUTION,UNIT with a resolution other than 0",
        |value| match fields(value) {
            [_, _, resolution] if resolution.is_empty() => Some(1.0),
            [_, _, resolution] => {
                parse_number(&resolution).filter(|resolution| resolution.is_normal())
            }
        },
    )?;
    let [label, _, _, unit] = fields(ini.get("Channel Infos", &key).unwrap_or_default());
    let (mut channel, factor) =
        options.channel(&label, if unit.is_empty() { MICROVOLTS } else { &unit });
    channel.position = coordinates::position(ini, &key);
    Ok((channel, resolution * factor, factor))
}

/// The file that the header names, in any letter case. People rename recordings without editing
/// them, so failing that it is the one with the header's own name.
fn companion(
    ini: &Ini,
    key: &str,
    extensions: &[&str],
    warnings: &mut Vec<String>,
) -> Option<PathBuf> {
    let stem = ini.path.file_stem()?.to_string_lossy();
    let find = |name: &str| {
        let exact = ini.path.with_file_name(name);
        let in_other_case = || {
            std::path::absolute(&exact)
                .ok()?
                .parent()?
                .read_dir()
                .ok()?
                .flatten()
                .find(|entry| entry.file_name().eq_ignore_ascii_case(name))
        };
        if exact.is_file() {
            Some(exact)
        } else {
            in_other_case()
                .map(|entry| entry.path())
                .filter(|path| path.is_file())
        }
    };
    let stated = ini.get(COMMON, key)?.rsplit(['/', '\\']).next()?;
    find(stated)
        .or_else(|| find(&stated.replace("$b", &stem)))
        .or_else(|| {
            let namesake = extensions
                .iter()
                .find_map(|extension| find(&format!("{stem}.{extension}")))?;
            warnings.push(format!(
                "its {key} `{stated}` is not beside it, so {} is read",
                namesake.display()
            ));
            Some(namesake)
        })
}

/// The marker that a recorder writes when it starts or resumes.
struct NewSegment {
    at_s: f64,
    date: Option<NaiveDateTime>,
}

/// Each `New Segment` after the first sample is a gap; their dates tell how long.
fn read_markers(path: &Path, header: &mut Header) -> Result<()> {
    let mut segments = Vec::new();
    for_each_entry(path, |lines, section, key, value| {
        if section != "marker infos" || !key.starts_with("mk") {
            return Ok(());
        }
        let [marker_type, description, position, size, _, date] = fields(value);
        let no_marker = || {
            lines.error(format!(
                "`{value}` is no marker; write it as TYPE,DESCRIPTION,POSITION,SIZE"
            ))
        };
        let position = parse_number(&position).ok_or_else(no_marker)?;
        let size = if size.is_empty() {
            0.0
        } else {
            parse_number(&size).ok_or_else(no_marker)?
        };
        // Positions count from 1, but some writers start at 0.
        let onset_s = (if position == 0.0 { 0.0 } else { position - 1.0 }) / header.rate_hz;
        if marker_type.eq_ignore_ascii_case(NEW_SEGMENT) {
            let date = NaiveDateTime::parse_from_str(&date, DATE_PATTERN).ok();
            return push_limited(
                path,
                &mut segments,
                NewSegment {
                    at_s: onset_s,
                    date,
                },
            );
        }
        let event = Event::new(
            if description.is_empty() {
                &marker_type
            } else {
                &description
            },
            onset_s,
            size / header.rate_hz,
        );
        push_limited(
            path,
            &mut header.events,
            Event {
                marker_type,
                ..event
            },
        )
    })?;
    marker_types::qualify_labels(&mut header.events);
    segments.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
    header.start = segments
        .first()
        .filter(|segment| segment.at_s == 0.0)
        .and_then(|segment| segment.date);
    let mut before = NewSegment {
        at_s: 0.0,
        date: None,
    };
    for segment in segments {
        let stored_s = segment.at_s - before.at_s;
        let missing_s = segment
            .date
            .zip(before.date)
            .map(|(date, earlier)| (date - earlier).as_seconds_f64() - stored_s);
        let duration_s = missing_s.filter(|&seconds| seconds > 0.5 / header.rate_hz);
        header.gaps.push(Gap {
            at_s: segment.at_s,
            duration_s,
        });
        before = segment;
    }
    Ok(())
}
