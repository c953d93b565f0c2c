//! A channel: what it measures, where, and in what steps.

use crate::ChannelKind;

/// The unit of every channel that holds a voltage.
pub const MICROVOLTS: &str = "µV";

#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    pub label: String,
    pub kind: ChannelKind,
    /// [`MICROVOLTS`] for any voltage; empty where the file gives none.
    pub unit: String,
    /// On the unit sphere: x right, y front, z up.
    pub position: Option<[f64; 3]>,
    /// Its rate over the recording's. It is 1 in a loaded recording.
    pub rate_share: f64,
    pub codes: Option<Codes>,
    /// Whether the file, its BIDS table or the user marks it as not to be used.
    pub is_bad: bool,
}

/// The values that a converter or a file can hold: `zero + step × code`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Codes {
    /// Positive.
    pub step: f64,
    pub zero: f64,
    pub range: [i64; 2],
}

impl Codes {
    /// Two's complement.
    pub fn of_bits(bits: u32, step: f64) -> Self {
        Self::new(step, 0.0, [-(1 << (bits - 1)), (1 << (bits - 1)) - 1])
    }

    /// A negative step is turned round.
    pub(crate) fn new(step: f64, zero: f64, [low, high]: [i64; 2]) -> Self {
        Self { step: step.abs(), zero, range: if step < 0.0 { [-high, -low] } else { [low, high] } }
    }
}

impl Channel {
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

    /// As [`Self::from_file`], given the kind that the label means. A trigger's codes are not scaled.
    pub(crate) fn of_kind(label: &str, unit: &str, kind: ChannelKind) -> (Self, f64) {
        let is_trigger = kind == ChannelKind::Trigger;
        let to_microvolts = microvolts_in(unit).filter(|&factor| factor == 1.0 || !is_trigger);
        let is_absent = ["n/a", "-", "?"].iter().any(|word| word.eq_ignore_ascii_case(unit));
        let unit = if to_microvolts.is_some() {
            MICROVOLTS
        } else if is_absent {
            ""
        } else {
            unit
        };
        let kind = if unit == MICROVOLTS || unit.is_empty() || is_trigger { kind } else { ChannelKind::Other };
        (Self { unit: unit.into(), ..Self::in_microvolts(label, kind, None) }, to_microvolts.unwrap_or(1.0))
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

/// `None` for what is not a voltage.
pub(crate) fn microvolts_in(unit: &str) -> Option<f64> {
    // Both micro signs, and Shift JIS's read as Latin-1.
    let unit = unit.replace(char::is_whitespace, "").replace(['µ', 'μ'], "u").replace("\u{83}Ê", "u").to_lowercase();
    match unit.trim_end_matches('s') {
        "v" | "volt" => Some(1e6),
        "mv" | "millivolt" => Some(1e3),
        "uv" | "microvolt" | "microv" => Some(1.0),
        "nv" | "nanovolt" => Some(1e-3),
        _ => None,
    }
    // Volt-seconds are no voltage.
    .filter(|_| !unit.ends_with("vs"))
}
