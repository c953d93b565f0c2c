//! Faults in settings, addressed by key so that the loader can find their place in a file.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use crate::Error;

/// A setting that cannot be used.
#[derive(Debug, Clone, PartialEq)]
pub struct Invalid {
    /// Path to the setting. List items go by their position, counted from 1.
    pub key: Vec<String>,
    /// What is wrong, and the remedy.
    pub message: String,
}

/// A value, or the setting that kept it from being made.
pub type Checked<T = ()> = Result<T, Invalid>;

impl Invalid {
    /// A fault in the setting at a key such as `adc.rate_hz`; an empty key is the table itself.
    pub fn new(dotted_key: &str, message: impl Into<String>) -> Self {
        let parts = dotted_key.split('.').filter(|part| !part.is_empty());
        Self {
            key: parts.map(String::from).collect(),
            message: message.into(),
        }
    }

    /// The same fault, seen from the table that holds this one as `name`.
    pub fn under(mut self, name: impl Display) -> Self {
        self.key.insert(0, name.to_string());
        self
    }

    /// The same fault, seen from the table whose list or map `collection` holds it as `item`.
    pub fn in_item(self, collection: &str, item: impl Display) -> Self {
        self.under(item).under(collection)
    }

    /// Refuses a value outside `range`, and NaN.
    pub fn unless_within<T: PartialOrd + Display>(
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Checked {
        if range.contains(&value) {
            return Ok(());
        }
        let (low, high) = range.into_inner();
        let mut shown = value.to_string();
        if shown.len() > 24 {
            shown = "the value".into();
        }
        Err(Self::new(
            key,
            format!("{shown} is out of range; use a value from {low} to {high}"),
        ))
    }

    /// Refuses a name that cannot stand on one line of a table or a marker file.
    pub fn unless_printable(key: &str, name: &str) -> Checked {
        let fits = (1..=80).contains(&name.chars().count());
        if fits && name.trim() == name && !name.chars().any(char::is_control) {
            return Ok(());
        }
        let rule = "use 1 to 80 printable characters with no space at either end";
        Err(Self::new(
            key,
            format!("{name:?} cannot serve as a name; {rule}"),
        ))
    }

    /// Refuses a list that holds a name twice.
    pub fn unless_distinct(key: &str, names: &[String]) -> Checked {
        match (0..names.len()).find(|&i| names[..i].contains(&names[i])) {
            None => Ok(()),
            Some(i) => {
                let message = format!("`{}` is listed twice; remove one", names[i]);
                Err(Self::new("", message).in_item(key, i + 1))
            }
        }
    }
}

impl Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.key.join("."), self.message)
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::Setting {
            key: invalid.key.join("."),
            text: invalid.to_string(),
        }
    }
}

/// The valid name closest to `given`, with their similarity from 0 to 1.
pub fn nearest<'a>(
    given: &str,
    valid: impl IntoIterator<Item = &'a str>,
) -> Option<(&'a str, f64)> {
    let given: String = given.to_lowercase().chars().take(100).collect();
    let scored = valid.into_iter().map(|name| {
        let lower = name.to_lowercase();
        // Edits catch slips of the finger; Jaro-Winkler catches a left-off unit.
        let edits = strsim::normalized_damerau_levenshtein(&given, &lower);
        (name, (edits + strsim::jaro_winkler(&given, &lower)) / 2.0)
    });
    scored.reduce(|best, next| if next.1 > best.1 { next } else { best })
}

/// "unknown channel `Czz`; did you mean `Cz`?", with the choices where they are few.
pub fn unknown_name<S: AsRef<str>>(
    kind: &str,
    given: &str,
    valid: impl IntoIterator<Item = S>,
) -> String {
    let valid: Vec<S> = valid.into_iter().collect();
    let names: Vec<&str> = valid.iter().map(AsRef::as_ref).collect();
    match nearest(given, names.iter().copied()) {
        None => format!("unknown {kind} `{given}`; there are none here, so remove it"),
        Some((best, _)) if names.len() == 1 || names.len() > 20 => {
            format!("unknown {kind} `{given}`; did you mean `{best}`?")
        }
        Some((best, _)) => {
            format!(
                "unknown {kind} `{given}`; did you mean `{best}`? Valid: {}",
                names.join(", ")
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_and_missing_units_find_their_name() {
        let keys = ["trials", "trials_per_block", "rate_hz", "range_v", "bits"];
        for (given, meant) in [("trails", "trials"), ("rate", "rate_hz"), ("BITS", "bits")] {
            assert_eq!(nearest(given, keys).unwrap().0, meant);
        }
    }

    #[test]
    fn nan_is_in_no_range() {
        assert!(Invalid::unless_within("x", f64::NAN, 0.0..=1.0).is_err());
    }
}
