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
mod stage;
mod timing;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use adc::Adc;
pub(crate) use electrodes::{SkinContact, ThermalNoise};
pub(crate) use faults::{Pickup, Pops};
pub(crate) use mains::Mains;
pub(crate) use stage::{Fidelity, Stage};

use crate::Simulation;

/// A recording device, from its electrodes to its link with the computer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Hardware {
    /// The built-in device that the values below started from.
    pub preset: String,
    /// One line on the preset.
    pub description: String,
    /// The preset's keys for which its source gives no value.
    pub assumed: Vec<String>,
    /// The figures that the device's maker states.
    pub datasheet: Vec<DatasheetFigure>,
    /// Least number of steps of analogue time in one sample.
    pub oversampling: usize,
    /// The electrodes' impedance, noise, offset and drift.
    pub electrodes: electrodes::Settings,
    /// Mains hum on the body.
    pub mains: mains::Settings,
    /// The amplifier's gain, noise, filters and limits.
    pub amplifier: amplifier::Settings,
    /// The analogue notch filter against mains hum.
    pub notch: notch::Settings,
    /// The analogue-to-digital converter.
    pub adc: adc::Settings,
    /// The link to the computer, with its delays and losses.
    pub link: link::Settings,
    /// Errors of the clock and of the markers.
    pub timing: timing::Settings,
    /// Electrode pops, dead channels and pickup from the earphones.
    pub faults: faults::Settings,
}

/// A figure of the maker's, for the `hardware` command to show beside its own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DatasheetFigure {
    /// The name of what was measured, as the `hardware` command has it.
    pub quantity: String,
    /// The maker's figure, in that quantity's unit.
    pub value: f64,
}

impl Hardware {
    pub(crate) fn check(&self) -> Checked {
        Invalid::unless_within("oversampling", self.oversampling, 1..=64)?;
        self.electrodes
            .check()
            .map_err(|fault| fault.under("electrodes"))?;
        self.mains.check().map_err(|fault| fault.under("mains"))?;
        self.amplifier
            .check()
            .map_err(|fault| fault.under("amplifier"))?;
        self.notch.check().map_err(|fault| fault.under("notch"))?;
        self.link.check().map_err(|fault| fault.under("link"))?;
        self.timing.check().map_err(|fault| fault.under("timing"))?;
        self.faults.check().map_err(|fault| fault.under("faults"))?;
        self.adc.check().map_err(|fault| fault.under("adc"))
    }

    /// The highest frequency that analogue time has to carry for the hardware's sake.
    pub(crate) fn highest_hz(&self) -> f64 {
        self.mains
            .highest_hz()
            .max(self.amplifier.lowpass_hz)
            .max(self.notch.frequency_hz)
    }

    /// The analogue stages, in order.
    pub(crate) fn stages(
        &self,
        simulation: &Simulation,
        fidelity: Fidelity,
    ) -> Vec<Box<dyn Stage>> {
        let mut stages: Vec<Box<dyn Stage>> = vec![Box::new(
            self.faults
                .dead(&simulation.scalp.wiring)
                .expect("checked with the setup"),
        )];
        stages.extend(self.amplifier.stages(simulation, fidelity));
        stages.extend(self.notch.stage(simulation));
        let sampler = sampler::Sampler::new(
            &self.adc,
            simulation.wired_channel_count(),
            simulation.setup.oversampling(),
        );
        stages.extend(sampler.map(|sampler| Box::new(sampler) as _));
        stages
    }

    /// The stages that act on the samples once they are taken.
    pub(crate) fn digital_stages(&self, simulation: &Simulation) -> Vec<Box<dyn Stage>> {
        vec![
            Box::new(self.converter()),
            Box::new(link::Hold::new(
                simulation.losses.clone(),
                simulation.wired_channel_count(),
            )),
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
