//! Reads the header of an EDF or BDF file.

use aurabench_support::{Result, parse_number};
use chrono::{NaiveDate, NaiveDateTime};

use super::format::{ANNOTATION_LABELS, EQUIPMENT, HEADER_BYTES, SIGNAL_FIELDS, is_among};
use crate::byte_file::{ByteFile, Number, text_of};
use crate::limits::MAX_CHANNELS;

pub(super) struct FileHeader {
    pub number: Number,
    /// Such as `EDF+D`.
    pub format: String,
    /// Whether aurabench wrote the file.
    pub is_ours: bool,
    pub start: Option<NaiveDateTime>,
    /// The number of records by the header; `None` where the writer did not know it.
    pub stated_records: Option<u64>,
    pub record_s: f64,
    pub record_bytes: u64,
    pub data_offset: u64,
    pub signals: Vec<Signal>,
}

pub(super) struct Signal {
    pub label: String,
    /// Our own files note the kind and status here.
    pub transducer: String,
    pub unit: String,
    /// `None` where the limits are equal or no numbers.
    pub calibration: Option<Calibration>,
    /// The number of its samples in each record.
    pub samples: usize,
    /// The place of its first byte in a record.
    pub offset: u64,
}

/// `physical = zero + step × digital`
#[derive(Clone, Copy)]
pub(super) struct Calibration {
    pub step: f64,
    pub zero: f64,
    pub digital: [i64; 2],
}

impl Signal {
    pub fn is_annotations(&self) -> bool {
        is_among(&self.label, ANNOTATION_LABELS)
    }
}

impl FileHeader {
    /// The main header's fields are named by their first byte and their width, as in the
    /// specification.
    pub fn read(file: &mut ByteFile) -> Result<Self> {
        let main = file.read_at(0, HEADER_BYTES)?.to_vec();
        let field = |start: usize, width: usize| text_of(&main[start..start + width]);
        let recording = field(88, 80);
        let (number, family) = match &main[..8] {
            [0xff, ..] => (Number::I24, "BDF"),
            _ if field(0, 8) == "0" => (Number::I16, "EDF"),
            _ => {
                return Err(file.error("it does not begin as EDF or BDF does; check the extension"));
            }
        };
        let count = whole(
            file,
            &field(252, 4),
            "number of signals",
            MAX_CHANNELS as f64,
        )?;
        let record_text = field(244, 8);
        let record_s = parse_number(&record_text).filter(|&seconds| seconds > 0.0);
        let record_s = record_s.ok_or_else(|| {
            file.error(format!(
                "records of `{record_text}` s hold no signal; name the recording itself"
            ))
        })?;

        let block = file
            .read_at(HEADER_BYTES as u64, count * HEADER_BYTES)?
            .to_vec();
        let mut signals = Vec::new();
        let mut record_bytes = 0;
        for index in 0..count {
            let [
                label,
                transducer,
                unit,
                low,
                high,
                digital_low,
                digital_high,
                _,
                samples,
                _,
            ] = signal_fields(&block, count, index);
            let samples = whole(
                file,
                &samples,
                &format!("number of samples of `{label}`"),
                1e8,
            )?;
            signals.push(Signal {
                label,
                transducer,
                unit,
                calibration: Calibration::of([low, high, digital_low, digital_high]),
                samples,
                offset: record_bytes,
            });
            record_bytes += (samples * number.bytes()) as u64;
        }
        let variant = ["+C", "+D"]
            .into_iter()
            .find(|variant| main[195..].starts_with(variant.as_bytes()));
        let date = field(168, 8);
        let time = field(176, 8);
        Ok(Self {
            number,
            format: format!("{family}{}", variant.unwrap_or_default()),
            is_ours: recording.ends_with(EQUIPMENT),
            start: start(&recording, &date, &time),
            stated_records: field(236, 8).parse().ok().filter(|&records| records > 0),
            record_s,
            record_bytes,
            // Some writers misstate the header's length, but its layout fixes it.
            data_offset: ((count + 1) * HEADER_BYTES) as u64,
            signals,
        })
    }
}

/// The fields of the signal `index` in the headers of `count` signals, which hold all labels, then
/// all transducers, and so on.
fn signal_fields(headers: &[u8], count: usize, index: usize) -> [String; 10] {
    let mut field_start = 0;
    SIGNAL_FIELDS.map(|width| {
        let start = field_start + index * width;
        field_start += count * width;
        text_of(&headers[start..start + width])
    })
}

/// A whole number from 0 to `most`; an error calls it `name`.
fn whole(file: &ByteFile, text: &str, name: &str, most: f64) -> Result<usize> {
    let number =
        parse_number(text).filter(|number| number.fract() == 0.0 && (0.0..=most).contains(number));
    number.map(|number| number as usize).ok_or_else(|| {
        file.error(format!(
            "the header's {name} is `{text}`, not 0 to {most}; export it again"
        ))
    })
}

impl Calibration {
    fn of(limits: [String; 4]) -> Option<Self> {
        let [low, high, digital_low, digital_high] =
            limits.map(|limit| parse_number(&limit).unwrap_or(f64::NAN));
        let step = (high - low) / (digital_high - digital_low);
        let digital = [digital_low.min(digital_high), digital_low.max(digital_high)]
            .map(|limit| i64::from(limit as i32));
        step.is_normal().then_some(Self {
            step,
            zero: low - step * digital_low,
            digital,
        })
    }
}

/// The date and time of the first record, from three fields of the header.
///
/// `dd.mm.yy` runs from 1985 to 2084. EDF+ states the year in full in `recording`, or an X for a
/// hidden date.
fn start(recording: &str, date: &str, time: &str) -> Option<NaiveDateTime> {
    let parts = |text: &str| -> Option<[u32; 3]> {
        text.split(|c: char| !c.is_ascii_digit() && c != ' ')
            .map(|part| part.trim().parse().ok())
            .collect::<Option<Vec<_>>>()?
            .try_into()
            .ok()
    };
    let date = match recording
        .strip_prefix("Startdate ")
        .and_then(|rest| rest.split(' ').next())
    {
        Some("X") => return None,
        stated => stated
            .and_then(|text| NaiveDate::parse_from_str(text, "%d-%b-%Y").ok())
            .or_else(|| {
                let [day, month, year] = parts(date)?;
                NaiveDate::from_ymd_opt(
                    year as i32 + if year < 85 { 2000 } else { 1900 },
                    month,
                    day,
                )
            })?,
    };
    let [hour, minute, second] = parts(time)?;
    date.and_hms_opt(hour, minute, second)
}
