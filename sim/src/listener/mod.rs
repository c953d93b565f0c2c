//! The listener: a population of parameters, and the sources of EEG and EOG that they govern.

mod alpha;
mod assr;
mod assr_tuning;
mod attention;
mod background;
mod erp;
mod eyes;
mod heart;
mod muscle;

use aurabench_support::{Checked, Invalid, unknown_name};

pub(crate) use alpha::Alpha;
pub(crate) use assr::Assr;
pub(crate) use attention::Attention;
pub(crate) use background::Background;
pub(crate) use erp::Erp;
pub(crate) use eyes::{EyeMovements, blink_shape};
pub(crate) use heart::Heart;
pub(crate) use muscle::Muscle;

use crate::Streams;
use crate::varied::{Varied, parameters};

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
        muscle: muscle::Parameters,
        heart: heart::Parameters,
        fatigue: Fatigue,
    }
}

parameters! {
    /// Factors that each hour of a recording brings, for its first four hours.
    Fatigue {
        /// On the strength of attention, and so on all its effects.
        attention_per_hour: Gain(0.01..=1.0),
        alpha_per_hour: Gain(0.1..=10.0),
    }
}

/// A factor of [`Fatigue`] at a time.
fn tired(per_hour: f64, time_s: f64) -> f64 {
    if per_hour == 1.0 { 1.0 } else { per_hour.powf((time_s / 3600.0).clamp(0.0, 4.0)) }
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

    /// The parameter with a scenario's dotted key, or the message that there is none.
    pub fn effect(&self, key: &str) -> Result<Varied, String> {
        let mut all = Vec::new();
        self.clone().visit("listener.", &mut |key, parameter, _| all.push((key.to_string(), *parameter)));
        let found = all.iter().find(|(known, _)| known == key).map(|(_, parameter)| *parameter);
        found.ok_or_else(|| unknown_name("key", key, all.iter().map(|(known, _)| known)))
    }

    /// Multiplies a size, or the logarithm of a gain, and changes its spread between listeners.
    pub fn scale_effect(&mut self, key: &str, factor: f64, spread: impl Fn(f64) -> f64) {
        self.visit("listener.", &mut |own_key, parameter, rule| {
            if own_key == key {
                (parameter.value, parameter.listener_cv) =
                    (rule.scaled(parameter.value, factor), spread(parameter.listener_cv));
            }
        });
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
