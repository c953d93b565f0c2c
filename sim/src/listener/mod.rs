//! The listener: a population of parameters, and the sources of EEG and EOG that they govern.

mod alpha;
mod assr;
mod assr_tuning;
mod attention;
mod background;
mod erp;
mod eyes;

use aurabench_support::{Checked, Invalid};

pub(crate) use alpha::Alpha;
pub(crate) use assr::Assr;
pub(crate) use attention::Attention;
pub(crate) use background::Background;
pub(crate) use erp::Erp;
pub(crate) use eyes::EyeMovements;

use crate::Streams;
use crate::varied::parameters;

parameters! {
    /// A population or, once drawn, one of its members.
    Listener {} per_trial {
        /// Amplitude of the attended sound's ASSR over what it would be unattended.
        attention_gain: Gain(0.05..=50.0),
    } tables {
        attention: attention::Parameters,
        hearing: Hearing,
        assr: assr::Parameters,
        alpha: alpha::Parameters,
        background: background::Parameters,
        erp: erp::Parameters,
        eyes: eyes::Parameters,
    }
}

parameters! {
    /// What the steady-state and the transient responses share.
    Hearing {
        /// Responses grow linearly in decibels from this level.
        threshold_db_spl: Size(0.0..=60.0),
        /// Response of the opposite hemisphere over that of the ear's own.
        contralateral_ratio: Gain(0.1..=10.0),
    }
}

impl Hearing {
    /// The level at which sizes of responses are stated.
    pub(crate) const REFERENCE_DB_SPL: f64 = 65.0;

    /// A response's size at a level, over its size at the reference level.
    pub(crate) fn growth(&self, level_db_spl: f64) -> f64 {
        let threshold = self.threshold_db_spl.value;
        ((level_db_spl - threshold) / (Self::REFERENCE_DB_SPL - threshold)).max(0.0)
    }

    /// Shares the drive from the left and right ear between the left and right hemisphere.
    pub(crate) fn hemispheres(&self, [left, right]: [f64; 2]) -> [f64; 2] {
        let own = 1.0 / (1.0 + self.contralateral_ratio.value);
        [own * left + (1.0 - own) * right, own * right + (1.0 - own) * left]
    }
}

impl Listener {
    pub(crate) fn check(&self) -> Checked {
        let mut outcome = Ok(());
        self.clone().visit("", &mut |key, parameter, rule| {
            if let (Ok(()), Err(fault)) = (&outcome, rule.check(parameter)) {
                outcome = Err(Invalid::new(&format!("{key}.{}", fault.key.join(".")), fault.message));
            }
        });
        outcome
    }

    /// One listener. Each parameter has its own stream, so changing one leaves the others' draws.
    pub(crate) fn draw(&self, streams: &Streams) -> Self {
        let mut drawn = self.clone();
        drawn.visit("", &mut |key, parameter, rule| {
            parameter.value = rule.draw(parameter.value, parameter.listener_cv, &mut streams.of_listener(key));
            parameter.listener_cv = 0.0;
        });
        drawn
    }
}
