//! The sounds of a recording as they reach the ears.

use aurabench_support::Checked;

use super::bands::spectrum_of_sine;
use super::soundscape::{Playing, Soundscape};
use super::tone::{Modulation, Step};
use crate::Setup;
use crate::listener::Hearing;
use crate::timeline::StreamPlace;

/// A stretch of sound with one onset and one pitch. A change of carrier starts a new note.
#[derive(Debug, Clone)]
pub(crate) struct Note {
    /// Index into the setup's sounds.
    pub sound: usize,
    /// The note's onset at the ear.
    pub start_s: f64,
    /// The note's end at the ear.
    pub end_s: f64,
    /// Start of the presentation, from which the modulation's phase counts.
    pub origin_s: f64,
    /// Whether it belongs to one of the short sounds of a sequence or stream.
    pub in_sequence: bool,
    /// Its place in its stream, if it has one.
    pub in_stream: Option<StreamPlace>,
    /// A tone's carrier, or another sound's typical frequency.
    pub frequency_hz: f64,
    /// The modulation, if it has a rate.
    pub modulation: Option<Modulation>,
    /// Whether the response follows from the description of a tone, and not from its waveform.
    pub has_closed_form: bool,
    /// At the left and the right ear; −∞ where nothing arrives.
    pub played_db_spl: [f64; 2],
    /// The levels that would sound the same without the listener's hearing loss.
    pub levels_db_spl: [f64; 2],
}

impl Note {
    /// The level at an ear over the threshold of hearing at the note's frequency.
    pub fn sensation_db(&self, ear: usize) -> f64 {
        self.levels_db_spl[ear] - super::loudness::threshold_db_spl(self.frequency_hz)
    }
}

/// Every note, in order of onset.
pub(crate) fn hear(setup: &Setup, soundscape: &Soundscape, hearing: &Hearing) -> Vec<Note> {
    let mut notes = Vec::new();
    for (index, (sound, playings)) in setup.sounds.values().zip(&soundscape.by_sound).enumerate() {
        let modulation = sound.modulation();
        let has_closed_form = sound.tone.is_some()
            && modulation
                .is_none_or(|modulation| modulation.rate_hz >= hearing.closed_form_from_hz);
        for played in playings.iter().filter(|played| !played.is_muted) {
            let origin_s = played.start_s + setup.playback.delay_ms / 1000.0;
            let unheard_db = if sound.file.is_some() {
                -10.0 * played.track.survey().heard_share().log10()
            } else {
                0.0
            };
            for step in steps(played) {
                let ear_gains_db = setup.playback.ear_gains_db(sound.from, step.carrier_hz);
                let played_db_spl =
                    ear_gains_db.map(|gain_db| gain_db + sound.level_at(step.carrier_hz));
                let spectrum = || match sound.tone {
                    Some(_) => spectrum_of_sine(step.carrier_hz),
                    None => *played.track.spectrum(),
                };
                notes.push(Note {
                    sound: index,
                    start_s: origin_s + step.start_s,
                    end_s: origin_s + step.end_s,
                    origin_s,
                    in_sequence: played.in_sequence,
                    in_stream: played.in_stream.clone(),
                    frequency_hz: step.carrier_hz,
                    modulation,
                    has_closed_form,
                    played_db_spl,
                    levels_db_spl: hearing
                        .after_loss(played_db_spl.map(|level| level - unheard_db), spectrum),
                });
            }
        }
    }
    notes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    notes
}

fn steps(played: &Playing) -> Vec<Step> {
    let track = &played.track;
    if let Some(tone) = &track.sound().tone {
        return tone.steps(played.duration_s);
    }
    let [start_s, end_s] = track.audible_s().map(|time_s| time_s - played.skipped_s);
    let step = Step {
        start_s: start_s.max(0.0),
        end_s: end_s.min(played.duration_s),
        carrier_hz: track.survey().typical_hz,
    };
    Vec::from_iter((step.start_s < step.end_s).then_some(step))
}

/// What tells one sound from another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Quality {
    /// Where it seems to be, in degrees to the right of straight ahead.
    pub azimuth_deg: f64,
    /// The rate at which its waveform repeats; its brightness if it does not.
    pub pitch_hz: f64,
    /// The frequency around which its power lies.
    pub brightness_hz: f64,
    /// The share of its power that does not repeat: 0 for a tone, near 1 for noise.
    pub noisiness: f64,
    /// Its level as it is set, in dB SPL or in phons, which are the same at 1 kHz.
    pub level_db: f64,
}

/// The quality of each of the setup's sounds. One that is never played is measured over a second.
pub(crate) fn qualities(setup: &Setup, soundscape: &Soundscape) -> Checked<Vec<Quality>> {
    let quality_of = |(index, (name, sound)): (usize, (&String, &super::Sound))| {
        let azimuth_deg = setup.playback.azimuth_deg(sound.from);
        let level_db = sound
            .level_db_spl
            .or(sound.level_phon)
            .expect("checked with the setup");
        if let Some(tone) = &sound.tone {
            let logarithms: Vec<f64> = tone
                .carriers_hz()
                .iter()
                .map(|carrier_hz| carrier_hz.ln())
                .collect();
            let pitch_hz = aurabench_dsp::mean(&logarithms).exp();
            return Ok(Quality {
                azimuth_deg,
                pitch_hz,
                brightness_hz: pitch_hz,
                noisiness: 0.0,
                level_db,
            });
        }
        let unplayed;
        let survey = match soundscape.track(index) {
            Some(track) => track.survey(),
            None => {
                unplayed = super::track::Track::new(sound, 1.0)
                    .map_err(|fault| fault.in_item("sounds", name))?;
                unplayed.survey()
            }
        };
        Ok(Quality {
            azimuth_deg,
            pitch_hz: survey.pitch_hz,
            brightness_hz: survey.typical_hz,
            noisiness: survey.noisiness,
            level_db,
        })
    };
    setup.sounds.iter().enumerate().map(quality_of).collect()
}
