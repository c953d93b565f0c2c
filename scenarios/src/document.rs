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

use crate::{ALL, Calibration, Figure, IDEAL, Scenario};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Document {
    format_version: i64,
    pub name: String,
    pub title: String,
    pub subjects: u32,
    /// Whether the effects that `calibration` names hold fitted values.
    #[serde(default)]
    pub calibrated: bool,
    /// The name of a pipeline, built in or the scenario's own.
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
    #[serde(default)]
    pub pipelines: IndexMap<String, Pipeline>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub published: Vec<Published>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub calibration: Vec<Calibration>,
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

/// Accuracies from a paper's table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Published {
    pub condition: String,
    pub pipeline: String,
    #[serde(default = "published")]
    pub protocol: String,
    /// One for each listener, or one for all together.
    pub accuracy_percent: Vec<f64>,
}

fn published() -> String {
    "published".into()
}

impl Document {
    pub fn read(table: &Table) -> Checked<Self> {
        serde_path_to_error::deserialize(Value::Table(table.clone())).map_err(|fault| {
            let key = fault.path().iter().filter_map(|segment| match segment {
                Segment::Seq { index } => Some((index + 1).to_string()),
                Segment::Map { key } => Some(key.clone()),
                Segment::Enum { .. } | Segment::Unknown => None,
            });
            reword(key.collect(), fault.inner().message(), table)
        })
    }

    pub fn setup(&self) -> Setup {
        let Self { paradigm, sounds, playback, listener, head, montage, hardware, twin, .. } = self.clone();
        Setup { paradigm, sounds, playback, listener, head, montage, hardware, twin }
    }

    pub fn check(&self, conditions: &[String]) -> Checked {
        if self.extends.is_some() {
            return Err(Invalid::new("extends", "only a file can extend a scenario; name the scenario itself"));
        }
        Invalid::unless_printable("name", &self.name)?;
        Invalid::unless_within("subjects", self.subjects, 1..=Scenario::MAX_SUBJECTS)?;
        for name in self.pipelines.keys() {
            Invalid::unless_printable("", name).map_err(|fault| fault.in_item("pipelines", name))?;
            if [IDEAL, ALL].contains(&name.as_str()) {
                return Err(Invalid::new("", "this name is reserved; choose another").in_item("pipelines", name));
            }
        }
        let known: Vec<&str> = self
            .pipelines
            .keys()
            .map(String::as_str)
            .chain(Scenario::builtin_pipelines().map(|it| it as &str))
            .collect();
        if let Some(name) = self.recommended.as_deref().filter(|name| !known.contains(name)) {
            return Err(Invalid::new("recommended", unknown_name("pipeline", name, known)));
        }
        for (number, row) in (1..).zip(&self.published) {
            row.check(conditions).map_err(|fault| fault.in_item("published", number))?;
        }
        for (name, figure) in &self.figures {
            Invalid::unless_printable("", name).and(figure.check()).map_err(|fault| fault.in_item("figures", name))?;
        }
        Calibration::check_all(&self.calibration, &self.published, &self.listener)?;
        self.setup().check()
    }
}

impl Published {
    fn check(&self, conditions: &[String]) -> Checked {
        if !conditions.contains(&self.condition) {
            return Err(Invalid::new("condition", unknown_name("condition", &self.condition, conditions)));
        }
        if self.accuracy_percent.is_empty() {
            return Err(Invalid::new("accuracy_percent", "list at least one accuracy"));
        }
        self.accuracy_percent
            .iter()
            .try_for_each(|&percent| Invalid::unless_within("accuracy_percent", percent, 0.0..=100.0))
    }
}

/// Turns serde's message into ours.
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
            Some(meant) => format!("this new entry lacks `{missing}`; add it, or did you mean `{meant}`?"),
            None => format!("the key `{missing}` is missing; add it"),
        },
        _ => {
            let plain = [
                ("usize", "a whole number, 0 or more"),
                ("u32", "a whole number, 0 or more"),
                ("f64", "a number"),
                ("a sequence", "a list"),
            ];
            let message = plain.iter().fold(message.to_string(), |text, (type_name, words)| {
                text.replace(&format!("expected {type_name}"), &format!("expected {words}"))
            });
            message
                .split_once("expected struct")
                .map_or(message.clone(), |(start, _)| format!("{start}expected a table of keys"))
        }
    };
    Invalid { key, message }
}

/// A sound or a pipeline with a mistyped name looks like a new one that is incomplete.
fn likely_slip<'a>(key: &[String], document: &'a Table) -> Option<&'a str> {
    let [collection, given, ..] = key else { return None };
    let siblings =
        document.get(collection).filter(|_| collection == "sounds" || collection == "pipelines")?.as_table()?;
    let (name, similarity) = nearest(given, siblings.keys().map(String::as_str).filter(|name| name != given))?;
    (similarity > 0.6).then_some(name)
}
