//! The names of the curves, as the column `curve` holds them.

use aurabench_support::{Error, Result, unknown_name};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Curve {
    Window,
    Training,
}

impl Curve {
    pub const ALL: [Self; 2] = [Self::Window, Self::Training];

    pub fn name(self) -> &'static str {
        match self {
            Self::Window => "window",
            Self::Training => "training",
        }
    }

    pub fn named(names: &[String]) -> Result<Vec<Self>> {
        match names.iter().find(|name| Self::ALL.iter().all(|curve| curve.name() != *name)) {
            Some(name) => Err(Error::Input(unknown_name("curve", name, Self::ALL.map(Self::name)))),
            None => Ok(Self::ALL.into_iter().filter(|curve| names.iter().any(|name| name == curve.name())).collect()),
        }
    }
}
