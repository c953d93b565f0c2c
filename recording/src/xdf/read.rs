//! Opens an XDF file: surveys its streams, chooses one, and puts the markers on its samples.

use std::path::Path;

use aurabench_support::{Error, Result, unknown_name};

use super::chunks::{CLOCK_OFFSET, Chunk, MAGIC, SAMPLES, STREAM_HEADER};
use super::clock::{Clock, Offset};
use super::stream::Stream;
use crate::byte_file::{ByteFile, Number};
use crate::input::BLOCK_VALUES;
use crate::open::{MAX_EVENTS, push_limited};
use crate::{Channel, ChannelKind, Codes, Event, Gap, Header, Input, MICROVOLTS, ReadOptions, Source};

const MAX_STREAMS: usize = 256;

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    let mut file = ByteFile::open(path)?;
    if file.length < MAGIC.len() as u64 || file.read_at(0, MAGIC.len())? != MAGIC {
        return Err(file.error("it does not begin as XDF does; check the extension, and unpack a compressed file"));
    }
    let mut warnings = Vec::new();
    let streams = survey(path, &mut file, &mut warnings)?;
    let stream = choose(path, &streams, options.stream.as_deref())?;
    let others: Vec<String> = streams
        .iter()
        .filter(|other| other.id != stream.id && other.timing.samples > 0)
        .map(|other| format!("`{}`", other.name))
        .collect();
    if !others.is_empty() && options.stream.is_none() {
        warnings.push(format!(
            "stream `{}` is read; --stream chooses among the others: {}",
            stream.name,
            others.join(", ")
        ));
    }
    let (channels, factors) = channels(stream, options, &mut warnings);
    let mut header = Header::new(options.rate_hz.unwrap_or(stream.rate_hz), channels, Vec::new());
    place_events(path, stream, &streams, &mut header, &mut warnings)?;
    let source = Samples {
        file,
        id: stream.id,
        number: stream.number.expect("a signal"),
        factors,
        next_chunk: 0,
        current: None,
    };
    Ok(Input { warnings, ..Input::new(path, "XDF", header, stream.timing.samples, source) })
}

/// Reads as far as the chunks are whole and sound.
fn survey(path: &Path, file: &mut ByteFile, warnings: &mut Vec<String>) -> Result<Vec<Stream>> {
    let mut streams: Vec<Stream> = Vec::new();
    let mut offset = MAGIC.len() as u64;
    while offset < file.length {
        let end = match Chunk::at(file, offset)? {
            Some(mut chunk) => survey_chunk(path, file, &mut chunk, &mut streams, warnings)?.map(|()| chunk.end),
            None => None,
        };
        let Some(end) = end else {
            warnings.push(format!(
                "it is truncated or damaged at byte {offset} of {}; what follows is left out",
                file.length
            ));
            break;
        };
        offset = end;
    }
    Ok(streams)
}

fn survey_chunk(
    path: &Path,
    file: &mut ByteFile,
    chunk: &mut Chunk,
    streams: &mut Vec<Stream>,
    warnings: &mut Vec<String>,
) -> Result<Option<()>> {
    if ![STREAM_HEADER, SAMPLES, CLOCK_OFFSET].contains(&chunk.tag) {
        return Ok(Some(()));
    }
    let Some(id) = chunk.whole(file, 4)? else { return Ok(None) };
    match (chunk.tag, streams.iter_mut().find(|stream| stream.id == id)) {
        (STREAM_HEADER, None) => {
            match chunk.rest_as_text(file)?.and_then(|xml| Stream::describe(id, &xml)) {
                Some(stream) => streams.push(stream),
                None => warnings.push(format!("stream {id} has a header that cannot be read, and is left out")),
            }
            if streams.len() + warnings.len() > MAX_STREAMS {
                return Err(file.error(format!("holds more than the limit of {MAX_STREAMS} streams; split it")));
            }
        }
        (SAMPLES, Some(stream)) => return stream.survey(file, chunk, MAX_EVENTS),
        (CLOCK_OFFSET, Some(stream)) => {
            let (Some(time_s), Some(value_s)) = (chunk.seconds(file)?, chunk.seconds(file)?) else { return Ok(None) };
            push_limited(path, &mut stream.offsets, Offset { time_s, value_s, place: chunk.end })?;
        }
        (STREAM_HEADER, Some(_)) => return Ok(None),
        _ => {}
    }
    Ok(Some(()))
}

/// The stream named, or else the only one with EEG, or the only signal.
fn choose<'a>(path: &Path, streams: &'a [Stream], wanted: Option<&str>) -> Result<&'a Stream> {
    let signals: Vec<&Stream> = streams.iter().filter(|stream| stream.timing.samples > 0).collect();
    let with =
        |fits: &dyn Fn(&Stream) -> bool| signals.iter().copied().filter(|stream| fits(stream)).collect::<Vec<_>>();
    let candidates = match wanted {
        Some(wanted) => with(&|stream| stream.name.eq_ignore_ascii_case(wanted) || stream.id.to_string() == wanted),
        None => Some(with(&|stream| stream.content.eq_ignore_ascii_case("EEG")))
            .filter(|eeg| !eeg.is_empty())
            .unwrap_or(signals.clone()),
    };
    let fault = match (&candidates[..], wanted) {
        ([only], _) => return Ok(only),
        ([], Some(wanted)) if !signals.is_empty() => {
            unknown_name("stream", wanted, signals.iter().map(|stream| &stream.name))
        }
        ([], _) => "no stream holds numbers at a regular rate; name a recording that does".into(),
        (several, _) => {
            let listed: Vec<String> =
                several.iter().map(|stream| format!("{} (`{}`)", stream.id, stream.name)).collect();
            format!("several streams could be the recording; choose with --stream: {}", listed.join(", "))
        }
    };
    Err(Error::in_file(path, fault))
}

fn channels(stream: &Stream, options: &ReadOptions, warnings: &mut Vec<String>) -> (Vec<Channel>, Vec<f64>) {
    let mut is_assumed = false;
    let channel = |index: usize| {
        let [label, unit, content] = stream.channels.get(index).cloned().unwrap_or_default();
        let (mut channel, factor) = options.channel(&label, &unit);
        channel.kind = match content.to_lowercase().as_str() {
            "" | "eeg" => channel.kind,
            "eog" => ChannelKind::Eog,
            _ => ChannelKind::Other,
        };
        if channel.unit.is_empty() && channel.kind == ChannelKind::Eeg && stream.content.eq_ignore_ascii_case("EEG") {
            (channel.unit, is_assumed) = (MICROVOLTS.into(), true);
        }
        channel.codes = stream.number.and_then(Number::range).map(|range| Codes::new(factor, 0.0, range));
        (channel, factor)
    };
    let described = (0..stream.channel_count).map(channel).unzip();
    warnings.extend(is_assumed.then(|| {
        "the stream states no unit, so its EEG is taken as µV, as XDF recommends; --unit says otherwise".into()
    }));
    described
}

/// Puts each marker on the sample nearest to it by the recorder's clock.
fn place_events(
    path: &Path,
    stream: &Stream,
    streams: &[Stream],
    header: &mut Header,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let clock = Clock::new(&stream.offsets);
    // For each segment: the time of its first sample, the step to the next, and itself.
    let mut spans = Vec::new();
    for segment in &stream.timing.segments {
        let correction = clock.correction(segment.stamps.at(segment.samples as f64 / 2.0), segment.place);
        let time_s = |index: f64| segment.stamps.at(index) + correction.at(segment.stamps.at(index));
        let step_s = Some(time_s(1.0) - time_s(0.0)).filter(|&step_s| step_s > 0.0).unwrap_or(1.0 / header.rate_hz);
        spans.push((time_s(0.0), step_s, segment));
    }
    for pair in spans.windows(2) {
        let ((start_s, step_s, before), (next_s, _, after)) = (pair[0], pair[1]);
        let missing_s = next_s - (start_s + step_s * before.samples as f64);
        header.gaps.push(Gap {
            at_s: after.first_sample as f64 / header.rate_hz,
            duration_s: Some(missing_s).filter(|&seconds| seconds > 0.0),
        });
    }
    if let Some(&(_, step_s, longest)) = spans.iter().max_by_key(|span| span.2.samples) {
        if (step_s * header.rate_hz - 1.0).abs() > 0.001 {
            warnings.push(format!(
                "the rate is taken as {} Hz, but the time stamps give {:.3} Hz; --sample-rate sets it",
                header.rate_hz,
                1.0 / step_s
            ));
        }
        if longest.stamps.scatter() > (2.0 * step_s).max(0.02) {
            warnings.push(format!(
                "the time stamps stray {:.0} ms from a steady rate, and events may be that far off",
                1000.0 * longest.stamps.scatter()
            ));
        }
    }
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    for source in streams.iter().filter(|source| !source.markers.is_empty()) {
        let clock = Clock::new(&source.offsets);
        for (stamp_s, place, label) in &source.markers {
            let time_s = stamp_s + clock.correction(*stamp_s, *place).at(*stamp_s);
            let (start_s, step_s, segment) =
                spans[spans.partition_point(|(start_s, step_s, _)| start_s - step_s / 2.0 <= time_s).max(1) - 1];
            let index = ((time_s - start_s) / step_s).round();
            let sample = if (0.0..segment.samples as f64).contains(&index) {
                segment.first_sample as f64 + index
            } else {
                f64::NAN
            };
            push_limited(path, &mut header.events, Event::new(label, sample / header.rate_hz, 0.0))?;
        }
    }
    Ok(())
}

struct Samples {
    file: ByteFile,
    id: u64,
    number: Number,
    factors: Vec<f64>,
    next_chunk: u64,
    /// The chunk in hand, and the samples left in it.
    current: Option<(Chunk, u64)>,
}

impl Source for Samples {
    fn rewind(&mut self) -> Result<()> {
        (self.next_chunk, self.current) = (MAGIC.len() as u64, None);
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let (file, width) = (&mut self.file, self.number.bytes());
        let mut is_described = self.current.is_some();
        while self.current.as_ref().is_none_or(|(_, left)| *left == 0) {
            let Some(mut chunk) = Chunk::at(file, self.next_chunk)? else { return Ok(false) };
            self.next_chunk = chunk.end;
            let is_own = [STREAM_HEADER, SAMPLES].contains(&chunk.tag) && chunk.whole(file, 4)? == Some(self.id);
            is_described |= is_own && chunk.tag == STREAM_HEADER;
            if is_own && is_described && chunk.tag == SAMPLES {
                self.current = chunk.count(file)?.map(|count| (chunk, count));
            }
        }
        let (chunk, left) = self.current.as_mut().expect("the loop found one");
        for _ in 0..(*left).min(BLOCK_VALUES.div_ceil(block.len()) as u64) {
            let stamp = chunk.stamp(file, 0.0)?;
            let Some(bytes) = chunk.bytes(file, (block.len() * width) as u64)?.filter(|_| stamp.is_some()) else {
                // The survey stopped here too, so these samples are the last that are asked for.
                (*left, self.next_chunk) = (0, file.length);
                break;
            };
            for ((values, factor), bytes) in block.iter_mut().zip(&self.factors).zip(bytes.chunks_exact(width)) {
                values.push(factor * self.number.decode(bytes));
            }
            *left -= 1;
        }
        Ok(true)
    }
}
