//! What the listener really attends to, and how strongly: the instructions, less lapses.

use std::sync::Arc;

use super::fatigue::fatigue_factor;
use crate::Simulation;
use crate::random::wait_s;
use crate::schedule::{Schedule, Span, ramp};
use crate::timeline::Attended;
use crate::varied::parameters;

parameters! {
    /// How attention arrives and lapses, and what it does to the ongoing EEG.
    Parameters {
        /// Time that attention takes to arrive and to leave.
        shift_s: Size(0.001..=10.0),
        /// Rate at which lapses begin, outside lapses.
        lapses_per_min: Size(0.0..=60.0),
    } per_trial {
        /// (ipsilateral − contralateral) / their sum, in alpha power, for a sound fully to one
        /// side.
        alpha_lateralisation: Size(-0.95..=0.95),
        /// Alpha amplitude while attending to any sound, over that while not.
        alpha_gain: Gain(0.05..=20.0),
        /// Amplitude of the background above 20 Hz while attending to any sound, over that while
        /// not.
        broadband_gain: Gain(0.05..=20.0),
        /// The length of a lapse.
        lapse_s: Size(0.1..=600.0),
    }
}

/// Attention to one sound or stream, with one trial's draws of its effects.
#[derive(Debug, Clone)]
pub(crate) struct Focus {
    /// The sounds that are attended, and those that they compete with.
    pub attended: Arc<Attended>,
    /// The sine of its azimuth: −1 fully left, 1 fully right.
    pub rightward: f64,
    /// The factor on that sound's steady-state response.
    pub assr_gain: f64,
    /// The factor on the amplitude of alpha.
    pub alpha_gain: f64,
    /// The factor on the background above 20 Hz.
    pub broadband_gain: f64,
    /// (right − left) / their sum, in alpha power.
    pub alpha_rightward: f64,
}

impl Focus {
    /// Whether it is on the setup's sound with this index, or on that sound's stream.
    pub fn includes(&self, sound: usize) -> bool {
        self.attended.sounds.contains(&sound)
    }
}

/// What the listener attends to over the time of a recording.
pub(crate) struct Attention {
    /// Each span runs on for `shift_s` while attention leaves.
    spans: Schedule<Focus>,
    shift_s: f64,
    kept_per_hour: f64,
}

impl Attention {
    /// Cuts each instruction at lapses and at the trials' edges, and draws each trial's effects.
    pub fn plan(simulation: &Simulation) -> Self {
        let Simulation {
            listener,
            timeline,
            setup,
            streams,
            ..
        } = simulation;
        let parameters = &listener.attention;
        let mut rng = streams.named("attention");
        let effects = [
            listener.attention_gain(),
            parameters.alpha_gain(),
            parameters.broadband_gain(),
            parameters.alpha_lateralisation(),
        ];
        let draws: Vec<[f64; 4]> = timeline
            .trials
            .iter()
            .map(|_| effects.each_ref().map(|effect| effect.draw(&mut rng)))
            .collect();

        let mut rng = streams.named("lapses");
        let mut lapse_after = |time_s: f64| {
            let start_s = time_s + wait_s(&mut rng, parameters.lapses_per_min.value);
            start_s..start_s + parameters.lapse_s().draw(&mut rng)
        };
        let mut lapse = lapse_after(0.0);
        let shift_s = parameters.shift_s.value;
        let mut spans = Vec::new();
        for instruction in &timeline.instructions {
            // A stream lies where its first standard does.
            let sound = instruction.attended.sounds[0];
            let mut start_s = instruction.start_s;
            while start_s < instruction.end_s {
                while lapse.end <= start_s {
                    lapse = lapse_after(lapse.end);
                }
                if lapse.start <= start_s {
                    start_s = lapse.end;
                    continue;
                }
                let trial = timeline.trial_at(start_s);
                let next_trial_s = timeline
                    .trials
                    .get(trial + 1)
                    .map_or(f64::INFINITY, |next| next.start_s);
                let end_s = instruction.end_s.min(lapse.start).min(next_trial_s);
                let [assr_gain, alpha_gain, broadband_gain, lateralisation] = draws[trial];
                let rightward = setup.playback.side(setup.sounds[sound].from);
                let item = Focus {
                    attended: instruction.attended.clone(),
                    rightward,
                    assr_gain,
                    alpha_gain,
                    broadband_gain,
                    alpha_rightward: lateralisation * rightward,
                };
                spans.push(Span {
                    start_s,
                    end_s: end_s + shift_s,
                    item,
                });
                start_s = end_s;
            }
        }
        Self {
            spans: Schedule::new(spans),
            shift_s,
            kept_per_hour: listener.fatigue.attention_per_hour.value,
        }
    }

    /// The sum of `effect` over what is attended, each weighted by its strength from 0 to 1.
    ///
    /// Times must not decrease from call to call.
    pub fn effect(&mut self, time_s: f64, effect: impl Fn(&Focus) -> f64) -> f64 {
        let shift_s = self.shift_s;
        let strength = |span: &Span<Focus>| {
            ramp((time_s - span.start_s) / shift_s) - ramp((time_s - span.end_s) / shift_s + 1.0)
        };
        self.spans
            .at(time_s)
            .map(|span| strength(span) * effect(&span.item))
            .sum::<f64>()
            * fatigue_factor(self.kept_per_hour, time_s)
    }
}
