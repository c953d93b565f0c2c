//! The listener: a population of parameters, and the sources of EEG and EOG that they govern.

mod assr;
mod assr_tuning;
mod attention;
mod audiogram;
mod background;
mod confounds;
mod cortex;
mod distinctness;
mod ear;
mod envelopes;
mod erp;
mod erp_parameters;
mod erp_sizes;
mod eyes;
mod fatigue;
mod generators;
mod hearing;
mod heart;
mod muscle;
mod noise_model;
mod rhythm;
mod trial_gains;

use aurabench_support::{Checked, Invalid, unknown_name};
use rand::RngExt;

pub(crate) use assr::Assr;
pub(crate) use attention::Attention;
pub(crate) use background::Background;
use confounds::Confounds;
pub(crate) use confounds::{AttentionMuscle, ElectrodeDrift, Gaze};
use cortex::Cortex;
pub(crate) use ear::Heard;
pub(crate) use erp::Erp;
pub(crate) use eyes::{EyeMovements, blink_shape};
use fatigue::Fatigue;
pub(crate) use hearing::Hearing;
pub(crate) use heart::Heart;
pub(crate) use muscle::Muscle;
pub(crate) use noise_model::{ShapedNoise, filtered_density};
pub(crate) use rhythm::{Kind as RhythmKind, Rhythm, Sizes};

use crate::Streams;
use crate::varied::{Varied, parameters};

parameters! {
    /// The parameters of a population of listeners or, once drawn, of one of its members.
    Listener {} per_trial {
        /// Amplitude of the attended sound's ASSR over what it would be unattended.
        attention_gain: Gain(0.05..=50.0),
    } tables {
        /// How attention arrives and lapses, and what it does to the ongoing EEG.
        attention: attention::Parameters,
        /// How responses depend on a sound's level and ear.
        hearing: Hearing,
        /// The auditory steady-state response.
        assr: assr::Parameters,
        /// The theta rhythm, with a focus on the frontal midline.
        theta: rhythm::Parameters,
        /// The alpha rhythm, with a focus at the back of the head.
        alpha: rhythm::Parameters,
        /// The mu rhythm of the sensorimotor cortex.
        mu: rhythm::Parameters,
        /// The beta rhythm, with a focus on the sensorimotor cortex.
        beta: rhythm::Parameters,
        /// The 1/f background.
        background: background::Parameters,
        /// What the background and all rhythms have in common.
        cortex: Cortex,
        /// The event-related potentials.
        erp: erp_parameters::Parameters,
        /// The late waves to the rises within a sound, such as the syllables of speech.
        tracking: ear::tracking::Parameters,
        /// Blinks and eye movements.
        eyes: eyes::Parameters,
        /// Muscle noise.
        muscle: muscle::Parameters,
        /// The heartbeat.
        heart: heart::Parameters,
        /// What changes over the hours of a recording.
        fatigue: Fatigue,
        /// Signals that give the class away without the brain.
        confounds: Confounds,
    }
}

impl Listener {
    pub(crate) fn check(&self) -> Checked {
        let mut outcome = self.hearing.check().map_err(|fault| fault.under("hearing"));
        self.clone().visit("", &mut |key, parameter, rule| {
            if let (Ok(()), Err(fault)) = (&outcome, rule.check(parameter)) {
                outcome = Err(Invalid::new(
                    &format!("{key}.{}", fault.key.join(".")),
                    fault.message,
                ));
            }
        });
        outcome
    }

    /// The parameter with a scenario's dotted key, or the message that there is none.
    pub fn effect(&self, key: &str) -> Result<Varied, String> {
        let mut all = Vec::new();
        self.clone().visit("listener.", &mut |key, parameter, _| {
            all.push((key.to_string(), *parameter))
        });
        let found = all
            .iter()
            .find(|(known, _)| known == key)
            .map(|(_, parameter)| *parameter);
        found.ok_or_else(|| unknown_name("key", key, all.iter().map(|(known, _)| known)))
    }

    /// Makes the effect with this dotted key `factor` times as strong, within its range. A size v
    /// becomes `v × factor` and a gain g becomes `g^factor`, so a factor of 2 turns 3 µV into 6 µV
    /// and a gain of 1.2 into 1.44. Its `listener_cv` becomes what `spread` makes of it.
    pub fn scale_effect(&mut self, key: &str, factor: f64, spread: impl Fn(f64) -> f64) {
        self.visit("listener.", &mut |visited_key, parameter, rule| {
            if visited_key == key {
                parameter.value = rule.scaled(parameter.value, factor);
                parameter.listener_cv = spread(parameter.listener_cv);
            }
        });
    }

    /// One listener in one session. Each parameter has its own stream, so changing one leaves the
    /// others' draws.
    pub(crate) fn draw(&self, streams: &Streams) -> Self {
        let aptitude: f64 = streams.of_listener("aptitude").random();
        let mut drawn = self.clone();
        drawn.visit("", &mut |key, parameter, rule| {
            let mut rng = streams.of_listener(key);
            let mut value = rule.draw(parameter.value, parameter.listener_cv, &mut rng);
            if streams.is_later_session() {
                value = rule.draw(value, parameter.session_cv, &mut streams.of_session(key));
            }
            if aptitude < parameter.failing_share {
                value = rule.scaled(value, 0.0);
            }
            *parameter = Varied {
                trial_cv: parameter.trial_cv,
                ..Varied::fixed(value)
            };
        });
        drawn
            .background
            .turn_about_pivot(self.background.exponent.value);
        drawn
    }
}
