//! A change of the sampling rate, as SciPy's `resample_poly`.

use aurabench_dsp::{Resampler, StreamResampler};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::input::Input;
use crate::numerics::channel_filter::ChannelFilter;
use crate::refusal::Refusal;
use crate::streams::signal::{SignalLayout, SignalStream};
use crate::traits::filter::Filter;
use crate::traits::settings::Settings;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Resample {
    rate_hz: f64,
    /// Pads with the first sample, not the mean, so that it can run online with a short wait.
    #[serde(default)]
    causal: bool,
}

impl Resample {
    fn resampler(&self, input_rate_hz: f64) -> Resampler {
        Resampler::new(input_rate_hz, self.rate_hz).expect("a checked pipeline")
    }
}

impl Settings for Resample {
    fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        Vec::new()
    }

    fn make_causal(&mut self) {
        self.causal = true;
    }

    fn examples() -> &'static [&'static str] {
        &["rate_hz = 96", "rate_hz = 256"]
    }
}

impl Filter for Resample {
    fn check(&self, input: &Input) -> Result<(), Refusal> {
        Refusal::unless_within("rate_hz", self.rate_hz, 1.0..=4.0 * input.rate_hz)?;
        if Resampler::new(input.rate_hz, self.rate_hz).is_none() {
            let message = format!(
                "{} Hz is no simple fraction of {} Hz; use rounder rates",
                self.rate_hz, input.rate_hz
            );
            return Err(Refusal::new("rate_hz", message));
        }

        Ok(())
    }

    fn stream(&self, layout: &SignalLayout) -> Box<dyn SignalStream> {
        let resampler = StreamResampler::new(self.resampler(layout.rate_hz), layout.channels());
        Box::new(ResampleStream {
            resampler,
            input_rate_hz: layout.rate_hz,
        })
    }

    fn output_rate_hz(&self, _: f64) -> f64 {
        self.rate_hz
    }

    fn batch(&self, rate_hz: f64) -> Option<ChannelFilter> {
        Some(ChannelFilter::Resample {
            resampler: self.resampler(rate_hz),
            causal: self.causal,
        })
    }
}

struct ResampleStream {
    resampler: StreamResampler,
    input_rate_hz: f64,
}

impl SignalStream for ResampleStream {
    fn process(&mut self, frames_uv: &[f64], output_uv: &mut Vec<f64>) {
        self.resampler.process(frames_uv, output_uv);
    }

    fn delay_s(&self, _: f64) -> f64 {
        self.resampler.delay_frames() / self.input_rate_hz
    }
}
