//! From waveform to response: what the brain makes of every sound that has no closed form.

mod adaptation;
mod following;
mod kernels;
pub(super) mod tracking;

use std::f64::consts::TAU;

use aurabench_dsp::sin_cos_of_turns;

use super::assr::Assr;
use super::attention::Attention;
use super::trial_gains::TrialGains;
use crate::drift::Drift;
use crate::knots::Knots;
use crate::sound::{BANDS, BandReader, FRAME_RATE_HZ, Note};
use crate::source::{Source, add_mapped};
use crate::{Component, Simulation};
use following::Following;
use tracking::Tracking;

/// The bands are read so far ahead of the response, so that the first wave to a sound already has
/// the size that goes with its level. No response comes before its cause.
const LOOKAHEAD_FRAMES: i64 = 40;
/// What changes slowly is worked out once in so many frames.
const TICK_FRAMES: usize = 8;
/// Around a note's onset, rises belong to the onset, whose waves the ERPs hold.
const ONSET_S: [f64; 2] = [-0.05, 0.06];
/// The left cortex, the right cortex and the brainstem.
const GENERATORS: usize = 3;

/// The source of the responses to waveforms. What follows the envelope is part of
/// [`Component::Assr`], and the tracking is part of [`Component::Erp`].
pub(crate) struct Heard {
    paths: Vec<Path>,
    brain: Brain,
    knots: Knots<GENERATORS>,
    /// The scalp maps of the generators.
    pub maps: Vec<f64>,
}

/// What all sounds have in common.
struct Brain {
    attention: Attention,
    assr_trial_gains: TrialGains,
    tracking_gains: TrialGains,
    phase_drift: Drift,
    phase_drift_rad: f64,
    lag_cycles: f64,
    second_harmonic: f64,
}

/// One sound's way to the brain.
struct Path {
    sound: usize,
    bands: BandReader,
    /// The notes that have not begun, the latest first.
    coming: Vec<Context>,
    note: Context,
    following: Option<Following>,
    tracking: Option<Tracking>,
    /// The frames after a sound's end in which a response may still come.
    memory_frames: usize,
    /// The frames until a silent sound has left no trace.
    frames_to_rest: usize,
}

/// What a note brings to the response.
#[derive(Clone, Copy)]
struct Context {
    start_s: f64,
    in_sequence: bool,
    rivalry: [f64; 2],
    /// The size of the late waves in the left and the right cortex.
    late_sizes: [f64; 2],
}

impl Heard {
    /// The responses that belong to some components; `None` if there are none.
    pub fn new(simulation: &Simulation, components: &[Component]) -> Option<Self> {
        let Simulation {
            listener,
            notes,
            setup,
            soundscape,
            streams,
            timeline,
            ..
        } = simulation;
        let follows =
            components.contains(&Component::Assr) && listener.assr.amplitude_uv.value > 0.0;
        let tracks = components.contains(&Component::Erp) && listener.tracking.size.value > 0.0;
        if !(follows || tracks) || notes.iter().all(|note| note.has_closed_form) {
            return None;
        }
        let rivalries = listener.assr.rivalries(notes);
        let context_of = |(note, &rivalry): (&Note, &[f64; 2])| Context {
            start_s: note.start_s,
            in_sequence: note.in_sequence,
            rivalry,
            late_sizes: listener.hearing.late_sizes(
                note.levels_db_spl
                    .map(|level| listener.hearing.growth(level)),
            ),
        };
        let paths = (0..setup.sounds.len()).filter_map(|sound| {
            let own_notes = notes
                .iter()
                .zip(&rivalries)
                .filter(|(note, _)| note.sound == sound && !note.has_closed_form);
            let coming: Vec<Context> = own_notes.rev().map(context_of).collect();
            let note = *coming.last()?;
            let track = soundscape.track(sound)?;
            let ear_gains_db = |frequency_hz| {
                setup
                    .playback
                    .ear_gains_db(setup.sounds[sound].from, frequency_hz)
            };
            let following = Following::new(
                &listener.assr,
                &listener.hearing,
                track.level_db_spl(),
                ear_gains_db,
            );
            let tracking = Tracking::new(listener, &setup.listener, track.spectrum());
            Some(Path {
                sound,
                bands: soundscape.heard(sound, setup.playback.delay_ms / 1000.0),
                coming,
                note,
                memory_frames: following.memory_frames().max(tracking.memory_frames()),
                following: follows.then_some(following),
                tracking: tracks.then_some(tracking),
                frames_to_rest: 0,
            })
        });
        let brain = Brain {
            attention: Attention::plan(simulation),
            assr_trial_gains: Assr::trial_gains(simulation),
            tracking_gains: TrialGains::draw(timeline, streams.named("tracking"), |rng| {
                listener.tracking.attention_gain().draw(rng)
            }),
            phase_drift: Assr::phase_drift(simulation),
            phase_drift_rad: listener.assr.phase_drift_rad.value,
            lag_cycles: listener.assr.lag_cycles.value,
            second_harmonic: listener.assr.second_harmonic.value,
        };
        Some(Self {
            paths: paths.collect(),
            brain,
            knots: Knots::new(FRAME_RATE_HZ, -LOOKAHEAD_FRAMES),
            maps: Assr::maps(simulation),
        })
    }
}

impl Source for Heard {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        add_mapped(times_s, frames_uv, &self.maps, |time_s| {
            self.knots.at(time_s, |frame| {
                let mut sources_uv = [0.0; GENERATORS];
                for path in &mut self.paths {
                    path.add_frame(frame, &mut self.brain, &mut sources_uv);
                }
                sources_uv
            })
        });
    }
}

impl Path {
    fn add_frame(&mut self, frame: i64, brain: &mut Brain, sources_uv: &mut [f64; GENERATORS]) {
        let amplitudes = match self.bands.at(frame + LOOKAHEAD_FRAMES) {
            Some(powers) => {
                self.frames_to_rest = self.memory_frames;
                powers.map(f32::sqrt)
            }
            None if self.frames_to_rest == 0 => return,
            None => [0.0; BANDS],
        };
        let time_s = frame as f64 / FRAME_RATE_HZ;
        let seen_s = (frame + LOOKAHEAD_FRAMES) as f64 / FRAME_RATE_HZ;
        while let Some(note) = self
            .coming
            .pop_if(|note| note.start_s + ONSET_S[0] <= seen_s)
        {
            self.note = note;
        }
        if let Some(following) = &mut self.following {
            let pairs_uv = following.next(&amplitudes, self.note.rivalry);
            brain.add_following(self.sound, time_s, pairs_uv, sources_uv);
        }
        if let Some(tracking) = &mut self.tracking {
            if seen_s < self.note.start_s + ONSET_S[1] {
                tracking.exhaust();
            }
            // Attention to the sounds of a sequence acts on their onsets alone.
            let gain = || {
                if self.note.in_sequence {
                    1.0
                } else {
                    brain.tracking_gain(self.sound, time_s)
                }
            };
            let late_uv = tracking.next(&amplitudes, gain);
            for (source_uv, size) in sources_uv.iter_mut().zip(self.note.late_sizes) {
                *source_uv += size * late_uv;
            }
        }
        self.frames_to_rest -= 1;
        if self.frames_to_rest == 0 {
            self.following.iter_mut().for_each(Following::rest);
            self.tracking.iter_mut().for_each(Tracking::rest);
        }
    }
}

impl Brain {
    /// Turns the kernels' output by the phase's drift, and adds the second harmonic and the gains.
    fn add_following(
        &mut self,
        sound: usize,
        time_s: f64,
        pairs_uv: [[f32; 2]; GENERATORS],
        sources_uv: &mut [f64; GENERATORS],
    ) {
        let attended = self.attention.effect(time_s, |focus| {
            if focus.includes(sound) {
                focus.assr_gain - 1.0
            } else {
                0.0
            }
        });
        let gain = (1.0 + attended) * self.assr_trial_gains.at(time_s);
        let (sin, cos) = sin_cos_of_turns(
            self.phase_drift_rad / TAU * self.phase_drift.at(time_s) - self.lag_cycles,
        );
        for (source_uv, pair_uv) in sources_uv.iter_mut().zip(pairs_uv) {
            let [in_phase_uv, ahead_uv] = pair_uv.map(f64::from);
            let sine_uv = cos * in_phase_uv + sin * ahead_uv;
            let size_uv = (in_phase_uv * in_phase_uv + ahead_uv * ahead_uv).sqrt();
            let cosine = (cos * ahead_uv - sin * in_phase_uv) / size_uv.max(f64::MIN_POSITIVE);
            // sin x + h sin 2x = sin x (1 + 2h cos x)
            *source_uv += gain * sine_uv * (1.0 + 2.0 * self.second_harmonic * cosine);
        }
    }

    fn tracking_gain(&mut self, sound: usize, time_s: f64) -> f64 {
        let attended = self
            .attention
            .effect(time_s, |focus| f64::from(focus.includes(sound)));
        1.0 + attended * (self.tracking_gains.at(time_s) - 1.0)
    }
}
