//! Writes EDF+ and BDF+, in two passes: one finds each signal's range, the next writes records.

use std::collections::VecDeque;

use aurabench_support::{AtomicFile, Error, Result};
use chrono::{Datelike, NaiveDateTime, Timelike};

use super::annotations;
use super::format::{
    ANNOTATION_LABELS, EQUIPMENT, HEADER_BYTES, PADDING, SIGNAL_FIELDS, TRIGGER_LABELS, is_among,
};
use super::scale::{Scale, print, printable};
use crate::byte_file::Number;
use crate::source::Advance;
use crate::wording::some_of;
use crate::{Channel, ChannelKind, Header, Input, boundaries, role};

/// Values of all channels in one record, which is held in memory.
const MAX_RECORD_VALUES: f64 = 2e6;
/// Room for the list that keeps a record's time.
const TIME_KEEPING_BYTES: usize = 32;
const MAX_RECORDS: usize = 99_999_999;

/// How the recording is cut into records.
struct RecordPlan {
    number: Number,
    record_s: f64,
    /// The samples of the fastest channel in one record.
    samples: usize,
    records: usize,
    /// `None` where it is unknown, or in a year that the format cannot state.
    start: Option<NaiveDateTime>,
    /// The header states whole seconds; every time in the annotations counts from there.
    subsecond_s: f64,
}

pub(crate) fn write(
    mut file: AtomicFile,
    number: Number,
    input: &mut Input,
    advance: Advance,
) -> Result<Vec<AtomicFile>> {
    let plan = RecordPlan::new(number, input)?;
    let scales = scales(input, number, advance)?;
    let mut lists = event_lists(input, &plan);
    // Filled in order, records of this size hold every list.
    let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
    let annotation_bytes =
        (TIME_KEEPING_BYTES + longest + lists.iter().map(Vec::len).sum::<usize>() / plan.records)
            .next_multiple_of(number.bytes());
    let samples_per_record: Vec<usize> = input
        .header
        .channels
        .iter()
        .map(|channel| (plan.samples as f64 * channel.rate_share).round() as usize)
        .collect();
    file.append(
        header_text(
            input,
            &plan,
            &scales,
            &samples_per_record,
            annotation_bytes / number.bytes(),
        )
        .as_slice(),
    )?;

    let mut written = 0;
    let mut bytes = Vec::new();
    let mut write_record = |queues: &mut [VecDeque<f64>]| {
        bytes.clear();
        for ((queue, scale), &count) in queues.iter_mut().zip(&scales).zip(&samples_per_record) {
            // The last value fills a short record without a step.
            queue.resize(queue.len().max(count), queue.back().copied().unwrap_or(0.0));
            for value in queue.drain(..count) {
                bytes.extend_from_slice(&scale.encode(value).to_le_bytes()[..number.bytes()]);
            }
        }
        let end = bytes.len() + annotation_bytes;
        bytes.extend(annotations::list(
            plan.subsecond_s + written as f64 * plan.record_s,
            0.0,
            "",
        ));
        while let Some(list) = lists.pop_front_if(|list| bytes.len() + list.len() <= end) {
            bytes.extend(list);
        }
        bytes.resize(end, 0);
        written += 1;
        file.append(&bytes)
    };
    let mut queues = vec![VecDeque::new(); samples_per_record.len()];
    input.for_each_block(|block| {
        for (queue, values) in queues.iter_mut().zip(block) {
            queue.extend(values);
        }
        while queues
            .iter()
            .zip(&samples_per_record)
            .all(|(queue, &count)| queue.len() >= count)
        {
            write_record(&mut queues)?;
        }
        advance(block);
        Ok(())
    })?;
    if !queues[0].is_empty() {
        write_record(&mut queues)?;
    }
    Ok(vec![file])
}

impl RecordPlan {
    fn new(number: Number, input: &mut Input) -> Result<Self> {
        let header = &input.header;
        let is_mixed = header
            .channels
            .iter()
            .any(|channel| channel.rate_share < 1.0);
        let most_samples = MAX_RECORD_VALUES / header.channels.len() as f64;
        let source_record_s = header
            .record_s
            .filter(|&record_s| is_mixed || record_s * header.rate_hz <= most_samples);
        let (samples, record_s) = source_record_s.map_or_else(
            || choose_record(header.rate_hz, input.samples, most_samples),
            |record_s| (header.samples_in(record_s), record_s),
        );
        let records = input.samples.div_ceil(samples);
        if records > MAX_RECORDS || printable(record_s, f64::round) <= 0.0 {
            return Err(Error::in_file(
                &input.path,
                "EDF cannot state such a length or rate; write .vhdr instead",
            ));
        }
        let record_s = printable(record_s, f64::round);
        if (samples as f64 / record_s / header.rate_hz - 1.0).abs() > 1e-9 {
            input.warnings.push(format!(
                "the format cannot state {} Hz, so the file has {} Hz",
                header.rate_hz,
                samples as f64 / record_s
            ));
        }
        let start = header
            .start
            .filter(|start| (1985..=2084).contains(&start.year()));
        let subsecond_s = start.map_or(0.0, |start| {
            f64::from(start.nanosecond() / 1000 % 1_000_000) / 1e6
        });
        Ok(Self {
            number,
            record_s,
            samples,
            records,
            start,
            subsecond_s,
        })
    }
}

/// Samples and seconds of a record: first a length that prints exactly, then one that leaves no
/// part of a record over and is not tiny, then the one nearest to a second.
fn choose_record(rate_hz: f64, total: usize, most_samples: f64) -> (usize, f64) {
    let rank = |&samples: &usize| {
        let record_s = samples as f64 / rate_hz;
        let error = (printable(record_s, f64::round) / record_s - 1.0).abs();
        let divides = total.is_multiple_of(samples) && (record_s >= 0.05 || total / samples <= 100);
        (
            if error < 1e-10 { 0.0 } else { error },
            !divides,
            record_s.ln().abs(),
        )
    };
    let candidates = 1..=(10.0 * rate_hz).min(most_samples).max(1.0) as usize;
    let samples = candidates
        .min_by(|a, b| rank(a).partial_cmp(&rank(b)).expect("finite ranks"))
        .expect("at least one");
    (samples, samples as f64 / rate_hz)
}

/// Reads all samples to choose each channel's scale, and warns of those that are rounded.
fn scales(input: &mut Input, number: Number, advance: Advance) -> Result<Vec<Scale>> {
    let mut extents = vec![[f64::INFINITY, f64::NEG_INFINITY]; input.header.channels.len()];
    input.for_each_block(|block| {
        for (extent, values) in extents.iter_mut().zip(block) {
            *extent = values.iter().fold(*extent, |[low, high], &value| {
                [low.min(value), high.max(value)]
            });
        }
        advance(block);
        Ok(())
    })?;
    let channels = &input.header.channels;
    let room = number.range().expect("a whole number");
    let scales: Vec<Scale> = extents
        .into_iter()
        .zip(channels)
        .map(|(extent, channel)| Scale::choose(extent, channel.codes, room))
        .collect();
    let mut lossy: Vec<_> = scales
        .iter()
        .zip(channels)
        .filter_map(|(scale, channel)| Some((scale.loss?, channel)))
        .collect();
    lossy.sort_by(|a, b| b.0.total_cmp(&a.0));
    if let Some((loss, worst)) = lossy.first() {
        let labels = some_of(
            &lossy
                .iter()
                .map(|(_, channel)| channel.label.as_str())
                .collect::<Vec<_>>(),
        );
        let remedy = if number == Number::I16 {
            ".bdf or .vhdr"
        } else {
            ".csv"
        };
        input.warnings.push(format!(
            "{labels} rounded to {} bits, by up to {loss:.1e} {}; {remedy} keeps more",
            8 * number.bytes(),
            worst.unit
        ));
    }
    Ok(scales)
}

/// The events, then the marks of the gaps and of the padding.
///
/// The records run on through a gap: MNE ignores the times of EDF+D's, and would misplace every
/// later event.
fn event_lists(input: &mut Input, plan: &RecordPlan) -> VecDeque<Vec<u8>> {
    let header = &input.header;
    // Where the file's rate is a hair off, events stay on their samples.
    let time_scale = plan.record_s * header.rate_hz / plan.samples as f64;
    let list = |onset_s: f64, duration_s: f64, text: &str| {
        annotations::list(
            plan.subsecond_s + onset_s * time_scale,
            duration_s * time_scale,
            text,
        )
    };
    let mut lists: VecDeque<Vec<u8>> = header
        .events
        .iter()
        .map(|event| list(event.onset_s, event.duration_s, &event.label))
        .collect();
    for gap in &header.gaps {
        lists.extend(boundaries::MARKS.map(|mark| list(gap.at_s, 0.0, mark)));
        // As the duration of a mark, the length would make MNE skip that much of the data.
        if let Some(duration_s) = gap.duration_s {
            lists.push_back(list(gap.at_s, duration_s, ""));
        }
    }
    if header.gaps.iter().any(|gap| gap.duration_s.is_some()) {
        input.warnings.push(
            "gaps are marked as boundaries, and other programs will not see their lengths".into(),
        );
    }
    let padding = plan.records * plan.samples - input.samples;
    if padding > 0 {
        lists.push_back(list(
            input.samples as f64 / header.rate_hz,
            padding as f64 / header.rate_hz,
            PADDING,
        ));
        input.warnings.push(format!(
            "the last value is repeated {padding} times to fill the last record, and marked `{PADDING}`"
        ));
    }
    lists
}

/// A field of the header: the text in ASCII, cut or filled to its width.
fn field(text: &str, width: usize) -> String {
    format!(
        "{:width$.width$}",
        text.replace(|c: char| !c.is_ascii(), "_")
    )
}

/// Readers give some labels a meaning, which an ordinary signal must not get.
pub(crate) fn label_for(channel: &Channel) -> String {
    let label = field(&channel.label, SIGNAL_FIELDS[0])
        .trim_end()
        .to_string();
    let is_reserved = is_among(&label, ANNOTATION_LABELS)
        || (is_among(&label, TRIGGER_LABELS) && channel.kind != ChannelKind::Trigger);
    if is_reserved { label + "_" } else { label }
}

fn header_text(
    input: &mut Input,
    plan: &RecordPlan,
    scales: &[Scale],
    samples_per_record: &[usize],
    annotation_samples: usize,
) -> Vec<u8> {
    let Header { channels, .. } = &input.header;
    let changed: Vec<&str> = channels
        .iter()
        .filter(|channel| label_for(channel) != channel.label)
        .map(|channel| channel.label.as_str())
        .collect();
    if !changed.is_empty() {
        input.warnings.push(format!(
            "{} renamed, because a label has 16 ASCII characters and some are reserved",
            some_of(&changed)
        ));
    }
    let is_bdf = plan.number == Number::I24;
    let version = if is_bdf { b"\xffBIOSEMI" } else { b"0       " };
    let family = if is_bdf { "BDF" } else { "EDF" };
    let start_as = |pattern: &str, unknown: &str| -> String {
        plan.start.map_or(unknown.into(), |start| {
            start.format(pattern).to_string().to_uppercase()
        })
    };
    let full_date = start_as("%d-%b-%Y", "X");
    let date = start_as("%d.%m.%y", "01.01.85");
    let time = start_as("%H.%M.%S", "00.00.00");
    // With their widths: patient, recording, date, time, header's bytes, variant, records, a
    // record's seconds, signals.
    let main = [
        ("X X X X".into(), 80),
        (format!("Startdate {full_date} X X {EQUIPMENT}"), 80),
        (date, 8),
        (time, 8),
        ((HEADER_BYTES * (channels.len() + 2)).to_string(), 8),
        (format!("{family}+C"), 44),
        (plan.records.to_string(), 8),
        (print(plan.record_s), 8),
        ((channels.len() + 1).to_string(), 4),
    ];
    let signal = |label: &str,
                  note: &str,
                  unit: &str,
                  physical: [f64; 2],
                  digital: [i64; 2],
                  samples: usize|
     -> [String; 10] {
        let [low, high] = physical.map(print);
        let [digital_low, digital_high] = digital.map(|limit| limit.to_string());
        [
            label.into(),
            note.into(),
            unit.into(),
            low,
            high,
            digital_low,
            digital_high,
            "".into(),
            samples.to_string(),
            "".into(),
        ]
    };
    let mut signals: Vec<_> = channels
        .iter()
        .zip(scales)
        .zip(samples_per_record)
        .map(|((channel, scale), &count)| {
            let label = label_for(channel);
            let note = role::note(channel, &label).unwrap_or_default();
            signal(
                &label,
                &note,
                &channel.ascii_unit(),
                scale.physical,
                scale.digital,
                count,
            )
        })
        .collect();
    signals.push(signal(
        &format!("{family} Annotations"),
        "",
        "",
        [-1.0, 1.0],
        plan.number.range().expect("a whole number"),
        annotation_samples,
    ));
    let of_signals = SIGNAL_FIELDS
        .into_iter()
        .enumerate()
        .flat_map(|(place, width)| {
            signals
                .iter()
                .map(move |fields| field(&fields[place], width))
        });
    let text: String = main
        .iter()
        .map(|(text, width)| field(text, *width))
        .chain(of_signals)
        .collect();
    [&version[..], text.as_bytes()].concat()
}
