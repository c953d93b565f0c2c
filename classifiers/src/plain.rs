//! Data whose type is not known yet: a step's settings until its name has been read.

use indexmap::IndexMap;
use serde::de::value::{Error, MapAccessDeserializer, MapDeserializer};
use serde::de::{Error as _, IntoDeserializer, Visitor};
use serde::{Deserialize, Deserializer, Serialize, forward_to_deserialize_any};

/// Any value of TOML or of JSON. Neither's own type will do: one lacks null, and the other NaN.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Plain {
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Text(String),
    List(Vec<Plain>),
    Table(IndexMap<String, Plain>),
    /// Always `None`, which JSON writes as null and TOML leaves out.
    Nothing(Option<()>),
}

impl Plain {
    /// The data of a typed value.
    fn of(value: &impl Serialize) -> serde_json::Result<Self> {
        serde_json::from_value(serde_json::to_value(value)?)
    }

    /// The keys of a step's settings. JSON tells of those that are `None`, and TOML keeps NaN and
    /// infinity.
    pub fn keys_of(settings: &impl Serialize) -> serde_json::Result<IndexMap<String, Self>> {
        let Self::Table(mut keys) = Self::of(settings)? else {
            return Ok(IndexMap::new());
        };
        if let Ok(Ok(Self::Table(exact))) = toml::Value::try_from(settings).map(Self::deserialize) {
            keys.extend(exact);
        }
        Ok(keys)
    }
}

impl IntoDeserializer<'_> for Plain {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Plain {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Bool(value) => visitor.visit_bool(value),
            Self::Unsigned(value) => visitor.visit_u64(value),
            Self::Signed(value) => visitor.visit_i64(value),
            Self::Float(value) => visitor.visit_f64(value),
            Self::Text(text) => visitor.visit_string(text),
            Self::List(items) => items.into_deserializer().deserialize_any(visitor),
            Self::Table(entries) => {
                MapDeserializer::new(entries.into_iter()).deserialize_any(visitor)
            }
            Self::Nothing(_) => visitor.visit_unit(),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if matches!(self, Self::Nothing(_)) {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    /// A step with no settings may be a unit struct, and comes as an empty table.
    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let Self::Table(entries) = &self else {
            return self.deserialize_any(visitor);
        };
        match entries.first() {
            Some((key, _)) => Err(Error::unknown_field(key, &[])),
            None => visitor.visit_unit(),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self {
            Self::Text(variant) => visitor.visit_enum(variant.into_deserializer()),
            Self::Table(entries) => visitor.visit_enum(MapAccessDeserializer::new(
                MapDeserializer::new(entries.into_iter()),
            )),
            other => visitor.visit_enum(String::deserialize(other)?.into_deserializer()),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit seq tuple
        tuple_struct map struct identifier ignored_any
    }
}
