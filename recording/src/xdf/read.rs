//! Opens an XDF file: surveys its streams, chooses one, and puts the markers on its samples.

use std::path::Path;

use aurabench_support::arguments::{SAMPLE_RATE_ARG, STREAM_ARG};
use aurabench_support::{Error, Result, unknown_name};

use super::channels;
use super::chunks::MAGIC;
use super::clock::Clock;
use super::samples::Samples;
use super::stream::Stream;
use super::survey::Survey;
use super::timeline::Timeline;
use crate::byte_file::ByteFile;
use crate::limits::push_limited;
use crate::wording::some_of;
use crate::{Event, Header, Input, ReadOptions};

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    let mut file = ByteFile::open(path)?;
    if file.length < MAGIC.len() as u64 || file.read_at(0, MAGIC.len())? != MAGIC {
        return Err(file.error(
            "it does not begin as XDF does; check the extension, and unpack a compressed file",
        ));
    }
    let survey = Survey::of(path, &mut file, options)?;
    let stream = choose(path, &survey.streams, options.stream.as_deref())?;
    let timing = stream
        .timing
        .as_ref()
        .expect("the chosen stream is regular");
    let number = stream.info.number.expect("a regular stream holds numbers");
    let rate_hz = options.rate_hz.unwrap_or(stream.info.rate_hz);
    let timeline = Timeline::new(&timing.segments, &stream.offsets, rate_hz);

    let mut warnings = survey.warnings(file.length);
    warnings.extend(stream_warnings(stream, &survey.streams, options));
    let (channels, scales) = channels::describe(stream, options, &mut warnings);
    warnings.extend(timeline.warnings());

    let mut header = Header::new(rate_hz, channels, Vec::new());
    for source in &survey.streams {
        let Some(events) = &source.events else {
            continue;
        };
        let clock = Clock::new(&source.offsets);
        for marker in &events.markers {
            let time_s = marker.stamp_s
                + clock
                    .correction(marker.stamp_s, marker.place)
                    .at(marker.stamp_s);
            let sample = timeline.sample_at(time_s, options.bridge_gaps_s.unwrap_or(0.0));
            let onset_s = sample.map_or(f64::NAN, |sample| sample as f64 / rate_hz);
            push_limited(
                path,
                &mut header.events,
                Event::new(&marker.label, onset_s, marker.duration_s),
            )?;
        }
    }
    header.gaps = timeline.gaps;
    let unit_factors = scales.iter().map(|scale| scale.apply(1.0)).collect();
    let source = Samples::new(file, stream.id, number, scales, survey.damaged.clone());
    Ok(Input {
        warnings,
        unit_factors,
        ..Input::new(path, "XDF", header, timing.samples, source)
    })
}

/// The stream named, or else the only one with EEG, or the only signal.
fn choose<'a>(path: &Path, streams: &'a [Stream], wanted: Option<&str>) -> Result<&'a Stream> {
    let regular: Vec<&Stream> = streams
        .iter()
        .filter(|stream| stream.regular_samples() > 0)
        .collect();
    let regular_where = |fits: &dyn Fn(&Stream) -> bool| {
        regular
            .iter()
            .copied()
            .filter(|stream| fits(stream))
            .collect::<Vec<_>>()
    };
    let candidates = match wanted {
        Some(wanted) => regular_where(&|stream| {
            stream.info.name.eq_ignore_ascii_case(wanted) || stream.id.to_string() == wanted
        }),
        None => [
            regular_where(&|stream| stream.info.is_eeg()),
            regular_where(&|stream| stream.events.is_none()),
            regular.clone(),
        ]
        .into_iter()
        .find(|streams| !streams.is_empty())
        .unwrap_or_default(),
    };
    let lacks_rate = |stream: &&Stream| {
        stream.info.is_eeg()
            && stream.info.number.is_some()
            && stream.timing.is_none()
            && stream.has_samples
    };
    let is_eeg_unfound = wanted.is_none() && !candidates.iter().any(|stream| stream.info.is_eeg());
    if let Some(eeg) = streams.iter().find(lacks_rate).filter(|_| is_eeg_unfound) {
        let fault = format!(
            "the EEG stream `{}` states no rate; give it with {SAMPLE_RATE_ARG}",
            eeg.info.name
        );
        return Err(Error::in_file(path, fault));
    }
    let fault = match (&candidates[..], wanted) {
        ([only], _) => return Ok(only),
        ([], Some(wanted)) if !regular.is_empty() => unknown_name(
            "stream",
            wanted,
            regular.iter().map(|stream| &stream.info.name),
        ),
        ([], _) => "no stream holds numbers at a regular rate; name a recording that does".into(),
        (several, _) => {
            let listed: Vec<String> = several
                .iter()
                .map(|stream| format!("{} (`{}`)", stream.id, stream.info.name))
                .collect();
            format!(
                "several streams could be the recording; choose with {STREAM_ARG}: {}",
                listed.join(", ")
            )
        }
    };
    Err(Error::in_file(path, fault))
}

/// What the file holds, or says, that is not used.
fn stream_warnings(chosen: &Stream, streams: &[Stream], options: &ReadOptions) -> Vec<String> {
    let mut warnings = Vec::new();
    let unused = streams
        .iter()
        .filter(|stream| stream.id != chosen.id && stream.has_samples && stream.events.is_none());
    let (regular, irregular): (Vec<&Stream>, Vec<&Stream>) =
        unused.partition(|stream| stream.timing.is_some());
    if !regular.is_empty() && options.stream.is_none() {
        let names: Vec<String> = regular
            .iter()
            .map(|stream| format!("`{}`", stream.info.name))
            .collect();
        let name = &chosen.info.name;
        warnings.push(format!(
            "stream `{name}` is read; {STREAM_ARG} chooses among the others: {}",
            names.join(", ")
        ));
    }
    if !irregular.is_empty() {
        let names: Vec<&str> = irregular
            .iter()
            .map(|stream| stream.info.name.as_str())
            .collect();
        warnings.push(format!(
            "{} left out: numbers with no rate are events only in a stream of the type Markers",
            some_of(&names)
        ));
    }
    for stream in streams
        .iter()
        .filter(|stream| stream.id == chosen.id || stream.events.is_some())
    {
        if stream.info.stated_lag_s.abs() >= 0.001 {
            warnings.push(format!(
                "stream `{}` says that its stamps are {:.1} ms late (offset_mean); as in pyxdf, they are not moved",
                stream.info.name,
                1000.0 * stream.info.stated_lag_s
            ));
        }
    }
    warnings
}
