//! The sounds of a timeline as they reach the ears.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use aurabench_support::Checked;

use super::tone::{Modulation, Step};
use crate::Setup;
use crate::timeline::Timeline;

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
    /// Whether it belongs to one of a sequence's short sounds.
    pub in_sequence: bool,
    /// A tone's carrier, or a clip's typical frequency.
    pub frequency_hz: f64,
    /// The modulation, if it is a modulated tone.
    pub modulation: Option<Modulation>,
    /// At the left and the right ear; −∞ where nothing arrives.
    pub levels_db_spl: [f64; 2],
}

impl Note {
    /// The level at an ear over the threshold of hearing at the note's frequency.
    pub fn sensation_db(&self, ear: usize) -> f64 {
        self.levels_db_spl[ear] - super::loudness::threshold_db_spl(self.frequency_hz)
    }
}

/// Every note, in order of onset.
pub(crate) fn hear(setup: &Setup, timeline: &Timeline) -> Checked<Vec<Note>> {
    // By sound and duration, so that a file is not read again for each playing.
    let mut known_steps: HashMap<(usize, u64), Vec<Step>> = HashMap::new();
    let mut notes = Vec::new();
    for played in &timeline.presentations {
        let sound = &setup.sounds[played.sound];
        let steps = match (
            known_steps.entry((played.sound, played.duration_s.to_bits())),
            &sound.tone,
        ) {
            (Entry::Occupied(known), _) => known.into_mut(),
            (Entry::Vacant(slot), Some(tone)) => slot.insert(tone.steps(played.duration_s)),
            (Entry::Vacant(slot), None) => {
                let clip = sound.clip(played.duration_s)?;
                slot.insert(vec![Step {
                    start_s: clip.onset_s,
                    end_s: clip.end_s,
                    carrier_hz: clip.typical_hz,
                }])
            }
        };
        let origin_s = played.start_s + setup.playback.delay_ms / 1000.0;
        for step in steps.iter() {
            let level_db_spl = sound.level_at(step.carrier_hz);
            let ear_gains_db = setup.playback.ear_gains_db(sound.from, step.carrier_hz);
            notes.push(Note {
                sound: played.sound,
                start_s: origin_s + step.start_s,
                end_s: origin_s + step.end_s,
                origin_s,
                in_sequence: played.in_sequence,
                frequency_hz: step.carrier_hz,
                modulation: sound.tone.as_ref().and_then(|tone| tone.modulation()),
                levels_db_spl: ear_gains_db.map(|gain_db| gain_db + level_db_spl),
            });
        }
    }
    notes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    Ok(notes)
}
