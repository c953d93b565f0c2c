//! A compact model of one recording, which takes the listener's place as the source of EEG.
//!
//! Every list called "for each channel" follows the order of `channels`.

mod fit;
mod noise;
mod responses;

use aurabench_support::{Checked, Invalid, unknown_name};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use fit::{Events, Fitted, Piece};
pub(crate) use noise::BandNoise;
pub(crate) use responses::{Evoked, Sines};

/// The slow sources hold nothing above this.
const MAX_HZ: f64 = 200.0;
/// Of a level in dB re 1 µV²/Hz.
const MAX_LEVEL_DB: f64 = 150.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Twin {
    pub channels: Vec<String>,
    /// Those of them that are EOG.
    pub eog: Vec<String>,
    /// For each channel, its share of `listener.eyes.blink_uv`.
    pub blink_map: Vec<f64>,
    pub knots_hz: Vec<f64>,
    /// For each channel, dB re 1 µV²/Hz at the knots; straight between them on log-log axes.
    pub aperiodic_db: Vec<Vec<f64>>,
    pub peaks: Vec<Peak>,
    pub bands: Vec<Band>,
    pub mains: Vec<Sine>,
    pub assr: Vec<Sine>,
    pub erp: Vec<Wave>,
}

/// A Gaussian on the spectrum in dB.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Peak {
    pub frequency_hz: f64,
    pub sd_hz: f64,
    /// For each channel.
    pub height_db: Vec<f64>,
}

/// Frequencies that share their correlation between channels and their envelope.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Band {
    pub range_hz: [f64; 2],
    /// SD of the logarithm of the envelope, and its time scale.
    pub waxing_depth: f64,
    pub waxing_s: f64,
    /// For each common source, its correlation with each channel. The rest is the channel's own.
    pub loadings: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sine {
    /// It lasts from the start of this class's trials to the next trial; without one, always.
    pub class: Option<String>,
    pub frequency_hz: f64,
    /// How amplitude and phase vary from trial to trial.
    pub trial_cv: f64,
    pub phase_sd_rad: f64,
    /// For each channel. The amplitude is the peak, as the root of its mean square over trials.
    pub amplitude_uv: Vec<f64>,
    pub phase_rad: Vec<f64>,
}

/// A time course from the start of each trial of a class, or of every trial, and its scalp map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wave {
    pub class: Option<String>,
    /// It is 0 at the start, has a value every step, and is 0 one step after the last.
    pub step_s: f64,
    pub course_uv: Vec<f64>,
    /// For each channel.
    pub map: Vec<f64>,
}

impl Peak {
    fn shape(&self, frequency_hz: f64) -> f64 {
        (-0.5 * ((frequency_hz - self.frequency_hz) / self.sd_hz).powi(2)).exp()
    }
}

impl Band {
    pub(crate) fn is_alpha(&self) -> bool {
        (self.range_hz[0]..self.range_hz[1]).contains(&10.0)
    }
}

/// The spectrum between its knots.
fn between_knots(knots_hz: &[f64], levels: impl IntoIterator<Item = f64>, frequency_hz: f64) -> f64 {
    crate::schedule::piecewise_linear(knots_hz.iter().map(|knot_hz| knot_hz.ln()).zip(levels), frequency_hz.ln())
}

fn check_list(key: &str, values: &[f64], length: usize, largest: f64) -> Checked {
    if values.len() != length {
        return Err(Invalid::new(
            key,
            format!("it has {} values where {length} belong; fit the twin again", values.len()),
        ));
    }
    values.iter().try_for_each(|&value| Invalid::unless_within(key, value, -largest..=largest))
}

fn check_items<T>(key: &str, items: &[T], most: usize, check: impl Fn(&T) -> Checked) -> Checked {
    if items.len() > most {
        return Err(Invalid::new(key, format!("list at most {most}")));
    }
    (1..).zip(items).try_for_each(|(number, item)| check(item).map_err(|fault| fault.in_item(key, number)))
}

impl Twin {
    /// The highest frequency that a twin holds.
    pub const HIGHEST_HZ: f64 = MAX_HZ;

    pub const MAX_CHANNELS: usize = 256;

    fn density(&self, channel: usize, frequency_hz: f64) -> f64 {
        let peaks_db: f64 = self.peaks.iter().map(|peak| peak.height_db[channel] * peak.shape(frequency_hz)).sum();
        let level_db =
            between_knots(&self.knots_hz, self.aperiodic_db[channel].iter().copied(), frequency_hz) + peaks_db;
        10f64.powf(level_db.min(MAX_LEVEL_DB) / 10.0)
    }

    pub(crate) fn check(&self, classes: &[String]) -> Checked {
        let channels = self.channels.len();
        if !(1..=Self::MAX_CHANNELS).contains(&channels) || self.channels.iter().all(|label| self.eog.contains(label)) {
            return Err(Invalid::new(
                "channels",
                format!("list 1 to {} channels, not all of them EOG", Self::MAX_CHANNELS),
            ));
        }
        Invalid::unless_distinct("channels", &self.channels)?;
        self.channels.iter().try_for_each(|label| Invalid::unless_printable("channels", label))?;
        let among = |kind: &str, name: &String, known: &[String]| {
            if known.contains(name) { Ok(()) } else { Err(Invalid::new("", unknown_name(kind, name, known))) }
        };
        check_items("eog", &self.eog, channels, |label| among("channel", label, &self.channels))?;
        check_list("blink_map", &self.blink_map, channels, 100.0)?;
        check_items("knots_hz", &self.knots_hz, 200, |&hz| Invalid::unless_within("", hz, 0.01..=MAX_HZ))?;
        if self.knots_hz.is_empty() || !self.knots_hz.is_sorted_by(|a, b| a < b) {
            return Err(Invalid::new("knots_hz", "list rising frequencies"));
        }
        if self.aperiodic_db.len() != channels {
            return Err(Invalid::new("aperiodic_db", format!("give one list for each of the {channels} channels")));
        }
        check_items("aperiodic_db", &self.aperiodic_db, channels, |levels| {
            check_list("", levels, self.knots_hz.len(), MAX_LEVEL_DB)
        })?;
        check_items("peaks", &self.peaks, 20, |peak| {
            Invalid::unless_within("frequency_hz", peak.frequency_hz, 0.0..=MAX_HZ)?;
            Invalid::unless_within("sd_hz", peak.sd_hz, 0.05..=50.0)?;
            check_list("height_db", &peak.height_db, channels, MAX_LEVEL_DB)
        })?;
        check_items("bands", &self.bands, 12, |band| {
            Invalid::unless_within("range_hz", band.range_hz[0], 0.01..=MAX_HZ)?;
            Invalid::unless_within("range_hz", band.range_hz[1], band.range_hz[0]..=MAX_HZ)?;
            Invalid::unless_within("waxing_depth", band.waxing_depth, 0.0..=1.5)?;
            Invalid::unless_within("waxing_s", band.waxing_s, 0.1..=600.0)?;
            check_items("loadings", &band.loadings, channels, |loadings| check_list("", loadings, channels, 1.0))
        })?;
        let check_class = |class: &Option<String>| {
            class.iter().try_for_each(|name| among("class", name, classes).map_err(|it| it.under("class")))
        };
        let check_sine = |sine: &Sine| {
            check_class(&sine.class)?;
            Invalid::unless_within("frequency_hz", sine.frequency_hz, 1.0..=MAX_HZ)?;
            Invalid::unless_within("trial_cv", sine.trial_cv, 0.0..=2.0)?;
            Invalid::unless_within("phase_sd_rad", sine.phase_sd_rad, 0.0..=100.0)?;
            check_list("amplitude_uv", &sine.amplitude_uv, channels, 1e7)?;
            check_list("phase_rad", &sine.phase_rad, channels, 100.0)
        };
        check_items("mains", &self.mains, 20, check_sine)?;
        check_items("assr", &self.assr, 400, check_sine)?;
        check_items("erp", &self.erp, 400, |wave| {
            check_class(&wave.class)?;
            Invalid::unless_within("step_s", wave.step_s, 0.002..=0.1)?;
            check_items("course_uv", &wave.course_uv, 500, |&value| Invalid::unless_within("", value, -1e7..=1e7))?;
            check_list("map", &wave.map, channels, 100.0)
        })
    }
}
