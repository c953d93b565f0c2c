//! Headphones and loudspeakers: which outputs carry a sound, and how much of it reaches each ear.

use std::f64::consts::PI;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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

/// The earphone or loudspeaker that a sound comes from.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Position {
    /// The left earphone, or the front left loudspeaker.
    Left,
    /// The right earphone, or the front right loudspeaker.
    Right,
    /// Left and right together.
    Both,
    /// The loudspeaker straight ahead.
    Centre,
    /// The loudspeaker 150° to the left.
    RearLeft,
    /// The loudspeaker 150° to the right.
    RearRight,
    /// The loudspeaker 90° to the left.
    SideLeft,
    /// The loudspeaker 90° to the right.
    SideRight,
}

impl Position {
    /// Channels in WAV order: left, right, centre, LFE, rear left and right, side left and right.
    pub(super) fn outputs(self) -> &'static [usize] {
        match self {
            Self::Left => &[0],
            Self::Right => &[1],
            Self::Both => &[0, 1],
            Self::Centre => &[2],
            Self::RearLeft => &[4],
            Self::RearRight => &[5],
            Self::SideLeft => &[6],
            Self::SideRight => &[7],
        }
    }
}

impl Playback {
    pub(super) fn output_count(&self) -> usize {
        if self.device == Device::Surround {
            8
        } else {
            2
        }
    }

    /// An output's angle from straight ahead, positive to the right.
    fn azimuth_deg(&self, output: usize) -> f64 {
        let front_deg = if self.device == Device::Headphones {
            90.0
        } else {
            self.front_azimuth_deg
        };
        [-front_deg, front_deg, 0.0, 0.0, -150.0, 150.0, -90.0, 90.0][output]
    }

    /// How far to the side a sound seems: −1 is fully left, 1 fully right.
    pub(crate) fn side(&self, position: Position) -> f64 {
        let outputs = position.outputs();
        outputs
            .iter()
            .map(|&output| self.azimuth_deg(output).to_radians().sin())
            .sum::<f64>()
            / outputs.len() as f64
    }

    /// Gain to the left and the right ear; −∞ where nothing arrives.
    pub(super) fn ear_gains_db(&self, position: Position, frequency_hz: f64) -> [f64; 2] {
        [(0, -90.0), (1, 90.0)].map(|(ear, ear_deg)| {
            let power = |&output: &usize| match self.device {
                Device::Headphones => f64::from(output == ear),
                _ => head_shadow_power(self.azimuth_deg(output) - ear_deg, frequency_hz),
            };
            10.0 * position.outputs().iter().map(power).sum::<f64>().log10()
        })
    }

    pub(super) fn check_position(&self, position: Position) -> Checked {
        if position
            .outputs()
            .iter()
            .all(|&output| output < self.output_count())
        {
            return Ok(());
        }
        Err(Invalid::new(
            "from",
            "two outputs offer left, right and both; use one, or set playback.device = \"surround-7.1\"",
        ))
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
    let incidence_deg = from_ear_deg.to_radians().cos().acos().to_degrees();
    let high_frequency_gain = 1.05 + 0.95 * (PI * incidence_deg / 150.0).cos();
    let x = PI * frequency_hz * HEAD_RADIUS_M / SOUND_SPEED_M_PER_S;
    (1.0 + (high_frequency_gain * x).powi(2)) / (1.0 + x * x)
}

#[cfg(test)]
mod tests {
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
            playback.ear_gains_db(Position::Left, 1000.0),
            [0.0, f64::NEG_INFINITY]
        );
        playback.device = Device::Stereo;
        let difference_db = |frequency_hz| {
            let [left, right] = playback.ear_gains_db(Position::Left, frequency_hz);
            left - right
        };
        assert!((0.0..0.5).contains(&difference_db(100.0)));
        assert!((6.0..12.0).contains(&difference_db(2500.0)));
    }
}
