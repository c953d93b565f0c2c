//! Reads the records of an EDF or BDF file.

use std::collections::HashSet;
use std::path::Path;

use aurabench_support::Result;

use super::header::{Calibration, FileHeader, Signal};
use super::{PADDING, TRIGGER_LABELS, annotations, is_among};
use crate::byte_file::{ByteFile, Number};
use crate::header::GapClock;
use crate::input::{BLOCK_VALUES, some_of};
use crate::open::push_limited;
use crate::{Channel, ChannelKind, Codes, Event, Gap, Header, Input, ReadOptions, Source};

const MAX_ANNOTATION_BYTES: usize = 4 << 20;
/// Above these, BioSemi keeps the amplifier's own state.
const TRIGGER_BITS: i64 = 0xffff;

/// One signal's place in a record, and how its numbers become values.
#[derive(Clone)]
struct Lane {
    offset: u64,
    samples: usize,
    step: f64,
    zero: f64,
    is_trigger: bool,
}

struct Records {
    file: ByteFile,
    number: Number,
    data_offset: u64,
    record_bytes: u64,
    records: u64,
    lanes: Vec<Lane>,
    /// A long record is read in this many pieces.
    pieces: u64,
    pieces_done: u64,
}

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    let mut file = ByteFile::open(path)?;
    let layout = FileHeader::read(&mut file)?;
    let signals: Vec<&Signal> =
        layout.signals.iter().filter(|signal| !signal.is_annotations() && signal.samples > 0).collect();
    let fastest = signals
        .iter()
        .map(|signal| signal.samples)
        .max()
        .ok_or_else(|| file.error("holds no signal; name the recording itself"))?;
    let mut warnings = Vec::new();
    let records = count_records(&file, &layout, &mut warnings)?;
    let (channels, lanes): (Vec<Channel>, Vec<Lane>) =
        signals.iter().map(|signal| describe(signal, fastest, layout.number, options)).unzip();
    let uncalibrated: Vec<&str> =
        signals.iter().filter(|signal| signal.calibration.is_none()).map(|signal| signal.label.as_str()).collect();
    if !uncalibrated.is_empty() {
        warnings.push(format!(
            "{} without a usable range in the header, and left as stored numbers",
            some_of(&uncalibrated)
        ));
    }
    let mut header = Header::new(fastest as f64 / layout.record_s, channels, Vec::new());
    (header.start, header.record_s) = (layout.start, Some(layout.record_s));
    read_annotations(path, &mut file, &layout, records, &mut header, &mut warnings)?;

    let pieces = layout.record_bytes.div_ceil(4 * BLOCK_VALUES as u64);
    let mut source = Records {
        file,
        number: layout.number,
        data_offset: layout.data_offset,
        record_bytes: layout.record_bytes,
        records,
        lanes,
        pieces,
        pieces_done: 0,
    };
    read_triggers(path, &mut source, &mut header, &mut warnings)?;
    // What we added to fill the last record is no part of the recording.
    let stored = records as usize * fastest;
    let last_record_s = (records - 1) as f64 * layout.record_s;
    let padding = header
        .events
        .extract_if(.., |event| layout.is_ours && event.label == PADDING && event.onset_s > last_record_s)
        .last();
    let is_uniform = header.channels.iter().all(|channel| channel.rate_share == 1.0);
    let samples = padding.filter(|_| is_uniform).map_or(stored, |event| header.samples_in(event.onset_s).min(stored));
    Ok(Input { warnings, ..Input::new(path, &layout.format, header, samples, source) })
}

fn count_records(file: &ByteFile, layout: &FileHeader, warnings: &mut Vec<String>) -> Result<u64> {
    let bytes = file.length - layout.data_offset;
    let (whole, spare) = (bytes / layout.record_bytes, bytes % layout.record_bytes);
    if whole == 0 {
        return Err(
            file.error(format!("a record takes {} bytes, and it holds {bytes}; copy it again", layout.record_bytes))
        );
    }
    match layout.stated_records {
        Some(stated) if stated > whole => {
            warnings.push(format!("it is truncated: the header states {stated} records, and {whole} are whole"))
        }
        Some(stated) if stated < whole => {
            warnings.push(format!("the header states {stated} records, but all {whole} that it holds are read"))
        }
        _ if spare > 0 => {
            warnings.push(format!("it is truncated: {spare} bytes after the last whole record are left out"))
        }
        _ => {}
    }
    Ok(whole)
}

fn describe(signal: &Signal, fastest: usize, number: Number, options: &ReadOptions) -> (Channel, Lane) {
    let is_trigger = is_among(&signal.label, TRIGGER_LABELS);
    let stored = Calibration { step: 1.0, zero: 0.0, digital: number.range().expect("a whole number") };
    // In BDF the trigger is a field of bits, whatever range the header gives it.
    let Calibration { step, zero, digital } =
        signal.calibration.filter(|_| !is_trigger || number != Number::I24).unwrap_or(stored);
    let (mut channel, factor) = if is_trigger || signal.calibration.is_none() {
        Channel::from_file(&signal.label, "")
    } else {
        options.channel(&signal.label, &signal.unit)
    };
    channel.rate_share = signal.samples as f64 / fastest as f64;
    channel.codes = Some(Codes::new(step * factor, zero * factor, digital));
    if is_trigger {
        (channel.kind, channel.codes) = (ChannelKind::Trigger, Some(Codes::new(1.0, 0.0, [0, i16::MAX.into()])));
    }
    (
        channel,
        Lane { offset: signal.offset, samples: signal.samples, step: step * factor, zero: zero * factor, is_trigger },
    )
}

/// Finds the events, and the gaps between the records' own times.
fn read_annotations(
    path: &Path,
    file: &mut ByteFile,
    layout: &FileHeader,
    records: u64,
    header: &mut Header,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let signals: Vec<&Signal> =
        layout.signals.iter().filter(|signal| signal.is_annotations() && signal.samples > 0).collect();
    // A file that calls itself continuous may round its times; only a clear jump is a gap there.
    let tolerance_s = if layout.format.ends_with("+D") { 0.5 / header.rate_hz } else { 0.5 * layout.record_s };
    let (mut first_s, mut expected_s, mut malformed, mut untimed) = (0.0, 0.0, 0, 0);
    for (record, (index, signal)) in
        (0..records).flat_map(|record| signals.iter().enumerate().map(move |signal| (record, signal)))
    {
        let length = signal.samples * layout.number.bytes();
        if length > MAX_ANNOTATION_BYTES {
            return Err(file.error("a record's annotations are past the limit of 4 MB; export it with shorter records"));
        }
        let found = annotations::parse(
            file.read_at(layout.data_offset + record * layout.record_bytes + signal.offset, length)?,
        );
        malformed += found.malformed;
        found.events.into_iter().try_for_each(|event| push_limited(path, &mut header.events, event))?;
        if index > 0 {
            continue;
        }
        untimed += usize::from(found.record_start_s.is_none());
        let start_s = found.record_start_s.unwrap_or(expected_s);
        if record == 0 {
            first_s = start_s;
        } else if start_s < expected_s - tolerance_s {
            return Err(file.error(format!(
                "record {} starts at {start_s} s, before the one before it has ended; export it again",
                record + 1
            )));
        } else if start_s > expected_s + tolerance_s {
            push_limited(
                path,
                &mut header.gaps,
                Gap { at_s: record as f64 * layout.record_s, duration_s: Some(start_s - expected_s) },
            )?;
        }
        expected_s = start_s + layout.record_s;
    }
    if malformed > 0 || (untimed > 0 && layout.format.ends_with("+D")) {
        warnings.push(format!("annotations that cannot be read are left out: {malformed}; records without a time are taken as continuous: {untimed}"));
    }
    let clock = GapClock::new(&header.gaps);
    header
        .events
        .iter_mut()
        .for_each(|event| event.onset_s = clock.stored_s(event.onset_s - first_s).unwrap_or(f64::NAN));
    Ok(())
}

/// Every change of a trigger channel to a value other than 0 is an event, unless it is annotated too.
fn read_triggers(path: &Path, source: &mut Records, header: &mut Header, warnings: &mut Vec<String>) -> Result<()> {
    for index in header.channels_of(ChannelKind::Trigger) {
        let (lane, channel) = (source.lanes[index].clone(), &header.channels[index]);
        // More changes than this make it a signal with an unlucky name.
        let most = (source.records as usize * lane.samples / 4).max(100);
        let (mut events, mut values, mut last, mut sample) = (Vec::new(), Vec::new(), None, 0);
        for piece in 0..source.records * source.pieces {
            source.read_piece(&lane, piece, &mut values)?;
            for value in values.drain(..) {
                if value != 0.0 && last.is_some_and(|last| last != value) && events.len() <= most {
                    push_limited(
                        path,
                        &mut events,
                        Event::new(&value.to_string(), sample as f64 / (header.rate_hz * channel.rate_share), 0.0),
                    )?;
                }
                (last, sample) = (Some(value), sample + 1);
            }
        }
        if events.len() > most {
            warnings.push(format!("`{}` changes too often to be a trigger, so it gives no events", channel.label));
            continue;
        }
        let annotated: HashSet<(usize, String)> =
            header.events.iter().map(|event| (header.samples_in(event.onset_s), event.label.clone())).collect();
        events.retain(|event| !annotated.contains(&(header.samples_in(event.onset_s), event.label.clone())));
        events.into_iter().try_for_each(|event| push_limited(path, &mut header.events, event))?;
    }
    Ok(())
}

/// Fractions are cut off, as in MNE, but for those that scaling has left just short of a code.
fn trigger_code(value: f64) -> f64 {
    ((value + 0.01f64.copysign(value)) as i64 & TRIGGER_BITS) as f64
}

impl Records {
    fn read_piece(&mut self, lane: &Lane, piece: u64, values: &mut Vec<f64>) -> Result<()> {
        let (record, part) = (piece / self.pieces, piece % self.pieces);
        let [start, end] =
            [part, part + 1].map(|edge| lane.samples as u64 * edge / self.pieces * self.number.bytes() as u64);
        let bytes = self
            .file
            .read_at(self.data_offset + record * self.record_bytes + lane.offset + start, (end - start) as usize)?;
        let first = values.len();
        self.number.append_scaled(bytes, [lane.zero, lane.step], values);
        if lane.is_trigger {
            values[first..].iter_mut().for_each(|value| *value = trigger_code(*value));
        }
        Ok(())
    }
}

impl Source for Records {
    fn rewind(&mut self) -> Result<()> {
        self.pieces_done = 0;
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        if self.pieces_done == self.records * self.pieces {
            return Ok(false);
        }
        for (index, values) in block.iter_mut().enumerate() {
            self.read_piece(&self.lanes[index].clone(), self.pieces_done, values)?;
        }
        self.pieces_done += 1;
        Ok(true)
    }
}
