//! The auditory steady-state response to modulated tones, in closed form.

use std::f64::consts::TAU;

use aurabench_dsp::sin_cos_of_turns;

use super::attention::Attention;
use super::trial_gains::TrialGains;
use crate::Simulation;
use crate::drift::Drift;
use crate::head::{SIDES, Site};
use crate::schedule::{Schedule, Span, ramp};
use crate::source::{Source, add_mapped};
use crate::varied::parameters;

parameters! {
    /// The auditory steady-state response.
    Parameters {
        /// Amplitude goes as the carrier to this power.
        carrier_exponent: Size(-2.0..=2.0),
        /// Group delay at 40 Hz.
        latency_ms: Size(0.0..=200.0),
        /// The time from the sound's start or end to the response's.
        onset_ms: Size(0.0..=500.0),
        /// The time in which the response rises to its full size.
        build_up_ms: Size(0.001..=5000.0),
        /// The time in which the response falls to nothing.
        decay_ms: Size(0.001..=5000.0),
        /// The second harmonic's amplitude over the fundamental's.
        second_harmonic: Size(0.0..=2.0),
        /// A lag at every rate, beyond the group delay's.
        lag_cycles: Size(0.0..=1.0),
        /// SD of the phase's slow wandering.
        phase_drift_rad: Size(0.0..=20.0),
        /// The time scale of the phase's wandering.
        phase_drift_s: Size(0.1..=3600.0),
        /// What is left of a response when an equal sound joins it in the same ear.
        same_ear_gain: Gain(0.01..=1.0),
        /// What is left of a response when an equal sound joins it in the other ear.
        other_ear_gain: Gain(0.01..=1.0),
        /// The right auditory cortex's response over the left's, for equal drive.
        right_hemisphere_ratio: Gain(0.1..=10.0),
    } per_trial {
        /// Peak at Cz for a 1 kHz carrier, fully modulated at 40 Hz, at 65 dB SPL in one ear.
        amplitude_uv: Size(0.0..=100_000.0),
    }
}

const BRAINSTEM: Site = Site {
    name: "brainstem",
    position: [0.0, -0.17, -0.13],
    direction: [0.0, 0.2, 0.98],
};

struct Response {
    sound: usize,
    rate_hz: f64,
    origin_s: f64,
    lag_cycles: f64,
    amplitudes_uv: [f64; 3],
}

/// The source of the steady-state response. Every note builds up from nothing while the last one
/// decays, so a change of carrier resets it.
pub(crate) struct Assr {
    responses: Schedule<Response>,
    trial_gains: TrialGains,
    attention: Attention,
    phase_drift: Drift,
    parameters: Parameters,
    /// The scalp maps of the left cortex, the right cortex and the brainstem.
    pub maps: Vec<f64>,
}

impl Assr {
    /// Plans the response to each modulated note, and draws each trial's amplitude.
    pub fn new(simulation: &Simulation, attention: Attention) -> Self {
        let Simulation {
            listener, notes, ..
        } = simulation;
        let parameters = listener.assr.clone();
        let onset_s = parameters.onset_ms.value / 1000.0;
        let decay_s = parameters.decay_ms.value / 1000.0;
        let responses =
            notes
                .iter()
                .zip(parameters.rivalries(notes))
                .filter_map(|(note, rivalry)| {
                    let tuned = parameters.tune(&listener.hearing, note, rivalry)?;
                    let item = Response {
                        sound: note.sound,
                        rate_hz: note.modulation?.rate_hz,
                        origin_s: note.origin_s,
                        lag_cycles: tuned.lag_cycles,
                        amplitudes_uv: tuned.amplitudes_uv,
                    };
                    Some(Span {
                        start_s: note.start_s + onset_s,
                        end_s: note.end_s + onset_s + decay_s,
                        item,
                    })
                });
        Self {
            responses: Schedule::new(responses.collect()),
            trial_gains: Self::trial_gains(simulation),
            attention,
            phase_drift: Self::phase_drift(simulation),
            maps: Self::maps(simulation),
            parameters,
        }
    }

    pub(super) fn trial_gains(simulation: &Simulation) -> TrialGains {
        let parameters = &simulation.listener.assr;
        let rng = simulation.streams.named("assr/amplitude");
        TrialGains::draw(&simulation.timeline, rng, |rng| {
            parameters.amplitude_uv().draw(rng)
                / parameters.amplitude_uv.value.max(f64::MIN_POSITIVE)
        })
    }

    pub(super) fn phase_drift(simulation: &Simulation) -> Drift {
        Drift::new(
            simulation.streams.named("assr/phase"),
            simulation.listener.assr.phase_drift_s.value,
        )
    }

    pub(super) fn maps(simulation: &Simulation) -> Vec<f64> {
        let scalp = &simulation.scalp;
        let [left, right] = SIDES.map(|side| scalp.unit_map(Site::AUDITORY_CORTEX, side, "Cz"));
        [left, right, scalp.unit_map(BRAINSTEM, 1.0, "Cz")].concat()
    }
}

impl Source for Assr {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        add_mapped(times_s, frames_uv, &self.maps, |time_s| {
            let parameters = &self.parameters;
            let mut sources_uv = [0.0; 3];
            for Span {
                start_s,
                end_s,
                item: response,
            } in self.responses.at(time_s)
            {
                let envelope = ramp(1000.0 * (time_s - start_s) / parameters.build_up_ms.value)
                    * ramp(1000.0 * (end_s - time_s) / parameters.decay_ms.value);
                let attended = self.attention.effect(time_s, |focus| {
                    if focus.includes(response.sound) {
                        focus.assr_gain - 1.0
                    } else {
                        0.0
                    }
                });
                let trial_gain = self.trial_gains.at(time_s);
                // The phase comes from the time itself, never from a sum of steps, so it is exact.
                let cycles = response.rate_hz * (time_s - response.origin_s) - response.lag_cycles;
                let (sin, cos) = sin_cos_of_turns(
                    cycles
                        + parameters.phase_drift_rad.value
                            * (1.0 / TAU)
                            * self.phase_drift.at(time_s),
                );
                // sin x + h sin 2x = sin x (1 + 2h cos x)
                let wave = envelope
                    * trial_gain
                    * (1.0 + attended)
                    * sin
                    * (1.0 + 2.0 * parameters.second_harmonic.value * cos);
                for (source_uv, amplitude_uv) in sources_uv.iter_mut().zip(response.amplitudes_uv) {
                    *source_uv += amplitude_uv * wave;
                }
            }
            sources_uv
        });
    }
}
