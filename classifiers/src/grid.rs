//! A numeric setting that may take several values, of which a protocol picks one.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::refusal::Refusal;

const MAX_VALUES: usize = 1000;

/// A setting that a scenario file gives as a number, a list of numbers, or a range such as
/// `{ from = 1, to = 10, step = 1 }`. Each value is tried, and the protocol picks one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "use a number, a list of numbers, or { from = 1, to = 10, step = 1 }"
)]
#[schemars(description = "")]
#[non_exhaustive]
pub enum Grid {
    #[doc(hidden)]
    One(f64),
    #[doc(hidden)]
    List(Vec<f64>),
    #[doc(hidden)]
    Range { from: f64, to: f64, step: f64 },
}

impl Grid {
    /// All its values, in order.
    pub fn values(&self) -> Vec<f64> {
        match *self {
            Self::One(value) => vec![value],
            Self::List(ref values) => values.clone(),
            Self::Range { from, to, step } if step > 0.0 => {
                // 1 + 3 × 0.2 should read as 1.6, and reach an end of 1.6.
                let tidy = |value: f64| {
                    if value as i32 as f64 == value {
                        value
                    } else {
                        format!("{value:.11e}").parse().unwrap_or(value)
                    }
                };
                (0..=MAX_VALUES)
                    .map(|index| tidy(from + index as f64 * step))
                    .take_while(|&value| value <= to)
                    .collect()
            }
            Self::Range { .. } => Vec::new(),
        }
    }

    /// The one value that a step runs with.
    ///
    /// # Panics
    ///
    /// If it has several values and the step's `grids` leaves it out.
    pub fn value(&self) -> f64 {
        match *self {
            Self::One(value) => value,
            _ => panic!("a grid has one value only if the step lists it in `Settings::grids`"),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.value() as usize
    }

    /// Its lowest value.
    pub fn least(&self) -> f64 {
        self.values().into_iter().fold(f64::INFINITY, f64::min)
    }

    /// Its highest value.
    pub fn most(&self) -> f64 {
        self.values().into_iter().fold(f64::NEG_INFINITY, f64::max)
    }

    /// Refuses, under the name `key`, a grid that is empty, too long, or has a value outside
    /// `range`.
    pub fn check(&self, key: &str, range: RangeInclusive<f64>) -> Result<(), Refusal> {
        self.checked_values(key)?
            .into_iter()
            .try_for_each(|value| Refusal::unless_within(key, value, range.clone()))
    }

    /// Refuses a grid that is empty, too long, or has a value that is not finite.
    pub(crate) fn check_finite(&self, key: &str) -> Result<(), Refusal> {
        match self
            .checked_values(key)?
            .into_iter()
            .find(|value| !value.is_finite())
        {
            Some(value) => Err(Refusal::new(
                key,
                format!("{value} is out of range; use a finite number"),
            )),
            None => Ok(()),
        }
    }

    fn checked_values(&self, key: &str) -> Result<Vec<f64>, Refusal> {
        let values = self.values();
        if !(1..=MAX_VALUES).contains(&values.len()) {
            return Err(Refusal::new(
                key,
                format!("a grid holds 1 to {MAX_VALUES} values; a range rises by a positive step"),
            ));
        }
        Ok(values)
    }

    /// Refuses what [`Self::check`] does, and values that are no whole numbers.
    pub fn check_whole(&self, key: &str, range: RangeInclusive<f64>) -> Result<(), Refusal> {
        self.check(key, range)?;
        match self.values().into_iter().find(|value| value.fract() != 0.0) {
            Some(value) => Err(Refusal::new(
                key,
                format!("{value} is not a whole number; use one"),
            )),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_reaches_its_end_in_round_numbers() {
        let values = Grid::Range {
            from: 1.0,
            to: 5.0,
            step: 0.2,
        }
        .values();
        assert_eq!((values.len(), values[3], values[20]), (21, 1.6, 5.0));
    }
}
