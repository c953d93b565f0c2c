//! Linear filters and resampling of the whole recording.

use aurabench_dsp::{Band, Lanes, Resampler, Sos, butterworth, notch};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::shape::{Data, Shape};
use crate::step::Step;

/// A filter planned for a sampling rate.
pub(crate) enum ChannelFilter {
    Recursive { sos: Sos, zero_phase: bool },
    Resample { resampler: Resampler, causal: bool },
}

impl ChannelFilter {
    pub fn bandpass(low_hz: f64, high_hz: f64, order: usize, zero_phase: bool, rate_hz: f64) -> Self {
        Self::Recursive { sos: butterworth(order, Band::Between(low_hz, high_hz), rate_hz), zero_phase }
    }

    pub fn apply(&self, lanes: &mut Lanes) {
        match self {
            Self::Recursive { sos, zero_phase: true } => lanes.filter_zero_phase(sos),
            Self::Recursive { sos, zero_phase: false } => lanes.filter(sos),
            Self::Resample { resampler, causal } => lanes.resample(resampler, *causal),
        }
    }

    /// Each of some signals of one length, filtered.
    pub fn of_each(&self, signals: &[&[f32]]) -> Vec<Vec<f64>> {
        let (mut lanes, mut filtered) = (Lanes::default(), Vec::new());
        for group in signals.chunks(Lanes::WIDTH) {
            lanes.load(group);
            self.apply(&mut lanes);
            filtered.extend((0..group.len()).map(|lane| lanes.values(lane).collect()));
        }
        filtered
    }
}

/// The filters among some steps, each with the rate of its input; and the rate after them.
pub(crate) fn plan_filters(steps: &[Step], mut rate_hz: f64) -> (Vec<(ChannelFilter, f64)>, f64) {
    let plan = |step: &Step| match step {
        Step::Notch(step) => Some((step.plan(rate_hz), rate_hz)),
        Step::Bandpass(step) => Some((step.plan(rate_hz), rate_hz)),
        Step::Resample(step) => {
            let resampler = Resampler::new(rate_hz, step.rate_hz).expect("a checked pipeline");
            Some((
                ChannelFilter::Resample { resampler, causal: step.causal },
                std::mem::replace(&mut rate_hz, step.rate_hz),
            ))
        }
        _ => None,
    };
    (steps.iter().filter_map(plan).collect(), rate_hz)
}

pub(crate) fn check_order(order: usize) -> Checked {
    Invalid::unless_within("order", order, 1..=8)
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Notch {
    frequency_hz: f64,
    width_hz: f64,
    #[serde(default)]
    pub(crate) zero_phase: bool,
}

impl Notch {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_signal()?;
        Invalid::unless_within("width_hz", self.width_hz, 0.01..=100.0)?;
        shape.check_band(
            "frequency_hz",
            self.frequency_hz - self.width_hz / 2.0,
            self.frequency_hz + self.width_hz / 2.0,
        )?;
        Ok(Data::Signal)
    }

    pub(crate) fn plan(&self, rate_hz: f64) -> ChannelFilter {
        ChannelFilter::Recursive {
            sos: notch(self.frequency_hz, self.width_hz, 0.0, rate_hz),
            zero_phase: self.zero_phase,
        }
    }
}

/// Butterworth.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bandpass {
    pub(crate) low_hz: Grid,
    pub(crate) high_hz: Grid,
    order: usize,
    #[serde(default)]
    pub(crate) zero_phase: bool,
}

impl Bandpass {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        shape.need_signal()?;
        check_order(self.order)?;
        self.low_hz.check("low_hz", 0.001..=25_000.0)?;
        self.high_hz.check("high_hz", 0.001..=25_000.0)?;
        shape.check_band("high_hz", self.low_hz.least(), self.high_hz.most())?;
        shape.check_band("low_hz", self.low_hz.most(), self.high_hz.least())?;
        Ok(Data::Signal)
    }

    pub(crate) fn plan(&self, rate_hz: f64) -> ChannelFilter {
        ChannelFilter::bandpass(self.low_hz.value(), self.high_hz.value(), self.order, self.zero_phase, rate_hz)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Resample {
    rate_hz: f64,
    /// Pads with the first sample, not the mean, so that it can run online with a short wait.
    #[serde(default)]
    pub(crate) causal: bool,
}

impl Resample {
    pub(crate) fn check(&self, shape: &mut Shape) -> Checked<Data> {
        shape.need_signal()?;
        Invalid::unless_within("rate_hz", self.rate_hz, 1.0..=4.0 * shape.rate_hz)?;
        if Resampler::new(shape.rate_hz, self.rate_hz).is_none() {
            let message =
                format!("{} Hz is no simple fraction of {} Hz; use rounder rates", self.rate_hz, shape.rate_hz);
            return Err(Invalid::new("rate_hz", message));
        }
        shape.rate_hz = self.rate_hz;
        Ok(Data::Signal)
    }
}
