//! One vocabulary of variability for every parameter of the listener.

use std::fmt;
use std::ops::RangeInclusive;

use aurabench_support::{Checked, Invalid};
use serde::de::{self, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::random::{Rng, factor};

/// A value with its spread between listeners, sessions and trials, as coefficients of variation.
///
/// In a file it is a table, or a plain number where nothing varies.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Varied {
    /// The typical value, around which listeners and trials are drawn.
    pub value: f64,
    /// The spread between listeners: SD over mean.
    #[serde(default)]
    pub listener_cv: f64,
    /// The spread between one listener's trials: SD over mean.
    #[serde(default)]
    pub trial_cv: f64,
    /// The spread of a listener's later sessions around their first: SD over mean.
    #[serde(default)]
    pub session_cv: f64,
    /// The share of listeners in whom the effect is absent. They are the same for every parameter.
    #[serde(default)]
    pub failing_share: f64,
}

impl Varied {
    /// A value that never varies.
    pub(crate) fn fixed(value: f64) -> Self {
        Self {
            value,
            listener_cv: 0.0,
            trial_cv: 0.0,
            session_cv: 0.0,
            failing_share: 0.0,
        }
    }
}

/// How a random factor k, with mean 1, changes a parameter's value v.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    /// `v × k`: with k = 1.5, 2 µV become 3 µV. The sign never changes, and 0 stays 0.
    Size,
    /// `v^k`: with k = 1.5, a gain of 4 becomes 8. A gain of 1, which is no effect, stays 1.
    Gain,
}

/// How one parameter may vary, and within what range.
pub(crate) struct Rule {
    /// How a random factor acts on it.
    pub scale: Scale,
    /// The values that it may have, as set and as drawn.
    pub range: RangeInclusive<f64>,
    /// Whether it may have a `trial_cv`.
    pub varies_by_trial: bool,
}

impl Rule {
    /// Refuses a value outside the range, and spreads that the parameter cannot have.
    pub fn check(&self, parameter: &Varied) -> Checked {
        Invalid::unless_within("value", parameter.value, self.range.clone())?;
        Invalid::unless_within("listener_cv", parameter.listener_cv, 0.0..=2.0)?;
        Invalid::unless_within("trial_cv", parameter.trial_cv, 0.0..=2.0)?;
        Invalid::unless_within("session_cv", parameter.session_cv, 0.0..=2.0)?;
        Invalid::unless_within("failing_share", parameter.failing_share, 0.0..=1.0)?;
        if parameter.trial_cv > 0.0 && !self.varies_by_trial {
            return Err(Invalid::new(
                "trial_cv",
                "this parameter is fixed within a listener; remove trial_cv",
            ));
        }
        Ok(())
    }

    /// One draw around `value`, kept within the parameter's range.
    pub fn draw(&self, value: f64, cv: f64, rng: &mut Rng) -> f64 {
        self.scaled(value, factor(rng, cv))
    }

    /// `value` changed by `factor` as its [`Scale`] says, and kept within the parameter's range.
    pub fn scaled(&self, value: f64, factor: f64) -> f64 {
        let drawn = if self.scale == Scale::Gain {
            value.powf(factor)
        } else {
            value * factor
        };
        drawn.clamp(*self.range.start(), *self.range.end())
    }
}

/// A parameter that is drawn anew for each trial or event, within its rule.
pub(crate) struct PerTrial {
    /// The listener's value, and its spread between trials.
    pub parameter: Varied,
    /// Its scale and range.
    pub rule: Rule,
}

impl PerTrial {
    /// One trial's value.
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        self.rule
            .draw(self.parameter.value, self.parameter.trial_cv, rng)
    }
}

/// Receives each parameter of a group, with its dotted key and its rule.
pub(crate) type Visitor<'a> = dyn FnMut(&str, &mut Varied, Rule) + 'a;

/// Declares a table of [`Varied`] parameters, each with its scale and range, and of further tables.
///
/// A parameter under `per_trial` also gets a method of its name that draws one trial's value.
/// Keys under `settings` are no numbers, and never vary.
macro_rules! parameters {
    ($(#[$doc:meta])* $name:ident {
        $($(#[$field_doc:meta])* $field:ident: $scale:ident($range:expr),)*
    } $(per_trial {
        $($(#[$trial_doc:meta])* $trial:ident: $trial_scale:ident($trial_range:expr),)*
    })? $(tables {
        $($(#[$table_doc:meta])* $table:ident: $table_type:ty,)*
    })? $(settings {
        $($(#[$setting_doc:meta])* $setting:ident: $setting_type:ty,)*
    })?) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $($($(#[$trial_doc])* pub $trial: $crate::varied::Varied,)*)?
            $($(#[$field_doc])* pub $field: $crate::varied::Varied,)*
            $($($(#[$setting_doc])* pub $setting: $setting_type,)*)?
            $($($(#[$table_doc])* pub $table: $table_type,)*)?
        }

        impl $name {
            pub(crate) fn visit(&mut self, prefix: &str, visitor: &mut $crate::varied::Visitor) {
                $($(let rule = self.$trial().rule;
                visitor(&format!("{prefix}{}", stringify!($trial)), &mut self.$trial, rule);)*)?
                $(let rule = $crate::varied::parameters!(@rule $scale, $range, false);
                visitor(&format!("{prefix}{}", stringify!($field)), &mut self.$field, rule);)*
                $($(self.$table.visit(&format!("{prefix}{}.", stringify!($table)), visitor);)*)?
            }

            $($(pub(crate) fn $trial(&self) -> $crate::varied::PerTrial {
                let rule = $crate::varied::parameters!(@rule $trial_scale, $trial_range, true);
                $crate::varied::PerTrial { parameter: self.$trial, rule }
            })*)?
        }
    };
    (@rule $scale:ident, $range:expr, $varies_by_trial:expr) => {
        $crate::varied::Rule { scale: $crate::varied::Scale::$scale, range: $range, varies_by_trial: $varies_by_trial }
    };
}
pub(crate) use parameters;

impl Serialize for Varied {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if *self == Self::fixed(self.value) {
            serializer.serialize_f64(self.value)
        } else {
            Varied::serialize(self, serializer)
        }
    }
}

impl<'de> Deserialize<'de> for Varied {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberOrTable)
    }
}

impl schemars::JsonSchema for Varied {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Varied".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let number = schemars::json_schema!({ "type": "number" });
        schemars::json_schema!({
            "type": ["number", "object"],
            "properties": {
                "value": number,
                "listener_cv": number,
                "trial_cv": number,
                "session_cv": number,
                "failing_share": number
            },
            "additionalProperties": false
        })
    }
}

struct NumberOrTable;

impl<'de> de::Visitor<'de> for NumberOrTable {
    type Value = Varied;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, or a table of value and spreads such as listener_cv")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Varied, E> {
        Ok(Varied::fixed(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Varied, E> {
        self.visit_f64(value as f64)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Varied, A::Error> {
        Varied::deserialize(MapAccessDeserializer::new(map))
    }
}
