//! A band-pass filter, as SciPy's `butter`.

use aurabench_dsp::{Band, Sos, butterworth};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::Input;
use crate::numerics::channel_filter::{ChannelFilter, RecursiveStream, check_order};
use crate::refusal::Refusal;
use crate::streams::signal::{SignalLayout, SignalStream};
use crate::traits::filter::Filter;
use crate::traits::settings::Settings;

/// Butterworth.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Bandpass {
    low_hz: Grid,
    high_hz: Grid,
    order: usize,
    #[serde(default)]
    zero_phase: bool,
}

impl Bandpass {
    fn sos(&self, rate_hz: f64) -> Sos {
        butterworth(
            self.order,
            Band::Between(self.low_hz.value(), self.high_hz.value()),
            rate_hz,
        )
    }
}

impl Settings for Bandpass {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        vec![("low_hz", &mut self.low_hz), ("high_hz", &mut self.high_hz)]
    }

    fn make_causal(&mut self) {
        self.zero_phase = false;
    }

    fn examples() -> &'static [&'static str] {
        &["low_hz = [1, 4], high_hz = [20, 30], order = 2, zero_phase = true"]
    }
}

impl Filter for Bandpass {
    fn check(&self, input: &Input) -> Result<(), Refusal> {
        check_order(self.order)?;
        self.low_hz.check("low_hz", 0.001..=25_000.0)?;
        self.high_hz.check("high_hz", 0.001..=25_000.0)?;
        input.check_band("high_hz", self.low_hz.least(), self.high_hz.most())?;
        input.check_band("low_hz", self.low_hz.most(), self.high_hz.least())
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
