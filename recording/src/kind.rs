//! What a channel measures, as its label or a stated type tells.

use crate::envelopes;

/// What a channel measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelKind {
    /// The brain's signal.
    Eeg,
    /// Eye movements and blinks.
    Eog,
    /// Whole numbers, whose changes are events.
    Trigger,
    /// Anything else, such as ECG, sound or a counter.
    Other,
}

/// Whole labels, which may end in a number: `STI 014`, `Trig1`.
const TRIGGER_LABELS: [&str; 12] = [
    "status", "trigger", "triggers", "trig", "trg", "sti", "stim", "marker", "markers", "event",
    "events", "ttl",
];
const OTHER_ANYWHERE: [&str; 16] = [
    "ecg",
    "ekg",
    "emg",
    "aux",
    "marker",
    "trig",
    "audio",
    "sound",
    "photo",
    "diode",
    "microphone",
    "speaker",
    "counter",
    "time_stamp",
    "interpolated",
    "validation",
];
const OTHER_AT_THE_START: [&str; 19] = [
    "resp",
    "temp",
    "acc",
    "gyro",
    "gsr",
    "erg",
    "plet",
    "spo2",
    "sao2",
    "event",
    "status",
    "sti",
    "light",
    "photic",
    "pulse",
    "envelope",
    "digital",
    "battery",
    "timestamp",
];
/// Too short to look for inside a word.
const OTHER_WORDS: [&str; 15] = [
    "misc", "bio", "meg", "mcg", "eda", "ppg", "mic", "dc", "ttl", "cq", "rawcq", "eq", "din",
    "sync", "ana",
];
/// The types of BIDS and MNE that are none of ours.
const OTHER_TYPES: [&str; 16] = [
    "other", "misc", "ecg", "ekg", "emg", "audio", "resp", "temp", "gsr", "ppg", "pd", "ref",
    "eyegaze", "pupil", "sysclock", "bio",
];

impl ChannelKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Eeg => "eeg",
            Self::Eog => "eog",
            Self::Trigger => "trigger",
            Self::Other => "other",
        }
    }

    /// By our own name for it, or by a channel type of BIDS or MNE, in any letter case.
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name.trim().to_lowercase().as_str() {
            "eeg" | "ecog" | "seeg" | "dbs" => Some(Self::Eeg),
            "eog" | "heog" | "veog" => Some(Self::Eog),
            "trigger" | "trig" | "stim" => Some(Self::Trigger),
            other => OTHER_TYPES.contains(&other).then_some(Self::Other),
        }
    }

    /// EDF+ puts a type before the sensor's name, as in `EOG left`; other labels are just names.
    pub(crate) fn of_label(label: &str) -> Self {
        let label = label.trim().to_lowercase();
        // Clinical systems and Emotiv put `EEG` before every input, whatever is plugged into it.
        let sensor = label
            .strip_prefix("eeg")
            .and_then(|rest| rest.strip_prefix([' ', '.']))
            .unwrap_or(&label)
            .trim_start();
        let words = || {
            sensor
                .split(|c: char| !c.is_alphanumeric())
                .map(without_number)
        };
        // BioSemi's loose electrodes; OpenBCI calls its EEG "EXG Channel".
        let is_external = sensor
            .strip_prefix("exg")
            .is_some_and(|number| number.parse::<u8>().is_ok());
        let starts_as_other = OTHER_AT_THE_START
            .iter()
            .any(|start| sensor.starts_with(start))
            && !sensor.starts_with("tempor");
        if envelopes::class_in(sensor).is_some() {
            Self::Other
        } else if is_trigger_label(sensor) {
            Self::Trigger
        } else if sensor.contains("eog") || words().any(|word| word == "loc" || word == "roc") {
            Self::Eog
        } else if is_external
            || starts_as_other
            || OTHER_ANYWHERE.iter().any(|part| sensor.contains(part))
            || words().any(|word| OTHER_WORDS.contains(&word))
        {
            Self::Other
        } else {
            Self::Eeg
        }
    }
}

fn is_trigger_label(lower_case: &str) -> bool {
    // `Event` is the type in EDF+, and `STIM` the one that MNE exports.
    let has_trigger_type = lower_case.starts_with("event ") || lower_case.starts_with("stim sti");
    let name = lower_case.strip_prefix("stim ").unwrap_or(lower_case);
    let name = name
        .strip_suffix("channel")
        .map_or(name, |rest| rest.trim_end_matches([' ', '_']));
    has_trigger_type
        || [lower_case, name]
            .iter()
            .any(|label| TRIGGER_LABELS.contains(&without_number(label)))
}

fn without_number(label: &str) -> &str {
    let stem = label.trim_end_matches(|c: char| c.is_ascii_digit());
    if stem == label {
        label
    } else {
        stem.trim_end_matches([' ', '_', '-'])
    }
}
