//! The names of the curves, as the column `curve` holds them.

use aurabench_support::{Error, Result, unknown_name};

/// A size that a run can vary, to draw accuracy against it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Curve {
    /// The length of the decision window.
    Window,
    /// The number of trials in the training recording.
    Training,
}

impl Curve {
    /// Every curve.
    pub const ALL: [Self; 2] = [Self::Window, Self::Training];

    /// Its name in arguments and in the column `curve`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Window => "window",
            Self::Training => "training",
        }
    }

    /// The curves that `names` name, in the order of [`Self::ALL`].
    pub fn named(names: &[String]) -> Result<Vec<Self>> {
        match names
            .iter()
            .find(|name| Self::ALL.iter().all(|curve| curve.name() != *name))
        {
            Some(name) => Err(Error::Input(unknown_name(
                "curve",
                name,
                Self::ALL.map(Self::name),
            ))),
            None => Ok(Self::ALL
                .into_iter()
                .filter(|curve| names.iter().any(|name| name == curve.name()))
                .collect()),
        }
    }
}
