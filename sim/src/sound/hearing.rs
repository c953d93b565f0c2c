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
    pub start_s: f64,
    pub end_s: f64,
    /// Start of the presentation, from which the modulation's phase counts.
    pub origin_s: f64,
    pub in_sequence: bool,
    pub frequency_hz: f64,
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
    let mut steps_of: HashMap<(usize, u64), Vec<Step>> = HashMap::new();
    let mut notes = Vec::new();
    for played in &timeline.presentations {
        let sound = &setup.sounds[played.sound];
        let steps = match (steps_of.entry((played.sound, played.duration_s.to_bits())), &sound.tone) {
            (Entry::Occupied(known), _) => known.into_mut(),
            (Entry::Vacant(slot), Some(tone)) => slot.insert(tone.steps(played.duration_s)),
            (Entry::Vacant(slot), None) => {
                let clip = sound.clip(played.duration_s)?;
                slot.insert(vec![Step { start_s: clip.onset_s, end_s: clip.end_s, carrier_hz: clip.typical_hz }])
            }
        };
        let origin_s = played.start_s + setup.playback.delay_ms / 1000.0;
        notes.extend(steps.iter().map(|step| {
            Note {
                sound: played.sound,
                start_s: origin_s + step.start_s,
                end_s: origin_s + step.end_s,
                origin_s,
                in_sequence: played.in_sequence,
                frequency_hz: step.carrier_hz,
                modulation: sound.tone.as_ref().and_then(|tone| tone.modulation()),
                levels_db_spl: setup
                    .playback
                    .ear_gains_db(sound.from, step.carrier_hz)
                    .map(|gain| gain + sound.level_at(step.carrier_hz)),
            }
        }));
    }
    notes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    Ok(notes)
}
