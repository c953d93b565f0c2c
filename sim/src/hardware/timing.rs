//! Faults of time: clocks that disagree, and markers that come late.

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Streams;
use crate::random::normal;

/// Errors of the clock and of the markers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// How much faster the sound card's clock runs than the converter's.
    pub clock_ppm: f64,
    /// The mean time from an onset to its marker.
    pub trigger_delay_ms: f64,
    /// The SD of the time from an onset to its marker.
    pub trigger_jitter_ms: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("clock_ppm", self.clock_ppm, -10_000.0..=10_000.0)?;
        Invalid::unless_within("trigger_delay_ms", self.trigger_delay_ms, -200.0..=200.0)?;
        Invalid::unless_within("trigger_jitter_ms", self.trigger_jitter_ms, 0.0..=100.0)
    }

    /// Seconds of the experiment in one second of the recording.
    pub(crate) fn pace(&self) -> f64 {
        1.0 + self.clock_ppm * 1e-6
    }

    /// Where in the recording an onset's marker lands. Onsets at one instant share their jitter.
    pub(crate) fn marked_s(&self, onset_s: f64, streams: &Streams) -> f64 {
        let jitter = if self.trigger_jitter_ms > 0.0 {
            normal(&mut streams.named(&format!("trigger/{onset_s:.6}"))).clamp(-4.0, 4.0)
        } else {
            0.0
        };
        onset_s / self.pace() + (self.trigger_delay_ms + self.trigger_jitter_ms * jitter) / 1000.0
    }
}
