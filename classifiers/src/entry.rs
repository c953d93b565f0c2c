//! One line of the registry: how a step of some name is read.

use std::any::TypeId;
use std::sync::Arc;

use schemars::{JsonSchema, Schema, SchemaGenerator};

use crate::outside::AnyTrainedStep;
use crate::plain::Plain;
use crate::step::Step;
use crate::traits::settings::Settings;

/// Reads a step's settings, given its name.
pub(crate) type ReadStep = fn(&'static str, Plain) -> Result<Step, serde::de::value::Error>;

/// Reads what a trainer from outside has learnt.
pub(crate) type ReadWeights = fn(&serde_json::Value) -> serde_json::Result<Arc<dyn AnyTrainedStep>>;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub name: &'static str,
    /// The constructor of [`Step`] that makes it.
    pub group: &'static str,
    pub settings_type: TypeId,
    pub read: ReadStep,
    /// Only trainers from outside have one.
    pub read_weights: Option<ReadWeights>,
    /// The schema of its settings. Only built-in steps have one.
    pub schema: Option<fn(&mut SchemaGenerator) -> Schema>,
    #[cfg(test)]
    pub examples: fn() -> &'static [&'static str],
}

impl Entry {
    pub const fn new<T: Settings>(name: &'static str, group: &'static str, read: ReadStep) -> Self {
        Self {
            name,
            group,
            settings_type: TypeId::of::<T>(),
            read,
            read_weights: None,
            schema: None,
            #[cfg(test)]
            examples: T::examples,
        }
    }

    pub const fn built_in<T: Settings + JsonSchema>(
        name: &'static str,
        group: &'static str,
        read: ReadStep,
    ) -> Self {
        Self {
            schema: Some(T::json_schema),
            ..Self::new::<T>(name, group, read)
        }
    }
}
