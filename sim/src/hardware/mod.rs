//! Recording hardware: electrodes and mains add to the signal, then a chain of stages shapes it.
//!
//! Every stage works in microvolts referred to the input, so gain shows in where the limits lie.

mod adc;
mod amplifier;
mod electrodes;
mod faults;
mod link;
mod mains;
mod notch;
mod sampler;
mod timing;

use aurabench_dsp::StreamFilter;
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use adc::Adc;
pub(crate) use electrodes::{SkinContact, ThermalNoise};
pub(crate) use faults::{Pickup, Pops};
pub(crate) use mains::Mains;

use crate::Simulation;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Hardware {
    /// The built-in device that the values below started from.
    pub preset: String,
    /// Of the preset.
    pub description: String,
    /// The preset's keys for which its source gives no value.
    pub assumed: Vec<String>,
    pub datasheet: Vec<Stated>,
    /// Least number of steps of analogue time in one sample.
    pub oversampling: usize,
    pub electrodes: electrodes::Settings,
    pub mains: mains::Settings,
    pub amplifier: amplifier::Settings,
    pub notch: notch::Settings,
    pub adc: adc::Settings,
    pub link: link::Settings,
    pub timing: timing::Settings,
    pub faults: faults::Settings,
}

/// A figure of the maker's, for the `hardware` command to show beside its own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Stated {
    pub quantity: String,
    pub value: f64,
}

/// A step of the signal path. It works in place on whole frames and must not allocate.
pub(crate) trait Stage: Send {
    fn process(&mut self, frames_uv: &mut [f64]);

    /// Values so far that met a limit.
    fn clipped(&self) -> u64 {
        0
    }
}

impl Stage for StreamFilter {
    fn process(&mut self, frames_uv: &mut [f64]) {
        StreamFilter::process(self, frames_uv);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fidelity {
    Real,
    /// The filters alone.
    Linear,
}

impl Hardware {
    pub(crate) fn check(&self) -> Checked {
        Invalid::unless_within("oversampling", self.oversampling, 1..=64)?;
        self.electrodes.check().map_err(|fault| fault.under("electrodes"))?;
        self.mains.check().map_err(|fault| fault.under("mains"))?;
        self.amplifier.check().map_err(|fault| fault.under("amplifier"))?;
        self.notch.check().map_err(|fault| fault.under("notch"))?;
        self.link.check().map_err(|fault| fault.under("link"))?;
        self.timing.check().map_err(|fault| fault.under("timing"))?;
        self.faults.check().map_err(|fault| fault.under("faults"))?;
        self.adc.check().map_err(|fault| fault.under("adc"))
    }

    /// The highest frequency that analogue time has to carry for the hardware's sake.
    pub(crate) fn highest_hz(&self) -> f64 {
        self.mains.highest_hz().max(self.amplifier.lowpass_hz).max(self.notch.frequency_hz)
    }

    /// The analogue stages, in order.
    pub(crate) fn stages(&self, simulation: &Simulation, fidelity: Fidelity) -> Vec<Box<dyn Stage>> {
        let mut stages: Vec<Box<dyn Stage>> =
            vec![Box::new(self.faults.dead(&simulation.scalp.wiring).expect("checked with the setup"))];
        stages.extend(self.amplifier.stages(simulation, fidelity));
        stages.extend(self.notch.stage(simulation));
        let sampler =
            sampler::Sampler::new(&self.adc, simulation.header().channels.len(), simulation.setup.oversampling());
        stages.extend(sampler.map(|sampler| Box::new(sampler) as _));
        stages
    }

    /// The stages that act on the samples once they are taken.
    pub(crate) fn digital_stages(&self, simulation: &Simulation) -> Vec<Box<dyn Stage>> {
        vec![
            Box::new(self.converter()),
            Box::new(link::Hold::new(simulation.losses.clone(), simulation.header().channels.len())),
        ]
    }

    /// The converter's steps and range, referred to the input; `None` if it does not round.
    pub fn codes(&self) -> Option<aurabench_recording::Codes> {
        self.converter().codes()
    }

    fn converter(&self) -> Adc {
        Adc::new(&self.adc, self.amplifier.gain)
    }
}

/// Checks a frequency for which 0 means that the part is absent.
fn check_optional_hz(key: &str, frequency_hz: f64, range: std::ops::RangeInclusive<f64>) -> Checked {
    let checked = if frequency_hz == 0.0 { Ok(()) } else { Invalid::unless_within(key, frequency_hz, range) };
    checked.map_err(|fault| Invalid::new(key, fault.message + ", or 0 for none"))
}
