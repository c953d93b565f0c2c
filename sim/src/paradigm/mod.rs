//! The design of an experiment: its classes, and the phases that each block of trials goes through.

mod class_order;
mod contrast;
mod event_rows;
mod event_table;
mod names;
mod phase;
mod roles;
mod sequence;
mod sound_stream;
mod timing;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use class_order::ClassOrder;
pub(crate) use contrast::{Contrast, Heed};
pub(crate) use event_table::EventTable;
pub(crate) use names::CLASS_SOUND;
use names::check_sound_names;
pub use phase::Phase;
pub(crate) use roles::{Role, StreamRoles};
use timing::is_default;
pub(crate) use timing::{MAX_DURATION_S, Pace, ROUNDING_S};

/// The design of an experiment: its classes, its number of trials, and the phases of each block.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Paradigm {
    /// The names of the listener's choices, which a decoder tells apart unless there is a contrast.
    pub classes: Vec<String>,
    /// Which class each block has: `balanced`, `free`, or a list of classes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub class_order: ClassOrder,
    /// The number of trials, of all classes together.
    #[serde(default)]
    pub trials: usize,
    /// One pass through the phases is a block; its decoded part is cut into this many trials.
    pub trials_per_block: usize,
    /// Whether the listener's eyes are open or closed.
    pub eyes: Eyes,
    /// Silence before the first block and after the last.
    pub margin_s: f64,
    /// The phases of a block, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub phases: Vec<Phase>,
    /// A table of events, which takes the place of the phases and gives the trials.
    pub events: Option<EventTable>,
    /// Scores single sounds by their kind, in place of whole trials.
    pub contrast: Option<Contrast>,
}

/// The state of the listener's eyes, which governs alpha and the eye artefacts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Eyes {
    /// Blinks and saccades, and less alpha.
    Open,
    /// Slow eye movements, and full alpha.
    Closed,
}

impl Paradigm {
    /// Reads the table of events, if there is one. `sounds` are the names of the setup's, in order.
    pub fn read_events(&mut self, sounds: &[&str]) -> Checked {
        if let Some(table) = &mut self.events {
            table
                .read(&self.classes, sounds)
                .map_err(|fault| fault.under("events"))?;
            if self.trials == 0 {
                self.trials = table.content.trials.len().max(1);
            }
        }
        Ok(())
    }

    /// What was left out of the table of events or assumed of it, one line each.
    pub(crate) fn warnings(&self) -> &[String] {
        self.events
            .as_ref()
            .map_or(&[], |table| &table.content.warnings)
    }

    /// The classes that a decoder tells apart: the contrast's, or else the listener's choices.
    pub fn decoded_classes(&self) -> &[String] {
        self.contrast
            .as_ref()
            .map_or(&self.classes, |contrast| &contrast.classes)
    }

    /// Whether the sounds are given first and the labels follow from them, so that no trial can be
    /// played as if it were of another class.
    pub fn ties_labels_to_sounds(&self) -> bool {
        self.contrast.is_some() || self.events.is_some()
    }

    /// One pass through the phases. Of a table, a block is a trial's window.
    pub(crate) fn block_s(&self) -> f64 {
        match &self.events {
            Some(table) => table.content.window_s,
            None => self.phases.iter().map(Phase::length_s).sum(),
        }
    }

    pub(crate) fn blocks(&self) -> usize {
        self.trials.div_ceil(self.trials_per_block)
    }

    fn decoded_phases(&self) -> impl Iterator<Item = &Phase> {
        self.phases.iter().filter(|phase| phase.decode)
    }

    /// The decoded part of a block, for each of its trials.
    pub(crate) fn trial_s(&self) -> f64 {
        if let Some(table) = &self.events {
            return table.content.window_s;
        }
        self.decoded_phases().map(Phase::length_s).sum::<f64>() / self.trials_per_block as f64
    }

    /// The length of the EEG that one decision uses.
    pub fn window_s(&self) -> f64 {
        match &self.contrast {
            Some(contrast) => contrast.end_s - contrast.start_s,
            None => self.trial_s(),
        }
    }

    /// The whole time that a selection takes, cue and pause included. Under a contrast it is the
    /// time that each sound takes, or the window if that is longer.
    pub fn selection_s(&self) -> f64 {
        let has_contrast = self.contrast.is_some();
        let (length_s, decisions) = match &self.events {
            Some(table) if has_contrast => (table.content.length_s, table.content.sounds.len()),
            Some(table) => (table.content.length_s, self.trials),
            None if has_contrast => (self.block_s(), self.decoded_short_sounds()),
            None => return self.block_s() / self.trials_per_block as f64,
        };
        self.window_s().max(length_s / decisions as f64)
    }

    fn decoded_short_sounds(&self) -> usize {
        let short_sounds = self.decoded_phases().flat_map(Phase::short_sounds);
        short_sounds.map(|(count, _)| count).sum()
    }

    /// The length of the whole experiment, margins included.
    pub fn duration_s(&self) -> f64 {
        let between_margins_s = match &self.events {
            Some(table) => table.content.length_s,
            None => self.blocks() as f64 * self.block_s(),
        };
        2.0 * self.margin_s + between_margins_s
    }

    /// The phases and onsets in the whole experiment, where a sound of some length has `onsets_in` it.
    pub(crate) fn onset_count(&self, onsets_in: impl Fn(f64) -> f64) -> f64 {
        if let Some(table) = &self.events {
            let sounds = table.content.sounds.iter();
            return sounds.map(|sound| onsets_in(sound.duration_s)).sum();
        }
        let in_phase = |phase: &Phase| {
            let short = phase
                .short_sounds()
                .map(|(count, sound_s)| count as f64 * onsets_in(sound_s));
            1.0 + short.sum::<f64>() + phase.play.len() as f64 * onsets_in(phase.length_s())
        };
        self.phases.iter().map(in_phase).sum::<f64>() * self.blocks() as f64
    }

    /// Each time that the paradigm gives the setup's sound with this index and name.
    pub(crate) fn slots_s(&self, sound: usize, name: &str) -> Vec<f64> {
        if let Some(table) = &self.events {
            let playings = table.content.sounds.iter().filter(|row| row.index == sound);
            return playings.map(|row| row.duration_s).collect();
        }
        let is_class = self.classes.iter().any(|class| class == name);
        let names_it = |listed: &str| listed == name || (is_class && listed == CLASS_SOUND);
        self.phases
            .iter()
            .flat_map(Phase::slots_s)
            .filter(|(listed, slot_s)| names_it(listed) && *slot_s > 0.0)
            .map(|(_, slot_s)| slot_s)
            .collect()
    }

    pub(crate) fn check(&self, sounds: &[&str]) -> Checked {
        Invalid::unless_within("trials", self.trials, 1..=100_000)?;
        Invalid::unless_within("trials_per_block", self.trials_per_block, 1..=1000)?;
        Invalid::unless_within("margin_s", self.margin_s, 1.0..=600.0)?;
        if self.classes.len() > 100 {
            return Err(Invalid::new("classes", "use at most 100 classes"));
        }
        Invalid::unless_distinct("classes", &self.classes)?;
        for (number, class) in (1..).zip(&self.classes) {
            Invalid::unless_printable("", class)
                .map_err(|fault| fault.in_item("classes", number))?;
        }
        self.class_order
            .check(&self.classes)
            .map_err(|fault| fault.under("class_order"))?;
        match &self.events {
            Some(table) => self.check_beside_table(table)?,
            None => self.check_phases(sounds)?,
        }
        if let Some(contrast) = &self.contrast {
            self.check_contrast(contrast, sounds)
                .map_err(|fault| fault.under("contrast"))?;
        }
        if !(1.0..=MAX_DURATION_S).contains(&self.duration_s()) {
            let message = format!(
                "these trials last {:.0} s; the limit is {MAX_DURATION_S} s",
                self.duration_s()
            );
            return Err(Invalid::new("trials", message));
        }
        Ok(())
    }

    /// Refuses the keys that a table of events would overrule.
    fn check_beside_table(&self, table: &EventTable) -> Checked {
        let overruled = [
            ("phases", !self.phases.is_empty()),
            ("trials", self.trials != table.content.trials.len().max(1)),
            ("trials_per_block", self.trials_per_block != 1),
            ("class_order", !is_default(&self.class_order)),
        ];
        match overruled.into_iter().find(|(_, is_set)| *is_set) {
            Some((key, _)) => Err(Invalid::new(
                key,
                "the table in paradigm.events decides this; leave it at its default, or change the table",
            )),
            None => Ok(()),
        }
    }

    fn check_phases(&self, sounds: &[&str]) -> Checked {
        if !(1..=100).contains(&self.phases.len()) {
            return Err(Invalid::new("phases", "use 1 to 100 phases"));
        }
        let names: Vec<String> = self.phases.iter().map(|phase| phase.name.clone()).collect();
        Invalid::unless_distinct("phases", &names)?;
        for (number, phase) in (1..).zip(&self.phases) {
            phase
                .check(&self.classes, sounds)
                .map_err(|fault| fault.in_item("phases", number))?;
            self.check_class_names(phase, sounds)?;
        }
        let runs = self
            .phases
            .chunk_by(|a, b| a.decode == b.decode)
            .filter(|run| run[0].decode)
            .count();
        if !self.decoded_classes().is_empty() && (runs != 1 || self.trial_s() < 0.01) {
            let rule = "set decode = true on one phase or on neighbouring phases, for 0.01 s a trial or more";
            return Err(Invalid::new(
                "phases",
                format!("a trial needs one decision window; {rule}"),
            ));
        }
        Ok(())
    }

    /// Where a phase uses `{class}`, every class must name something that it can stand for.
    fn check_class_names(&self, phase: &Phase, sounds: &[&str]) -> Checked {
        let names_class = |names: &[String]| names.iter().any(|name| name == CLASS_SOUND);
        let mut known = sounds.to_vec();
        if !names_class(&phase.play) {
            if !names_class(&phase.attend) {
                return Ok(());
            }
            known.extend(phase.streams.iter().map(|stream| stream.name.as_str()));
        }
        if self.classes.is_empty() {
            return Err(Invalid::new(
                "classes",
                format!("a phase uses {CLASS_SOUND}; list the classes"),
            ));
        }
        check_sound_names("classes", &self.classes, &known)
    }

    fn check_contrast(&self, contrast: &Contrast, sounds: &[&str]) -> Checked {
        contrast.check(sounds)?;
        if self.events.is_none() && self.decoded_short_sounds() == 0 {
            let message = "this scores short sounds; give a decoded phase a sequence or streams";
            return Err(Invalid::new("", message));
        }
        if contrast.end_s > self.margin_s {
            let message =
                "the last window could outlast the recording; raise paradigm.margin_s to this";
            return Err(Invalid::new("end_s", message));
        }
        Ok(())
    }
}
