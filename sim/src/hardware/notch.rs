//! The mains notch: second order and causal, so it also bends gain and phase beside its centre.

use aurabench_dsp::{StreamFilter, notch};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::stage::{Stage, check_optional_hz};
use crate::Simulation;

/// A second-order notch filter ahead of the converter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The notch's centre; 0 for no notch.
    pub frequency_hz: f64,
    /// The width between the −3 dB points.
    pub width_hz: f64,
    /// The attenuation at the centre.
    pub depth_db: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        check_optional_hz("frequency_hz", self.frequency_hz, 1.0..=2000.0)?;
        Invalid::unless_within("width_hz", self.width_hz, 0.01..=200.0)?;
        Invalid::unless_within("depth_db", self.depth_db, 10.0..=400.0)
    }

    pub(super) fn stage(&self, simulation: &Simulation) -> Option<Box<dyn Stage>> {
        if self.frequency_hz == 0.0 {
            return None;
        }
        let centre_gain = 10f64.powf(-self.depth_db / 20.0);
        let sos = notch(
            self.frequency_hz,
            self.width_hz,
            centre_gain,
            simulation.analogue_rate_hz(),
        );
        Some(Box::new(StreamFilter::settled(
            &sos,
            simulation.wired_channel_count(),
        )))
    }
}
