//! What a timeline is made of.

use std::sync::Arc;

use crate::paradigm::Role;

/// One playing of a sound.
#[derive(Debug, Clone)]
pub(crate) struct Presentation {
    /// Index into the setup's sounds.
    pub sound: usize,
    /// When the playing starts, before the playback's delay.
    pub start_s: f64,
    /// The time that the paradigm gives the sound.
    pub duration_s: f64,
    /// Whether it is one of the short sounds of a sequence or stream, which alone can be targets.
    pub in_sequence: bool,
    /// Its place in its stream, if it has one.
    pub in_stream: Option<StreamPlace>,
}

/// What a sound is to the stream that it plays in.
#[derive(Debug, Clone)]
pub(crate) struct StreamPlace {
    pub role: Role,
    /// The stream's standards, as indices into the setup's sounds.
    pub standards: Arc<[usize]>,
    /// How many standards came in a row just before it.
    pub standards_before: usize,
}

/// One sound or one stream to attend to. Sounds are indices into the setup's.
#[derive(Debug)]
pub(crate) struct Attended {
    /// The one sound; or all those of the stream, its standards first.
    pub sounds: Vec<usize>,
    /// Those of them that the listener listens for.
    pub targets: Vec<usize>,
    /// The other sounds that play meanwhile.
    pub rivals: Vec<usize>,
    /// The targets' share of the stream's playings, or of the sequence's.
    pub target_probability: f64,
}

/// A stretch in which the listener is asked to attend to something.
#[derive(Debug, Clone)]
pub(crate) struct Instruction {
    pub attended: Arc<Attended>,
    /// The start of the phase that asks for it, or a switch.
    pub start_s: f64,
    /// The end of that phase, or a switch.
    pub end_s: f64,
}

/// One trial's class and place in time.
#[derive(Debug, Clone)]
pub(crate) struct TrialSlot {
    /// Index into the paradigm's classes: what is attended when the window starts.
    pub class: usize,
    /// Start of the decision window.
    pub window_start_s: f64,
    /// Start of the block, for its first trial; otherwise of the window.
    pub start_s: f64,
}

/// An instant with a class: a switch of attention, or the onset of a sound that a contrast scores.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mark {
    /// Index into the paradigm's classes, or into the contrast's.
    pub class: usize,
    pub time_s: f64,
}

/// The sounds, instructions and trials of one recording.
#[derive(Debug, Clone, Default)]
pub(crate) struct Timeline {
    /// Every playing of a sound, phase by phase.
    pub presentations: Vec<Presentation>,
    /// What is to be attended, in order of time.
    pub instructions: Vec<Instruction>,
    /// The trials, in order of time.
    pub trials: Vec<TrialSlot>,
    /// Each switch of attention within a block, with the class that it goes to.
    pub switches: Vec<Mark>,
    /// The sounds that a contrast scores in place of the trials, in order of time.
    pub scored_sounds: Vec<Mark>,
}

impl Timeline {
    /// The index of the last trial that has started by a time; 0 before the first.
    pub fn trial_at(&self, time_s: f64) -> usize {
        self.trials
            .partition_point(|trial| trial.start_s <= time_s)
            .saturating_sub(1)
    }
}
