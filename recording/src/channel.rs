//! A channel: what it measures, where, and in what steps.

use crate::ChannelKind;

/// The unit of every channel that holds a voltage.
pub const MICROVOLTS: &str = "µV";

/// One signal of a recording, without its samples.
#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    /// Its name, which is unique in a recording that was opened from a file.
    pub label: String,
    /// What it measures. Decoders use the EEG.
    pub kind: ChannelKind,
    /// The unit of its values: [`MICROVOLTS`] for any voltage, and empty where the file gives none.
    pub unit: String,
    /// Where its electrode is on the unit sphere, if known: x right, y front, z up.
    pub position: Option<[f64; 3]>,
    /// Its sampling rate divided by the recording's: 0.25 for 64 Hz beside 256 Hz. It is 1 in a
    /// loaded recording.
    pub rate_share: f64,
    /// The steps in which its values come, if they were whole numbers in a converter or a file.
    pub codes: Option<Codes>,
    /// Whether the file, its BIDS table or the user marks it as not to be used.
    pub is_bad: bool,
}

/// The values that a converter or a file can hold: `zero + step × code`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Codes {
    /// The difference between the values of neighbouring codes, in the channel's unit. It is
    /// positive.
    pub step: f64,
    /// The value of the code 0, in the channel's unit.
    pub zero: f64,
    /// The lowest and the highest code.
    pub range: [i64; 2],
}

impl Codes {
    /// The codes of a converter of `bits` bits in two's complement: −32,768 to 32,767 for 16.
    pub fn of_bits(bits: u32, step: f64) -> Self {
        Self::new(step, 0.0, [-(1 << (bits - 1)), (1 << (bits - 1)) - 1])
    }

    /// A negative `step` is made positive, and the range is mirrored so that the values stay the
    /// same.
    pub(crate) fn new(step: f64, zero: f64, [low, high]: [i64; 2]) -> Self {
        Self {
            step: step.abs(),
            zero,
            range: if step < 0.0 {
                [-high, -low]
            } else {
                [low, high]
            },
        }
    }
}

impl Channel {
    /// A good channel in µV, at the recording's full rate.
    pub fn in_microvolts(label: &str, kind: ChannelKind, position: Option<[f64; 3]>) -> Self {
        Self {
            label: label.into(),
            kind,
            unit: MICROVOLTS.into(),
            position,
            rate_share: 1.0,
            codes: None,
            is_bad: false,
        }
    }

    /// A channel as a file names it, and the factor that takes its values to its new unit.
    pub(crate) fn from_file(label: &str, unit: &str) -> (Self, f64) {
        Self::of_kind(label, unit, ChannelKind::of_label(label))
    }

    /// As [`Self::from_file`], given the kind that the label means. A trigger's codes are not
    /// scaled.
    pub(crate) fn of_kind(label: &str, unit: &str, kind: ChannelKind) -> (Self, f64) {
        let is_trigger = kind == ChannelKind::Trigger;
        let to_microvolts = microvolts_in(unit).filter(|&factor| factor == 1.0 || !is_trigger);
        let is_absent = ["n/a", "-", "?"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(unit));
        let unit = if to_microvolts.is_some() {
            MICROVOLTS
        } else if is_absent {
            ""
        } else {
            unit
        };
        let kind = if unit == MICROVOLTS || unit.is_empty() || is_trigger {
            kind
        } else {
            ChannelKind::Other
        };
        (
            Self {
                unit: unit.into(),
                ..Self::in_microvolts(label, kind, None)
            },
            to_microvolts.unwrap_or(1.0),
        )
    }

    /// `good` or `bad`, as BIDS has it.
    pub fn status(&self) -> &'static str {
        if self.is_bad { "bad" } else { "good" }
    }

    /// The unit as it is written where only ASCII will do.
    pub fn ascii_unit(&self) -> String {
        self.unit.replace(['µ', 'μ'], "u").replace('°', "deg")
    }
}

/// The microvolts in one `unit`, such as 1000 for `mV`. `None` for what is not a voltage.
pub(crate) fn microvolts_in(unit: &str) -> Option<f64> {
    // Both micro signs, and Shift JIS's read as Latin-1.
    let unit = unit
        .replace(char::is_whitespace, "")
        .replace(['µ', 'μ'], "u")
        .replace("\u{83}Ê", "u")
        .to_lowercase();
    // Volt-seconds are no voltage, though `volts` are.
    if unit.ends_with("vs") {
        return None;
    }
    match unit.trim_end_matches('s') {
        "v" | "volt" => Some(1e6),
        "mv" | "millivolt" => Some(1e3),
        "uv" | "microvolt" | "microv" => Some(1.0),
        "nv" | "nanovolt" => Some(1e-3),
        _ => None,
    }
}
