//! The design of an experiment: its classes, and the phases that each block of trials goes through.

use aurabench_support::{Checked, Invalid, unknown_name};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// In a phase's lists, this stands for the sound that is named after the trial's class.
pub(crate) const CLASS_SOUND: &str = "{class}";
pub(crate) const MAX_DURATION_S: f64 = 86_400.0;

/// The design of an experiment: its classes, its number of trials, and the phases of each block.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Paradigm {
    /// The names of the choices that a decoder tells apart.
    pub classes: Vec<String>,
    /// The number of trials, of all classes together.
    pub trials: usize,
    /// One pass through the phases is a block; its decoded part is cut into this many trials.
    pub trials_per_block: usize,
    /// Whether the listener's eyes are open or closed.
    pub eyes: Eyes,
    /// Silence before the first block and after the last.
    pub margin_s: f64,
    /// The phases of a block, in order.
    pub phases: Vec<Phase>,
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

/// One stretch of a block, such as a cue, a stimulus or a pause.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Phase {
    /// The name by which a later file or setting addresses the phase.
    pub name: String,
    /// The phase's length. Give either this or a sequence.
    pub duration_s: Option<f64>,
    /// Sounds that last the whole phase.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub play: Vec<String>,
    /// The listener attends to the first of these that the phase plays.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attend: Vec<String>,
    /// Whether the phase is part of the decision window.
    #[serde(default)]
    pub decode: bool,
    /// Short sounds in random order, which also set the phase's length.
    pub sequence: Option<Sequence>,
}

/// Short sounds one after another, in random order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sequence {
    /// The names of the sounds.
    pub sounds: Vec<String>,
    /// How often each sound is played.
    pub repeats: usize,
    /// The length of each sound.
    pub sound_s: f64,
    /// The time from one onset to the next.
    pub interval_s: f64,
    /// How the sounds are shuffled.
    pub order: Order,
}

/// How the sounds of a sequence are shuffled.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    /// Any order of the whole sequence.
    Shuffled,
    /// Every sound once before any comes again.
    Rounds,
}

impl Paradigm {
    pub(crate) fn block_s(&self) -> f64 {
        self.phases.iter().map(Phase::length_s).sum()
    }

    pub(crate) fn blocks(&self) -> usize {
        self.trials.div_ceil(self.trials_per_block)
    }

    /// The length of the EEG that one decision uses.
    pub fn window_s(&self) -> f64 {
        self.phases
            .iter()
            .filter(|phase| phase.decode)
            .map(Phase::length_s)
            .sum::<f64>()
            / self.trials_per_block as f64
    }

    /// The whole time that a selection takes, cue and pause included.
    pub fn selection_s(&self) -> f64 {
        self.block_s() / self.trials_per_block as f64
    }

    /// The length of the whole experiment, margins included.
    pub fn duration_s(&self) -> f64 {
        2.0 * self.margin_s + self.blocks() as f64 * self.block_s()
    }

    pub(crate) fn check(&self, sounds: &[&str]) -> Checked {
        Invalid::unless_within("trials", self.trials, 1..=100_000)?;
        Invalid::unless_within("trials_per_block", self.trials_per_block, 1..=1000)?;
        Invalid::unless_within("margin_s", self.margin_s, 1.0..=600.0)?;
        if self.classes.len() > 100 || !(1..=100).contains(&self.phases.len()) {
            return Err(Invalid::new(
                "",
                "use at most 100 classes, and 1 to 100 phases",
            ));
        }
        Invalid::unless_distinct("classes", &self.classes)?;
        for (number, class) in (1..).zip(&self.classes) {
            Invalid::unless_printable("", class)
                .map_err(|fault| fault.in_item("classes", number))?;
        }
        Invalid::unless_distinct(
            "phases",
            &self
                .phases
                .iter()
                .map(|phase| phase.name.clone())
                .collect::<Vec<_>>(),
        )?;
        for (number, phase) in (1..).zip(&self.phases) {
            phase
                .check(sounds)
                .map_err(|fault| fault.in_item("phases", number))?;
        }
        self.check_classes(sounds)?;
        if !(1.0..=MAX_DURATION_S).contains(&self.duration_s()) {
            let message = format!(
                "these trials last {:.0} s; the limit is {MAX_DURATION_S} s",
                self.duration_s()
            );
            return Err(Invalid::new("trials", message));
        }
        Ok(())
    }

    fn check_classes(&self, sounds: &[&str]) -> Checked {
        let names_class = |phase: &Phase| {
            phase
                .play
                .iter()
                .chain(&phase.attend)
                .any(|name| name == CLASS_SOUND)
        };
        if self.phases.iter().any(names_class) {
            if self.classes.is_empty() {
                return Err(Invalid::new(
                    "classes",
                    format!("a phase uses {CLASS_SOUND}; list the classes"),
                ));
            }
            check_sound_names("classes", &self.classes, sounds)?;
        }
        let runs = self
            .phases
            .chunk_by(|a, b| a.decode == b.decode)
            .filter(|run| run[0].decode)
            .count();
        if !self.classes.is_empty() && (runs != 1 || self.window_s() < 0.01) {
            let rule = "set decode = true on one phase or on neighbouring phases, for 0.01 s a trial or more";
            return Err(Invalid::new(
                "phases",
                format!("a trial needs one decision window; {rule}"),
            ));
        }
        Ok(())
    }
}

impl Phase {
    pub(crate) fn length_s(&self) -> f64 {
        let of_sequence = |sequence: &Sequence| sequence.length() as f64 * sequence.interval_s;
        self.sequence
            .as_ref()
            .map(of_sequence)
            .or(self.duration_s)
            .unwrap_or(0.0)
    }

    fn check(&self, sounds: &[&str]) -> Checked {
        match (self.duration_s, &self.sequence) {
            (Some(duration_s), None) => {
                Invalid::unless_within("duration_s", duration_s, 0.0..=MAX_DURATION_S)?
            }
            (None, Some(sequence)) => sequence
                .check(sounds)
                .map_err(|fault| fault.under("sequence"))?,
            _ => {
                return Err(Invalid::new(
                    "",
                    "give either duration_s or a sequence, which has its own length",
                ));
            }
        }
        let with_class = [sounds, &[CLASS_SOUND]].concat();
        check_sound_names("play", &self.play, &with_class)?;
        check_sound_names("attend", &self.attend, &with_class)
    }
}

impl Sequence {
    pub(crate) fn length(&self) -> usize {
        self.sounds.len() * self.repeats
    }

    fn check(&self, sounds: &[&str]) -> Checked {
        if !(1..=100).contains(&self.sounds.len()) {
            return Err(Invalid::new("sounds", "list 1 to 100 sounds"));
        }
        Invalid::unless_within("repeats", self.repeats, 1..=1000)?;
        Invalid::unless_within("interval_s", self.interval_s, 0.02..=60.0)?;
        Invalid::unless_within("sound_s", self.sound_s, 0.02..=10.0 * self.interval_s)?;
        check_sound_names("sounds", &self.sounds, sounds)
    }
}

fn check_sound_names(key: &str, names: &[String], sounds: &[&str]) -> Checked {
    match names
        .iter()
        .position(|name| !sounds.contains(&name.as_str()))
    {
        None => Ok(()),
        Some(index) => Err(
            Invalid::new("", unknown_name("sound", &names[index], sounds)).in_item(key, index + 1),
        ),
    }
}
