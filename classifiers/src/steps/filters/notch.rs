//! A notch filter, as SciPy's `iirnotch`.

use aurabench_dsp::{Sos, notch};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::Input;
use crate::numerics::channel_filter::{ChannelFilter, RecursiveStream};
use crate::refusal::Refusal;
use crate::streams::signal::{SignalLayout, SignalStream};
use crate::traits::filter::Filter;
use crate::traits::settings::Settings;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Notch {
    frequency_hz: f64,
    width_hz: f64,
    #[serde(default)]
    zero_phase: bool,
}

impl Notch {
    fn sos(&self, rate_hz: f64) -> Sos {
        notch(self.frequency_hz, self.width_hz, 0.0, rate_hz)
    }
}

impl Settings for Notch {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn make_causal(&mut self) {
        self.zero_phase = false;
    }

    fn examples() -> &'static [&'static str] {
        &["frequency_hz = 20, width_hz = 2, zero_phase = true"]
    }
}

impl Filter for Notch {
    fn check(&self, input: &Input) -> Result<(), Refusal> {
        Refusal::unless_within("width_hz", self.width_hz, 0.01..=100.0)?;
        input.check_band(
            "frequency_hz",
            self.frequency_hz - self.width_hz / 2.0,
            self.frequency_hz + self.width_hz / 2.0,
        )
    }

    fn stream(&self, layout: &SignalLayout) -> Box<dyn SignalStream> {
        RecursiveStream::boxed(self.sos(layout.rate_hz), layout)
    }

    fn batch(&self, rate_hz: f64) -> Option<ChannelFilter> {
        Some(ChannelFilter::Recursive {
            sos: self.sos(rate_hz),
            zero_phase: self.zero_phase,
        })
    }
}
