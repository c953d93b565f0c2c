//! Reads the records of an EDF or BDF file.

use std::path::Path;

use aurabench_support::Result;

use super::format::{PADDING, TRIGGER_LABELS, is_among};
use super::header::{Calibration, FileHeader, Signal};
use super::status::AmplifierState;
use super::timeline;
use crate::byte_file::{ByteFile, Number};
use crate::limits::push_limited;
use crate::source::BLOCK_VALUES;
use crate::wording::some_of;
use crate::{Channel, Codes, Header, Input, ReadOptions, Source, role};

/// One signal's place in a record, and how its numbers become values.
#[derive(Clone)]
struct StoredSignal {
    offset: u64,
    samples: usize,
    step: f64,
    zero: f64,
}

struct Records {
    file: ByteFile,
    number: Number,
    data_offset: u64,
    record_bytes: u64,
    records: u64,
    stored_signals: Vec<StoredSignal>,
    /// A long record is read in this many pieces.
    pieces: u64,
    pieces_done: u64,
}

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Input<'static>> {
    let mut file = ByteFile::open(path)?;
    let layout = FileHeader::read(&mut file)?;
    let signals: Vec<&Signal> = layout
        .signals
        .iter()
        .filter(|signal| !signal.is_annotations() && signal.samples > 0)
        .collect();
    let fastest = signals
        .iter()
        .map(|signal| signal.samples)
        .max()
        .ok_or_else(|| file.error("holds no signal; name the recording itself"))?;
    let mut warnings = Vec::new();
    let records = count_records(&file, &layout, &mut warnings)?;
    let (channels, stored_signals, unit_factors): (Vec<Channel>, Vec<StoredSignal>, Vec<f64>) =
        signals
            .iter()
            .map(|signal| describe(signal, fastest, layout.number, options))
            .collect();
    let uncalibrated: Vec<&str> = signals
        .iter()
        .filter(|signal| signal.calibration.is_none())
        .map(|signal| signal.label.as_str())
        .collect();
    if !uncalibrated.is_empty() {
        warnings.push(format!(
            "{} without a usable range in the header, and left as stored numbers",
            some_of(&uncalibrated)
        ));
    }
    let mut header = Header::new(fastest as f64 / layout.record_s, channels, Vec::new());
    header.start = layout.start;
    header.record_s = Some(layout.record_s);
    timeline::read(
        path,
        &mut file,
        &layout,
        records,
        &mut header,
        &mut warnings,
    )?;

    let pieces = layout.record_bytes.div_ceil(4 * BLOCK_VALUES as u64);
    let mut source = Records {
        file,
        number: layout.number,
        data_offset: layout.data_offset,
        record_bytes: layout.record_bytes,
        records,
        stored_signals,
        pieces,
        pieces_done: 0,
    };
    let is_status = |signal: &&Signal| {
        signal.label.eq_ignore_ascii_case("Status") && is_bit_field(signal, layout.number)
    };
    if let Some(index) = signals.iter().position(is_status) {
        let state = source.amplifier_state(index)?;
        let rate_hz = signals[index].samples as f64 / layout.record_s;
        state.warn(rate_hz, &mut warnings);
        for pause in state.pauses(rate_hz) {
            push_limited(path, &mut header.gaps, pause)?;
        }
        header.gaps.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
    }
    // What we added to fill the last record is no part of the recording.
    let stored = records as usize * fastest;
    let last_record_s = (records - 1) as f64 * layout.record_s;
    let padding = header
        .events
        .extract_if(.., |event| {
            layout.is_ours && event.label == PADDING && event.onset_s > last_record_s
        })
        .last();
    let is_uniform = header
        .channels
        .iter()
        .all(|channel| channel.rate_share == 1.0);
    let samples = padding
        .filter(|_| is_uniform)
        .map_or(stored, |event| header.samples_in(event.onset_s).min(stored));
    let mut input = Input {
        warnings,
        unit_factors,
        ..Input::new(path, &layout.format, header, samples, source)
    };
    if layout.is_ours {
        for (index, signal) in signals.iter().enumerate() {
            role::restore(&mut input, index, &signal.transducer);
        }
    }
    Ok(input)
}

fn count_records(file: &ByteFile, layout: &FileHeader, warnings: &mut Vec<String>) -> Result<u64> {
    let bytes = file.length - layout.data_offset;
    let whole = bytes / layout.record_bytes;
    let spare = bytes % layout.record_bytes;
    if whole == 0 {
        return Err(file.error(format!(
            "a record takes {} bytes, and it holds {bytes}; copy it again",
            layout.record_bytes
        )));
    }
    match layout.stated_records {
        Some(stated) if stated > whole => warnings.push(format!(
            "it is truncated: the header states {stated} records, and {whole} are whole"
        )),
        Some(stated) if stated < whole => warnings.push(format!(
            "the header states {stated} records, but all {whole} that it holds are read"
        )),
        _ if spare > 0 => warnings.push(format!(
            "it is truncated: {spare} bytes after the last whole record are left out"
        )),
        _ => {}
    }
    Ok(whole)
}

/// Whether a signal's stored numbers are its codes, whatever range the header gives it.
///
/// That is so for BioSemi's trigger. MNE exports one whose range starts at 0, and which must be
/// scaled.
fn is_bit_field(signal: &Signal, number: Number) -> bool {
    let is_scaled_from_zero = signal
        .calibration
        .is_some_and(|scale| scale.zero + scale.step * scale.digital[0] as f64 > -0.5);
    number == Number::I24
        && is_among(&signal.label, TRIGGER_LABELS)
        && (signal.unit.eq_ignore_ascii_case("Boolean") || !is_scaled_from_zero)
}

/// The channel, its place in a record, and the factor to its unit.
fn describe(
    signal: &Signal,
    fastest: usize,
    number: Number,
    options: &ReadOptions,
) -> (Channel, StoredSignal, f64) {
    let calibration = signal.calibration.filter(|_| !is_bit_field(signal, number));
    let (mut channel, factor) = match calibration {
        Some(_) => options.channel(&signal.label, &signal.unit),
        None => Channel::from_file(&signal.label, ""),
    };
    let stored = Calibration {
        step: 1.0,
        zero: 0.0,
        digital: number.range().expect("a whole number"),
    };
    let Calibration {
        step,
        zero,
        digital,
    } = calibration.unwrap_or(stored);
    channel.rate_share = signal.samples as f64 / fastest as f64;
    channel.codes = Some(Codes::new(step * factor, zero * factor, digital));
    (
        channel,
        StoredSignal {
            offset: signal.offset,
            samples: signal.samples,
            step: step * factor,
            zero: zero * factor,
        },
        factor,
    )
}

impl Records {
    fn amplifier_state(&mut self, status_channel: usize) -> Result<AmplifierState> {
        let stored_signal = self.stored_signals[status_channel].clone();
        let mut state = AmplifierState::default();
        let mut values = Vec::new();
        for piece in 0..self.records * self.pieces {
            self.read_piece(&stored_signal, piece, &mut values)?;
            for value in values.drain(..) {
                state.add(value as i64);
            }
        }
        Ok(state)
    }

    /// Appends the next piece of each of these channels. False once there are no more.
    fn read_next(
        &mut self,
        channels: impl Iterator<Item = usize>,
        block: &mut [Vec<f64>],
    ) -> Result<bool> {
        if self.pieces_done == self.records * self.pieces {
            return Ok(false);
        }
        for channel in channels {
            self.read_piece(
                &self.stored_signals[channel].clone(),
                self.pieces_done,
                &mut block[channel],
            )?;
        }
        self.pieces_done += 1;
        Ok(true)
    }

    fn read_piece(
        &mut self,
        stored_signal: &StoredSignal,
        piece: u64,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let record = piece / self.pieces;
        let part = piece % self.pieces;
        let [start, end] = [part, part + 1].map(|edge| {
            stored_signal.samples as u64 * edge / self.pieces * self.number.bytes() as u64
        });
        let bytes = self.file.read_at(
            self.data_offset + record * self.record_bytes + stored_signal.offset + start,
            (end - start) as usize,
        )?;
        self.number
            .append_scaled(bytes, [stored_signal.zero, stored_signal.step], values);
        Ok(())
    }
}

impl Source for Records {
    fn rewind(&mut self) -> Result<()> {
        self.pieces_done = 0;
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        self.read_next(0..block.len(), block)
    }

    fn read_only(&mut self, channels: &[usize], block: &mut [Vec<f64>]) -> Result<bool> {
        self.read_next(channels.iter().copied(), block)
    }
}
