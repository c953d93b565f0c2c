//! Finds a step by its name: among the built-in ones, and those that a program has registered.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};

use aurabench_support::{Checked, Invalid};
use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::{DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::entry::{Entry, ReadStep, ReadWeights};
use crate::outside::{OutsideOp, TrainedStep};
use crate::plain::Plain;
use crate::refusal::Refusal;
use crate::step::Step;
use crate::steps::BUILT_IN;
use crate::traits::cleaner::Cleaner;
use crate::traits::feature::Feature;
use crate::traits::filter::Filter;
use crate::traits::trainer::Trainer;

static REGISTERED: RwLock<Vec<Entry>> = RwLock::new(Vec::new());

/// Lets pipelines name a filter of your own as `step = "name"`, from now on and in all threads.
///
/// A name is made of small letters, digits and hyphens, and starts with a letter. One that another
/// step has is refused; registering the same step again does nothing.
pub fn register_filter<T>(name: &'static str) -> Result<(), Refusal>
where
    T: Filter + Clone + PartialEq + Serialize + DeserializeOwned,
{
    register(Entry::new::<T>(name, "of_filter", |name, settings| {
        Ok(Step::of_filter(name, T::deserialize(settings)?).marked_outside())
    }))
}

/// Lets pipelines name a cleaner of your own as `step = "name"`. See [`register_filter`] for names.
pub fn register_cleaner<T>(name: &'static str) -> Result<(), Refusal>
where
    T: Cleaner + Clone + PartialEq + Serialize + DeserializeOwned,
{
    register(Entry::new::<T>(name, "of_cleaner", |name, settings| {
        Ok(Step::of_cleaner(name, T::deserialize(settings)?).marked_outside())
    }))
}

/// Lets pipelines name a feature of your own as `step = "name"`. See [`register_filter`] for names.
pub fn register_feature<T>(name: &'static str) -> Result<(), Refusal>
where
    T: Feature + Clone + PartialEq + Serialize + DeserializeOwned,
{
    register(Entry::new::<T>(name, "of_feature", |name, settings| {
        Ok(Step::of_feature(name, T::deserialize(settings)?).marked_outside())
    }))
}

/// Lets pipelines name a transform or a classifier of your own as `step = "name"`. See
/// [`register_filter`] for names.
pub fn register_trainer<T>(name: &'static str) -> Result<(), Refusal>
where
    T: Trainer<Trained: TrainedStep> + Clone + PartialEq + Serialize + DeserializeOwned,
{
    let read: ReadStep = |name, settings| {
        Ok(Step::of_outside_trainer(name, T::deserialize(settings)?).marked_outside())
    };
    let read_weights: ReadWeights = |weights| Ok(Arc::new(T::Trained::deserialize(weights)?));
    register(Entry {
        read_weights: Some(read_weights),
        ..Entry::new::<T>(name, "of_outside_trainer", read)
    })
}

fn register(entry: Entry) -> Result<(), Refusal> {
    let name = entry.name;
    // A name is part of dotted keys, where a number would mean a position.
    let is_allowed =
        |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '-';
    if !name.starts_with(|letter: char| letter.is_ascii_lowercase())
        || !name.chars().all(is_allowed)
    {
        let rule = "use small letters, digits and hyphens, and start with a letter";
        return Err(Refusal::new(
            "step",
            format!("{name:?} cannot serve as a step's name; {rule}"),
        ));
    }
    let mut registered = REGISTERED.write().unwrap_or_else(PoisonError::into_inner);
    match BUILT_IN
        .iter()
        .chain(registered.iter())
        .find(|earlier| earlier.name == name)
    {
        None => registered.push(entry),
        Some(earlier)
            if earlier.settings_type == entry.settings_type && earlier.group == entry.group => {}
        Some(_) => {
            return Err(Refusal::new(
                "step",
                format!("another step is called `{name}`; choose another name"),
            ));
        }
    }
    Ok(())
}

fn entries() -> Vec<Entry> {
    let registered = REGISTERED.read().unwrap_or_else(PoisonError::into_inner);
    [BUILT_IN, &registered].concat()
}

/// Gives an operation of a model file the trained step that its weights stand for.
pub(crate) fn load_weights(op: &mut OutsideOp) -> Checked {
    let name = &op.step;
    let entry = entries().into_iter().find(|entry| entry.name == name);
    let Some((name, read_weights)) =
        entry.and_then(|entry| Some((entry.name, entry.read_weights?)))
    else {
        let remedy = "use the model in a program that has registered that trainer";
        return Err(Invalid::new(
            "steps",
            format!("the step `{name}` is not registered; {remedy}"),
        ));
    };
    let refusal =
        |fault: String| Invalid::new("steps", format!("the weights of the step `{name}` {fault}"));
    if let Some(cause) = &op.unwritable {
        return Err(refusal(format!(
            "cannot be written as JSON: {cause}; weights must be finite, and the keys of their \
             maps text or numbers"
        )));
    }
    let trained = read_weights(&op.weights).map_err(|cause| {
        refusal(format!(
            "cannot be read: {cause}; let their type read the JSON that it writes, and train the \
             model again"
        ))
    })?;
    op.loaded = Some((name, trained));
    Ok(())
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let entries = entries();
        entries.iter().copied().find(|entry| entry.name == name).ok_or_else(|| {
            // In serde's words, from which a scenario's errors take the nearest name.
            let names: Vec<String> = entries.iter().map(|entry| format!("`{}`", entry.name)).collect();
            serde::de::Error::custom(format!(
                "unknown variant `{name}`, expected one of {}, or a step that this program has registered",
                names.join(", ")
            ))
        })
    }
}

struct StepVisitor;

impl<'de> Visitor<'de> for StepVisitor {
    type Value = Step;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table such as { step = \"lda\" }")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Step, A::Error> {
        let mut entry: Option<Entry> = None;
        let mut settings = IndexMap::new();
        while let Some(key) = map.next_key::<String>()? {
            if key == "step" {
                entry = Some(map.next_value()?);
            } else {
                settings.insert(key, map.next_value()?);
            }
        }
        let entry = entry.ok_or_else(|| serde::de::Error::missing_field("step"))?;
        (entry.read)(entry.name, Plain::Table(settings)).map_err(serde::de::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(StepVisitor)
    }
}

impl JsonSchema for Step {
    fn schema_name() -> Cow<'static, str> {
        "Step".into()
    }

    /// One alternative for each built-in step: its settings, after the key `step`.
    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let of_entry = |entry: &Entry| {
            let mut schema = entry.schema?(generator).to_value();
            let mut properties =
                serde_json::json!({ "step": { "type": "string", "const": entry.name } });
            if let Some(keys) = schema["properties"].as_object() {
                properties.as_object_mut()?.extend(keys.clone());
            }
            let required = schema["required"].as_array().into_iter().flatten().cloned();
            schema["required"] = std::iter::once("step".into())
                .chain(required)
                .collect::<Vec<_>>()
                .into();
            schema["properties"] = properties;
            Some(schema)
        };
        let alternatives: Vec<serde_json::Value> = BUILT_IN.iter().filter_map(of_entry).collect();
        schemars::json_schema!({ "oneOf": alternatives })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_written_as_it_was_read() {
        let json = r#"{"step":"epochs","start_s":0.0,"end_s":0.8,"bins":null}"#;
        assert_eq!(
            serde_json::to_string(&serde_json::from_str::<Step>(json).unwrap()).unwrap(),
            json
        );
        let text = "step = \"pca\"\nrank = [nan, inf]\ncentre = true\n";
        let table = toml::Table::try_from(toml::from_str::<Step>(text).unwrap()).unwrap();
        assert_eq!(table.to_string(), text);
    }
}
