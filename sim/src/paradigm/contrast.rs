//! Single sounds as trials: the kinds of sound that a decoder is to tell apart.

use aurabench_support::{Checked, Invalid, unknown_name};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::names::check_sound_names;
use super::roles::Role;
use super::timing::is_default;

/// Makes each short sound of the decoded phases a trial, whose class is its kind.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Contrast {
    /// The kinds of sound to tell apart, such as `non-target` and `target`.
    pub classes: Vec<String>,
    /// Only these sounds count. If none is listed, all do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sounds: Vec<String>,
    /// The start of the decision window, from the sound's onset.
    #[serde(default)]
    pub start_s: f64,
    /// The end of the decision window, from the sound's onset.
    pub end_s: f64,
    /// Leaves out random sounds of the commoner classes, until all classes are equally large.
    #[serde(default, skip_serializing_if = "is_default")]
    pub balanced: bool,
    /// Also measures the accuracy when the scores of so many sounds of one class are averaged.
    pub average: Option<usize>,
}

/// What the listener is asked to do with a sound.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Heed {
    Ignored,
    /// It belongs to the attended stream, but is no target.
    Attended,
    Target,
}

/// Whether a sound is of some kind, given its role if it is in a stream.
type IsOfKind = fn(Heed, Option<Role>) -> bool;

const KINDS: [(&str, IsOfKind); 11] = [
    ("target", |heed, _| heed == Heed::Target),
    ("non-target", |heed, _| heed != Heed::Target),
    ("attended", |heed, _| heed != Heed::Ignored),
    ("ignored", |heed, _| heed == Heed::Ignored),
    ("standard", |_, role| role == Some(Role::Standard)),
    ("deviant", |_, role| role == Some(Role::Deviant)),
    ("novel", |_, role| role == Some(Role::Novel)),
    ("attended-standard", |heed, role| {
        heed != Heed::Ignored && role == Some(Role::Standard)
    }),
    ("attended-deviant", |heed, role| {
        heed != Heed::Ignored && role == Some(Role::Deviant)
    }),
    ("ignored-standard", |heed, role| {
        heed == Heed::Ignored && role == Some(Role::Standard)
    }),
    ("ignored-deviant", |heed, role| {
        heed == Heed::Ignored && role == Some(Role::Deviant)
    }),
];

impl Contrast {
    /// The classes that such a sound belongs to: one at most, once the contrast is checked.
    pub(crate) fn classes_of(&self, heed: Heed, role: Option<Role>) -> impl Iterator<Item = usize> {
        (0..self.classes.len()).filter(move |&class| {
            KINDS
                .iter()
                .any(|(name, is_of_kind)| *name == self.classes[class] && is_of_kind(heed, role))
        })
    }

    pub(super) fn check(&self, sounds: &[&str]) -> Checked {
        self.check_classes(sounds)?;
        check_sound_names("sounds", &self.sounds, sounds)?;
        Invalid::unless_within("start_s", self.start_s, -0.5..=5.0)?;
        Invalid::unless_within("end_s", self.end_s, self.start_s + 0.01..=10.0)?;
        if let Some(average) = self.average {
            Invalid::unless_within("average", average, 2..=1000)?;
            // A threshold that suits single sounds of unequal classes is wrong for their averages.
            if self.classes.len() != 2 || !self.balanced {
                let message =
                    "this needs two classes of one size; list two, and set balanced = true";
                return Err(Invalid::new("average", message));
            }
        }
        Ok(())
    }

    fn check_classes(&self, sounds: &[&str]) -> Checked {
        let fault = |message: String| Err(Invalid::new("classes", message));
        let kinds = KINDS.map(|(name, _)| name);
        if !(2..=kinds.len()).contains(&self.classes.len()) {
            return fault("list two kinds of sound or more, such as non-target and target".into());
        }
        if let Some(name) = self
            .classes
            .iter()
            .find(|name| !kinds.contains(&name.as_str()))
        {
            return fault(unknown_name("kind of sound", name, kinds));
        }
        for heed in [Heed::Ignored, Heed::Attended, Heed::Target] {
            for role in [
                None,
                Some(Role::Standard),
                Some(Role::Deviant),
                Some(Role::Novel),
            ] {
                if let [first, second, ..] = self.classes_of(heed, role).collect::<Vec<_>>()[..] {
                    let [first, second] = [&self.classes[first], &self.classes[second]];
                    return fault(format!(
                        "a sound can be both `{first}` and `{second}`; list kinds that exclude each other"
                    ));
                }
            }
        }
        if self
            .classes
            .iter()
            .all(|name| sounds.contains(&name.as_str()))
        {
            return fault(format!(
                "sounds have these names too, so decoders would take each window for a sequence of them; \
                 rename the sound `{}`",
                self.classes[0]
            ));
        }
        Ok(())
    }
}
