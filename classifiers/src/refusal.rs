//! Why a step's settings cannot be used.

use std::fmt;
use std::ops::RangeInclusive;

use aurabench_support::Invalid;

/// Why a step cannot be used. It names the key at fault, and its message ends with the remedy.
#[derive(Debug, Clone, PartialEq)]
pub struct Refusal(pub(crate) Invalid);

impl Refusal {
    /// Refuses the setting `key`. The key `"step"` stands for the step as a whole.
    pub fn new(key: &str, message: impl Into<String>) -> Self {
        Self(Invalid::new(key, message))
    }

    /// Refuses a value outside `range`, and NaN.
    pub fn unless_within<T: PartialOrd + fmt::Display>(
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<(), Self> {
        Invalid::unless_within(key, value, range).map_err(Self)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.0.key.join("."), self.0.message)
    }
}

impl std::error::Error for Refusal {}
