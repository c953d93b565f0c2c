//! The mains notch: second order and causal, so it also bends gain and phase beside its centre.

use aurabench_dsp::{StreamFilter, notch};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Stage, check_optional_hz};
use crate::Simulation;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// 0 for none.
    pub frequency_hz: f64,
    /// Between the −3 dB points.
    pub width_hz: f64,
    pub depth_db: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        check_optional_hz("frequency_hz", self.frequency_hz, 1.0..=2000.0)?;
        Invalid::unless_within("width_hz", self.width_hz, 0.01..=200.0)?;
        Invalid::unless_within("depth_db", self.depth_db, 10.0..=400.0)
    }

    pub(super) fn stage(&self, simulation: &Simulation) -> Option<Box<dyn Stage>> {
        (self.frequency_hz > 0.0).then(|| {
            let sos = notch(
                self.frequency_hz,
                self.width_hz,
                10f64.powf(-self.depth_db / 20.0),
                simulation.analogue_rate_hz(),
            );
            Box::new(StreamFilter::settled(&sos, simulation.header().channels.len())) as _
        })
    }
}
