//! One stretch of a block: what plays in it, and what is attended.

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::names::{CLASS_SOUND, check_sound_names};
use super::roles::StreamRoles;
use super::sequence::Sequence;
use super::sound_stream::SoundStream;
use super::timing::MAX_DURATION_S;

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
    /// The listener attends to the first of these streams or sounds that the phase plays.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attend: Vec<String>,
    /// So long after the phase starts, attention moves to another class for the rest of the block.
    pub switch_s: Option<f64>,
    /// Whether the phase is part of the decision window.
    #[serde(default)]
    pub decode: bool,
    /// Short sounds in random order, which also set the phase's length.
    pub sequence: Option<Sequence>,
    /// Streams of short sounds, which play at once for the whole phase.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub streams: Vec<SoundStream>,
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

    pub(crate) fn stream_roles(&self) -> Vec<StreamRoles> {
        self.streams.iter().map(SoundStream::roles).collect()
    }

    /// For its sequence or for each stream, the number of sounds and the length of each.
    pub(super) fn short_sounds(&self) -> impl Iterator<Item = (usize, f64)> {
        let of_sequence = |sequence: &Sequence| (sequence.length(), sequence.sound_s);
        let of_stream = |stream: &SoundStream| (stream.length(self.length_s()), stream.sound_s);
        let streams = self.streams.iter().map(of_stream);
        self.sequence.iter().map(of_sequence).chain(streams)
    }

    /// Each name that it plays, which may be [`CLASS_SOUND`], with the time that it gives the sound.
    pub(super) fn slots_s(&self) -> Vec<(&String, f64)> {
        let mut slots_s: Vec<_> = self
            .play
            .iter()
            .map(|name| (name, self.length_s()))
            .collect();
        if let Some(sequence) = &self.sequence {
            slots_s.extend(sequence.sounds.iter().map(|name| (name, sequence.sound_s)));
        }
        for stream in &self.streams {
            let rare = stream.deviants.keys().chain(stream.novels.keys());
            let names = stream.standards.iter().chain(rare);
            slots_s.extend(names.map(|name| (name, stream.sound_s)));
        }
        slots_s
    }

    pub(super) fn check(&self, classes: &[String], sounds: &[&str]) -> Checked {
        match (self.duration_s, &self.sequence) {
            (Some(duration_s), None) => {
                Invalid::unless_within("duration_s", duration_s, 0.0..=MAX_DURATION_S)?
            }
            (None, Some(sequence)) if self.streams.is_empty() => sequence
                .check(sounds)
                .map_err(|fault| fault.under("sequence"))?,
            (None, _) if !self.streams.is_empty() => {
                return Err(Invalid::new(
                    "streams",
                    "streams last as long as their phase; give it duration_s, and no sequence",
                ));
            }
            _ => {
                return Err(Invalid::new(
                    "",
                    "give either duration_s or a sequence, which has its own length",
                ));
            }
        }
        let mut names = [sounds, &[CLASS_SOUND]].concat();
        check_sound_names("play", &self.play, &names)?;
        StreamRoles::check_all(&self.stream_roles(), &self.play, sounds)?;
        for (number, stream) in (1..).zip(&self.streams) {
            stream
                .check(self.length_s())
                .map_err(|fault| fault.in_item("streams", number))?;
            names.push(&stream.name);
        }
        check_sound_names("attend", &self.attend, &names)?;
        self.check_switch(classes)
    }

    fn check_switch(&self, classes: &[String]) -> Checked {
        let Some(switch_s) = self.switch_s else {
            return Ok(());
        };
        let slots_s = self.slots_s();
        let is_played = |class: &String| {
            slots_s.iter().any(|(name, _)| *name == class)
                || self.streams.iter().any(|stream| stream.name == *class)
        };
        let fault = if !(switch_s > 0.0 && switch_s < self.length_s()) {
            format!(
                "use more than 0, and less than the phase's {} s",
                self.length_s()
            )
        } else if classes.len() < 2 || self.attend.first().is_none_or(|name| name != CLASS_SOUND) {
            format!(
                "attention switches between classes; list two or more, and set attend = [\"{CLASS_SOUND}\"] on this phase"
            )
        } else if let Some(class) = classes.iter().find(|class| !is_played(class)) {
            format!("attention cannot switch to `{class}`; play every class in this phase")
        } else {
            return Ok(());
        };
        Err(Invalid::new("switch_s", fault))
    }
}
