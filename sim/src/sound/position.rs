//! Where a sound comes from.

use std::fmt;

use schemars::JsonSchema;
use serde::de::{self, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize};

/// An output of the playback device, or an angle.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Position {
    /// An earphone or loudspeaker of the device.
    Named(Output),
    /// Degrees to the right of straight ahead: a loudspeaker there, which headphones imitate.
    AzimuthDeg(f64),
}

/// The earphone or loudspeaker that a sound comes from.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Output {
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

impl Output {
    /// Channels in WAV order: left, right, centre, LFE, rear left and right, side left and right.
    pub(super) fn channels(self) -> &'static [usize] {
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

impl<'de> Deserialize<'de> for Position {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NameOrAngle)
    }
}

struct NameOrAngle;

impl de::Visitor<'_> for NameOrAngle {
    type Value = Position;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a name such as \"left\", or an angle in degrees")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Position, E> {
        Output::deserialize(name.into_deserializer()).map(Position::Named)
    }

    fn visit_f64<E>(self, azimuth_deg: f64) -> Result<Position, E> {
        Ok(Position::AzimuthDeg(azimuth_deg))
    }

    fn visit_i64<E: de::Error>(self, azimuth_deg: i64) -> Result<Position, E> {
        self.visit_f64(azimuth_deg as f64)
    }
}
