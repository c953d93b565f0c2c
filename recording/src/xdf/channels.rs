//! The kind, unit and scale of each channel, from what the LSL programs write of them.

use aurabench_support::arguments::UNIT_ARG;
use aurabench_support::parse_number;

use super::info::ChannelInfo;
use super::stream::Stream;
use crate::byte_file::Number;
use crate::wording::some_of;
use crate::{Channel, ChannelKind, Codes, MICROVOLTS, ReadOptions};

/// Types of the brain's signal. Programs give them to every channel alike, so the label decides.
const EEG_TYPES: [&str; 8] = [
    "",
    "eeg",
    "ref",
    "signal",
    "fiffv_eeg_ch",
    "ecog",
    "seeg",
    "dbs",
];
const OTHER_VOLTAGE_TYPES: [&str; 4] = ["ecg", "emg", "exg", "bio"];
/// Units that say that the values are a converter's, or that their unit is not known.
const UNCALIBRATED: [&str; 8] = [
    "unknown",
    "counts",
    "count",
    "raw",
    "adc",
    "a.u.",
    "au",
    "arbitrary",
];

/// What takes a channel's stored values to its unit.
#[derive(Clone, Copy)]
pub(super) enum Scale {
    Factor(f64),
    /// A trigger's codes stay as they are, but for -1, which Brain Products' programs send between
    /// them.
    Codes,
}

impl Scale {
    pub fn apply(self, stored: f64) -> f64 {
        match self {
            Self::Factor(factor) => factor * stored,
            Self::Codes if stored == -1.0 => 0.0,
            Self::Codes => stored,
        }
    }
}

/// The channels of a stream, and the scale of each.
pub(super) fn describe(
    stream: &Stream,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> (Vec<Channel>, Vec<Scale>) {
    let undescribed = ChannelInfo::default();
    let mut channels = Vec::new();
    let mut scales = Vec::new();
    let mut is_unit_assumed = false;
    let mut left_unscaled = Vec::new();
    for index in 0..stream.info.channel_count {
        let info = stream.info.channels.get(index).unwrap_or(&undescribed);
        let stated_kind = stated_kind(info);
        let is_uncalibrated =
            stated_kind.is_none() && UNCALIBRATED.contains(&info.unit.to_lowercase().as_str());
        let unit = if is_uncalibrated {
            ""
        } else {
            unit(info, stated_kind)
        };
        let (mut channel, mut factor) = options.channel(&info.label, unit);
        channel.kind = stated_kind.unwrap_or(channel.kind);
        channel.is_bad = info.is_bad;
        let is_eeg =
            channel.kind == ChannelKind::Eeg && (stream.info.is_eeg() || info.content == "eeg");
        if is_eeg && channel.unit.is_empty() && !is_uncalibrated {
            channel.unit = MICROVOLTS.into();
            is_unit_assumed = true;
        }
        if channel.kind == ChannelKind::Trigger {
            channel.unit.clear();
            factor = 1.0;
        } else if channel.unit == MICROVOLTS && !info.scaling_factor.is_empty() {
            // BrainAmp's program states the factor that is still to be applied, and others the one
            // that was.
            match parse_number(&info.scaling_factor) {
                Some(1.0) => {}
                Some(scale)
                    if (1e-15..1e15).contains(&scale.abs())
                        && stream.unscaled_channels.contains(&index) =>
                {
                    factor *= scale;
                }
                _ => left_unscaled.push(info.label.as_str()),
            }
        }
        channel.codes = stream
            .info
            .number
            .and_then(Number::range)
            .map(|range| Codes::new(factor, 0.0, range));
        scales.push(if channel.kind == ChannelKind::Trigger {
            Scale::Codes
        } else {
            Scale::Factor(factor)
        });
        channels.push(channel);
    }
    if is_unit_assumed {
        warnings.push(format!(
            "the stream states no unit, so its EEG is taken as µV, as XDF recommends; {UNIT_ARG} says otherwise"
        ));
    }
    if !left_unscaled.is_empty() {
        warnings.push(format!(
            "{} left as stored, since a scaling_factor must be a number and is applied to whole values only",
            some_of(&left_unscaled)
        ));
    }
    (channels, scales)
}

/// `None` where the rules for every format decide, by unit and label.
fn stated_kind(info: &ChannelInfo) -> Option<ChannelKind> {
    const BOOKKEEPING: [&str; 6] = [
        "counter",
        "time stamp",
        "validation",
        "interpolate",
        "packet",
        "index",
    ];
    let label = info.label.to_lowercase();
    let is_eeg_type = EEG_TYPES.contains(&info.content.as_str());
    // Brain Products' `triggerStream` has the type EEG.
    if names_trigger(&info.content) || (is_eeg_type && names_trigger(&label)) {
        Some(ChannelKind::Trigger)
    } else if info.content.contains("eog") {
        Some(ChannelKind::Eog)
    } else if !is_eeg_type || BOOKKEEPING.iter().any(|word| label.contains(word)) {
        Some(ChannelKind::Other)
    } else {
        None
    }
}

/// Whether a type or a label, in lower case, is that of a trigger channel.
fn names_trigger(name: &str) -> bool {
    ChannelKind::of_label(name) == ChannelKind::Trigger
        || ["trigger", "marker", "fiffv_stim"]
            .iter()
            .any(|part| name.contains(part))
}

/// MNE-LSL gives a unit as its power of ten.
fn unit(info: &ChannelInfo, stated_kind: Option<ChannelKind>) -> &str {
    let is_voltage = stated_kind != Some(ChannelKind::Other)
        || OTHER_VOLTAGE_TYPES.contains(&info.content.as_str());
    match info.unit.split(" (FIFF").next().unwrap_or_default() {
        "0" if is_voltage => "V",
        "-3" if is_voltage => "mV",
        "-6" if is_voltage => "uV",
        "-9" if is_voltage => "nV",
        "0" | "none" | "None" => "",
        unit => unit,
    }
}
