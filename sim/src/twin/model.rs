//! A twin as its file holds it, and its check.
//!
//! Every list called "for each channel" follows the order of `channels`.

use aurabench_support::{Checked, Invalid, unknown_name};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The slow sources hold nothing above this.
pub(super) const MAX_HZ: f64 = 200.0;
/// Of a level in dB re 1 µV²/Hz.
const MAX_LEVEL_DB: f64 = 150.0;

/// A compact model of one real recording, from which EEG like it can be simulated.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Twin {
    /// The channels' labels.
    pub channels: Vec<String>,
    /// The labels of those channels that are EOG.
    pub eog: Vec<String>,
    /// For each channel, its share of `listener.eyes.blink_uv`.
    pub blink_map: Vec<f64>,
    /// The rising frequencies at which `aperiodic_db` is given.
    pub knots_hz: Vec<f64>,
    /// For each channel, dB re 1 µV²/Hz at the knots; straight between them on log-log axes.
    pub aperiodic_db: Vec<Vec<f64>>,
    /// The peaks that lie on the aperiodic spectrum.
    pub peaks: Vec<Peak>,
    /// How the channels correlate and wax in each band of frequencies.
    pub bands: Vec<Band>,
    /// Mains hum and its harmonics.
    pub mains: Vec<Sine>,
    /// The steady-state responses of each class.
    pub assr: Vec<Sine>,
    /// The evoked waves.
    pub erp: Vec<Wave>,
}

/// A Gaussian on the spectrum in dB.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Peak {
    /// The peak's centre.
    pub frequency_hz: f64,
    /// The Gaussian's SD.
    pub sd_hz: f64,
    /// For each channel, the peak's height above the aperiodic spectrum.
    pub height_db: Vec<f64>,
}

/// Frequencies that share their correlation between channels and their envelope.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Band {
    /// The band's lower and upper edge.
    pub range_hz: [f64; 2],
    /// SD of the logarithm of the envelope.
    pub waxing_depth: f64,
    /// The envelope's time scale.
    pub waxing_s: f64,
    /// For each common source, its correlation with each channel. The rest is the channel's own.
    pub loadings: Vec<Vec<f64>>,
}

/// A spectral line: mains hum, or a steady-state response.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sine {
    /// It lasts from the start of this class's trials to the next trial; without one, always.
    pub class: Option<String>,
    /// The line's frequency.
    pub frequency_hz: f64,
    /// The amplitude's spread from trial to trial: SD over mean.
    pub trial_cv: f64,
    /// The phase's SD from trial to trial.
    pub phase_sd_rad: f64,
    /// For each channel, the peak amplitude, as the root of its mean square over trials.
    pub amplitude_uv: Vec<f64>,
    /// For each channel, the cosine's phase at the start.
    pub phase_rad: Vec<f64>,
}

/// A time course from the start of each trial of a class, or of every trial, and its scalp map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wave {
    /// The class whose trials evoke it; without one, every trial does.
    pub class: Option<String>,
    /// The time from one value of the course to the next.
    pub step_s: f64,
    /// The time course, from one step after the start. It is 0 at the start, and one step after its
    /// last value.
    pub course_uv: Vec<f64>,
    /// For each channel, its share of the course.
    pub map: Vec<f64>,
}

impl Peak {
    /// The Gaussian at a frequency, with a height of 1.
    pub(super) fn shape(&self, frequency_hz: f64) -> f64 {
        (-0.5 * ((frequency_hz - self.frequency_hz) / self.sd_hz).powi(2)).exp()
    }
}

impl Band {
    pub(crate) fn is_alpha(&self) -> bool {
        (self.range_hz[0]..self.range_hz[1]).contains(&10.0)
    }
}

/// The spectrum between its knots.
pub(super) fn between_knots(
    knots_hz: &[f64],
    levels: impl IntoIterator<Item = f64>,
    frequency_hz: f64,
) -> f64 {
    crate::schedule::piecewise_linear(
        knots_hz.iter().map(|knot_hz| knot_hz.ln()).zip(levels),
        frequency_hz.ln(),
    )
}

fn check_list(key: &str, values: &[f64], length: usize, largest: f64) -> Checked {
    if values.len() != length {
        return Err(Invalid::new(
            key,
            format!(
                "it has {} values where {length} belong; fit the twin again",
                values.len()
            ),
        ));
    }
    values
        .iter()
        .try_for_each(|&value| Invalid::unless_within(key, value, -largest..=largest))
}

fn check_items<T>(key: &str, items: &[T], most: usize, check: impl Fn(&T) -> Checked) -> Checked {
    if items.len() > most {
        return Err(Invalid::new(key, format!("list at most {most}")));
    }
    (1..)
        .zip(items)
        .try_for_each(|(number, item)| check(item).map_err(|fault| fault.in_item(key, number)))
}

impl Twin {
    /// The highest frequency that a twin holds.
    pub const HIGHEST_HZ: f64 = MAX_HZ;

    /// The most channels that a twin holds.
    pub const MAX_CHANNELS: usize = 256;

    /// A channel's power density in µV²/Hz, without the sines.
    pub(super) fn density(&self, channel: usize, frequency_hz: f64) -> f64 {
        let peaks_db: f64 = self
            .peaks
            .iter()
            .map(|peak| peak.height_db[channel] * peak.shape(frequency_hz))
            .sum();
        let level_db = between_knots(
            &self.knots_hz,
            self.aperiodic_db[channel].iter().copied(),
            frequency_hz,
        ) + peaks_db;
        10f64.powf(level_db.min(MAX_LEVEL_DB) / 10.0)
    }

    pub(crate) fn check(&self, classes: &[String]) -> Checked {
        let channels = self.channels.len();
        if !(1..=Self::MAX_CHANNELS).contains(&channels)
            || self.channels.iter().all(|label| self.eog.contains(label))
        {
            return Err(Invalid::new(
                "channels",
                format!(
                    "list 1 to {} channels, not all of them EOG",
                    Self::MAX_CHANNELS
                ),
            ));
        }
        Invalid::unless_distinct("channels", &self.channels)?;
        self.channels
            .iter()
            .try_for_each(|label| Invalid::unless_printable("channels", label))?;
        let among = |kind: &str, name: &String, known: &[String]| {
            if known.contains(name) {
                Ok(())
            } else {
                Err(Invalid::new("", unknown_name(kind, name, known)))
            }
        };
        check_items("eog", &self.eog, channels, |label| {
            among("channel", label, &self.channels)
        })?;
        check_list("blink_map", &self.blink_map, channels, 100.0)?;
        check_items("knots_hz", &self.knots_hz, 200, |&hz| {
            Invalid::unless_within("", hz, 0.01..=MAX_HZ)
        })?;
        if self.knots_hz.is_empty() || !self.knots_hz.is_sorted_by(|a, b| a < b) {
            return Err(Invalid::new("knots_hz", "list rising frequencies"));
        }
        if self.aperiodic_db.len() != channels {
            return Err(Invalid::new(
                "aperiodic_db",
                format!("give one list for each of the {channels} channels"),
            ));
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
            check_items("loadings", &band.loadings, channels, |loadings| {
                check_list("", loadings, channels, 1.0)
            })
        })?;
        let check_class = |class: &Option<String>| {
            class.iter().try_for_each(|name| {
                among("class", name, classes).map_err(|fault| fault.under("class"))
            })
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
            check_items("course_uv", &wave.course_uv, 500, |&value| {
                Invalid::unless_within("", value, -1e7..=1e7)
            })?;
            check_list("map", &wave.map, channels, 100.0)
        })
    }
}
