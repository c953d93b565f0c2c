//! Headphones and loudspeakers: which outputs carry a sound, and how much of it reaches each ear.

use std::f64::consts::{FRAC_PI_2, PI};

use aurabench_dsp::mean;
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::position::Position;

const EARS_DEG: [f64; 2] = [-90.0, 90.0];
const HEAD_RADIUS_M: f64 = 0.0875;
const SOUND_SPEED_M_PER_S: f64 = 343.0;

/// The equipment that brings the sounds to the listener's ears.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Playback {
    /// Headphones, or a set of loudspeakers.
    pub device: Device,
    /// The sampling rate of the sound.
    pub rate_hz: u32,
    /// The level of a sine that fills the WAV file's range.
    pub full_scale_db_spl: f64,
    /// The time from the signal to its sound at the ear, such as in an earphone's tube.
    pub delay_ms: f64,
    /// Angle of the front left and right loudspeakers from straight ahead.
    pub front_azimuth_deg: f64,
}

/// What plays the sounds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Device {
    /// Each ear hears its own output alone.
    Headphones,
    /// Two loudspeakers in front, each of which reaches both ears.
    Stereo,
    /// Seven loudspeakers around the listener.
    #[serde(rename = "surround-7.1")]
    Surround,
}

impl Playback {
    pub(super) fn output_count(&self) -> usize {
        if self.device == Device::Surround {
            8
        } else {
            2
        }
    }

    /// The angles from straight ahead, positive to the right, of all that plays a position.
    fn azimuths_deg(&self, position: Position) -> Vec<f64> {
        let front_deg = if self.device == Device::Headphones {
            90.0
        } else {
            self.front_azimuth_deg
        };
        let by_channel = [-front_deg, front_deg, 0.0, 0.0, -150.0, 150.0, -90.0, 90.0];
        match position {
            Position::Named(output) => output
                .channels()
                .iter()
                .map(|&channel| by_channel[channel])
                .collect(),
            Position::AzimuthDeg(azimuth_deg) => vec![azimuth_deg],
        }
    }

    /// The angle at which a sound seems to be.
    pub(super) fn azimuth_deg(&self, position: Position) -> f64 {
        mean(&self.azimuths_deg(position))
    }

    /// How far to the side a sound seems: −1 is fully left, 1 fully right.
    pub(crate) fn side(&self, position: Position) -> f64 {
        self.azimuth_deg(position).to_radians().sin()
    }

    /// Gain to the left and the right ear; −∞ where nothing arrives.
    pub(crate) fn ear_gains_db(&self, position: Position, frequency_hz: f64) -> [f64; 2] {
        let azimuths_deg = self.azimuths_deg(position);
        let is_one_earphone =
            self.device == Device::Headphones && matches!(position, Position::Named(_));
        EARS_DEG.map(|ear_deg| {
            let power = |&azimuth_deg: &f64| {
                if is_one_earphone {
                    f64::from(azimuth_deg == ear_deg)
                } else {
                    head_shadow_power(azimuth_deg - ear_deg, frequency_hz)
                }
            };
            10.0 * azimuths_deg.iter().map(power).sum::<f64>().log10()
        })
    }

    /// What each ear would get of samples from a loudspeaker: later and duller on the far side.
    pub(super) fn at_ears(&self, samples: &[f64], azimuth_deg: f64) -> [Vec<f64>; 2] {
        let rate_hz = f64::from(self.rate_hz);
        let radius_samples = rate_hz * HEAD_RADIUS_M / SOUND_SPEED_M_PER_S;
        EARS_DEG.map(|ear_deg| {
            let incidence = incidence_rad(azimuth_deg - ear_deg);
            let path_radii = if incidence < FRAC_PI_2 {
                1.0 - incidence.cos()
            } else {
                1.0 + incidence - FRAC_PI_2
            };
            // The bilinear transform of the shadow's pole and zero.
            let zero = high_frequency_gain(incidence) * radius_samples;
            let (mut last_input, mut last_output) = (0.0, 0.0);
            let shadowed = samples.iter().map(|&input| {
                last_output = ((1.0 + zero) * input + (1.0 - zero) * last_input
                    - (1.0 - radius_samples) * last_output)
                    / (1.0 + radius_samples);
                last_input = input;
                last_output
            });
            std::iter::repeat_n(0.0, (path_radii * radius_samples).round() as usize)
                .chain(shadowed)
                .collect()
        })
    }

    pub(super) fn check_position(&self, position: Position) -> Checked {
        match position {
            Position::AzimuthDeg(azimuth_deg) => {
                Invalid::unless_within("from", azimuth_deg, -180.0..=180.0)
            }
            Position::Named(output) if output.channels()[0] < self.output_count() => Ok(()),
            Position::Named(_) => Err(Invalid::new(
                "from",
                "two outputs offer left, right and both; use one or an angle, or set playback.device = \"surround-7.1\"",
            )),
        }
    }

    pub(crate) fn check(&self) -> Checked {
        Invalid::unless_within("rate_hz", self.rate_hz, 1000..=192_000)?;
        Invalid::unless_within("full_scale_db_spl", self.full_scale_db_spl, 20.0..=160.0)?;
        Invalid::unless_within("delay_ms", self.delay_ms, 0.0..=500.0)?;
        Invalid::unless_within("front_azimuth_deg", self.front_azimuth_deg, 0.0..=90.0)
    }
}

/// The one-pole, one-zero shadow of a spherical head (Brown and Duda 1998), as a power ratio.
fn head_shadow_power(from_ear_deg: f64, frequency_hz: f64) -> f64 {
    let x = PI * frequency_hz * HEAD_RADIUS_M / SOUND_SPEED_M_PER_S;
    (1.0 + (high_frequency_gain(incidence_rad(from_ear_deg)) * x).powi(2)) / (1.0 + x * x)
}

fn incidence_rad(from_ear_deg: f64) -> f64 {
    from_ear_deg.to_radians().cos().acos()
}

fn high_frequency_gain(incidence_rad: f64) -> f64 {
    1.05 + 0.95 * (PI * incidence_rad.to_degrees() / 150.0).cos()
}

#[cfg(test)]
mod tests {
    use super::super::position::Output;
    use super::*;

    #[test]
    fn loudspeakers_reach_both_ears_and_high_tones_cast_more_shadow() {
        let mut playback = Playback {
            device: Device::Headphones,
            rate_hz: 8000,
            full_scale_db_spl: 90.0,
            delay_ms: 0.0,
            front_azimuth_deg: 30.0,
        };
        assert_eq!(
            playback.ear_gains_db(Position::Named(Output::Left), 1000.0),
            [0.0, f64::NEG_INFINITY]
        );
        playback.device = Device::Stereo;
        let difference_db = |frequency_hz| {
            let [left, right] = playback.ear_gains_db(Position::Named(Output::Left), frequency_hz);
            left - right
        };
        assert!((0.0..0.5).contains(&difference_db(100.0)));
        assert!((6.0..12.0).contains(&difference_db(2500.0)));
    }
}
