//! The typed form of one condition's settings, and the wording of what does not fit it.

use aurabench_classifiers::Pipeline;
use aurabench_sim::{Hardware, Head, Listener, Montage, Paradigm, Playback, Setup, Sound, Twin};
use aurabench_support::{Checked, Invalid, nearest, unknown_name};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_path_to_error::Segment;
use toml::{Table, Value};

use crate::builtin::{ALL, IDEAL, PIPELINES};
use crate::{Calibration, Figure, Published};

/// The most listeners in a run.
pub(crate) const MAX_SUBJECTS: u32 = 10_000;

/// The settings of one condition of a scenario.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Document {
    /// The version of the format, which chooses the defaults. The newest is 2.
    format_version: i64,
    /// The scenario's name in results and file names.
    pub name: String,
    /// The scenario's heading in reports.
    pub title: String,
    /// The number of listeners in a run.
    pub subjects: u32,
    /// Whether the effects that `calibration` names hold fitted values.
    #[serde(default)]
    pub calibrated: bool,
    /// The name of the pipeline that suits the scenario best, built in or the scenario's own.
    pub recommended: Option<String>,
    paradigm: Paradigm,
    #[serde(default)]
    sounds: IndexMap<String, Sound>,
    playback: Playback,
    listener: Listener,
    head: Head,
    montage: Montage,
    hardware: Hardware,
    twin: Option<Twin>,
    /// The decoders that a run scores, by name.
    #[serde(default)]
    pub pipelines: IndexMap<String, Pipeline>,
    /// Accuracies from a paper, to be shown beside the simulated ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub published: Vec<Published>,
    /// The effects that may be fitted to the published accuracies.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub calibration: Vec<Calibration>,
    /// The figures that the report should add, by name.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub figures: IndexMap<String, Figure>,

    // Used up while the layers are gathered; named here so that a slip is led to them.
    #[serde(default, skip_serializing)]
    #[schemars(skip)]
    extends: Option<IgnoredAny>,
    #[serde(default, skip_serializing, rename = "use_pipelines")]
    #[schemars(skip)]
    _use_pipelines: Option<IgnoredAny>,
    #[serde(default, skip_serializing, rename = "conditions")]
    #[schemars(skip)]
    _conditions: Option<IgnoredAny>,
    #[serde(default, skip_serializing, rename = "population")]
    #[schemars(skip)]
    _population: Option<IgnoredAny>,
}

impl Document {
    /// Gives merged settings their types, and reads their table of events. A fault names its key, in a user's words.
    pub fn read(table: &Table) -> Checked<Self> {
        let typed = serde_path_to_error::deserialize(Value::Table(table.clone()));
        let mut document: Self = typed.map_err(|fault| {
            let key = fault.path().iter().filter_map(|segment| match segment {
                Segment::Seq { index } => Some((index + 1).to_string()),
                Segment::Map { key } => Some(key.clone()),
                Segment::Enum { .. } | Segment::Unknown => None,
            });
            reword(key.collect(), fault.inner().message(), table)
        })?;
        let sounds: Vec<&str> = document.sounds.keys().map(String::as_str).collect();
        document
            .paradigm
            .read_events(&sounds)
            .map_err(|fault| fault.under("paradigm"))?;
        Ok(document)
    }

    /// The part of the settings that the simulator needs.
    pub fn setup(&self) -> Setup {
        let Self {
            paradigm,
            sounds,
            playback,
            listener,
            head,
            montage,
            hardware,
            twin,
            format_version,
            ..
        } = self.clone();
        Setup {
            paradigm,
            sounds,
            playback,
            listener,
            head,
            montage,
            hardware,
            twin,
            format_version,
            notices: Vec::new(),
        }
    }

    /// Checks every setting but the pipelines' steps. `conditions` names all those of the scenario.
    pub fn check(&self, conditions: &[String]) -> Checked {
        if self.extends.is_some() {
            return Err(Invalid::new(
                "extends",
                "only a file can extend a scenario; name the scenario itself",
            ));
        }
        Invalid::unless_printable("name", &self.name)?;
        Invalid::unless_within("subjects", self.subjects, 1..=MAX_SUBJECTS)?;
        for name in self.pipelines.keys() {
            Invalid::unless_printable("", name)
                .map_err(|fault| fault.in_item("pipelines", name))?;
            if [IDEAL, ALL].contains(&name.as_str()) {
                return Err(Invalid::new("", "this name is reserved; choose another")
                    .in_item("pipelines", name));
            }
        }
        let mut known: Vec<&str> = self.pipelines.keys().map(String::as_str).collect();
        known.extend(PIPELINES.names().map(|name| name as &str));
        if let Some(name) = self
            .recommended
            .as_deref()
            .filter(|name| !known.contains(name))
        {
            return Err(Invalid::new(
                "recommended",
                unknown_name("pipeline", name, known),
            ));
        }
        for (number, row) in (1..).zip(&self.published) {
            row.check(conditions)
                .map_err(|fault| fault.in_item("published", number))?;
        }
        for (name, figure) in &self.figures {
            Invalid::unless_printable("", name)
                .and(figure.check())
                .map_err(|fault| fault.in_item("figures", name))?;
        }
        Calibration::check_all(&self.calibration, &self.published, &self.listener)?;
        self.setup().check()
    }
}

/// Turns serde's message into one that names no Rust type, and suggests what was meant.
fn reword(mut key: Vec<String>, message: &str, document: &Table) -> Invalid {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let message = match (message.split(" `").next(), &quoted[..]) {
        (Some("unknown field"), [given, valid @ ..]) => {
            // Inside a step, serde's path stops at the step.
            if key.last().is_none_or(|last| last != given) {
                key.push(given.to_string());
            }
            unknown_name("key", given, valid)
        }
        (Some("unknown variant"), [given, valid @ ..]) => unknown_name("value", given, valid),
        (Some("missing field"), [missing]) => match likely_slip(&key, document) {
            Some(meant) => {
                format!("this new entry lacks `{missing}`; add it, or did you mean `{meant}`?")
            }
            None => format!("the key `{missing}` is missing; add it"),
        },
        _ => {
            let plain = [
                ("usize", "a whole number, 0 or more"),
                ("u32", "a whole number, 0 or more"),
                ("f64", "a number"),
                ("a sequence", "a list"),
            ];
            let message = plain
                .iter()
                .fold(message.to_string(), |text, (type_name, words)| {
                    text.replace(
                        &format!("expected {type_name}"),
                        &format!("expected {words}"),
                    )
                });
            message
                .split_once("expected struct")
                .map_or(message.clone(), |(start, _)| {
                    format!("{start}expected a table of keys")
                })
        }
    };
    Invalid { key, message }
}

/// The existing name that a new sound's or pipeline's resembles. One with a mistyped name looks
/// like a new one that is incomplete.
fn likely_slip<'a>(key: &[String], document: &'a Table) -> Option<&'a str> {
    let [collection, given, ..] = key else {
        return None;
    };
    let siblings = document
        .get(collection)
        .filter(|_| collection == "sounds" || collection == "pipelines")?
        .as_table()?;
    let (name, similarity) = nearest(
        given,
        siblings
            .keys()
            .map(String::as_str)
            .filter(|name| name != given),
    )?;
    (similarity > 0.6).then_some(name)
}
