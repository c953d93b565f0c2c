//! The names of the protocols, as the column `protocol` holds them.

use aurabench_support::{Error, Result, unknown_name};

/// The protocol's name in the rows of a paper's second validation, over all its listeners together.
pub const BETWEEN: &str = "published-between";
/// The protocol's name where each of several recordings is tested by a model of the others.
pub const ACROSS_FILES: &str = "leave-one-file-out";

/// Which trials train a pipeline, and which test it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    /// The paper's own cross-validation, with a grid's best setting chosen on the test trials.
    Published,
    /// Cross-validation with every choice made inside the training folds.
    Nested,
    /// Training on one recording, and testing on new ones of the same listener.
    Fresh,
    /// Training on all listeners but the one that is tested.
    CrossSubject,
    /// Training on one day, and testing on later days of the same listener.
    CrossSession,
}

impl Protocol {
    /// Every protocol. The first three run from the least to the most trustworthy for one listener.
    pub const ALL: [Self; 5] = [
        Self::Published,
        Self::Nested,
        Self::Fresh,
        Self::CrossSubject,
        Self::CrossSession,
    ];

    /// Its name in arguments and in the column `protocol`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Published => "published",
            Self::Nested => "nested",
            Self::Fresh => "fresh",
            Self::CrossSubject => "cross-subject",
            Self::CrossSession => "cross-session",
        }
    }

    /// What it does, in one line for users.
    pub fn description(self) -> &'static str {
        match self {
            Self::Published => {
                "The paper's own cross-validation; the best setting of its grid is reported"
            }
            Self::Nested => "Cross-validation with every choice made inside the training folds",
            Self::Fresh => {
                "The true accuracy: trained on one recording, tested on new ones of the same listener"
            }
            Self::CrossSubject => "Each listener is decided by a model of the others",
            Self::CrossSession => "Trained on one day, tested on later days of the same listener",
        }
    }

    /// Whether it trains and tests on trials of the same recording.
    pub fn splits_one_recording(self) -> bool {
        matches!(self, Self::Published | Self::Nested)
    }

    /// Whether it tests on further recordings of the listener.
    pub fn tests_new_recordings(self) -> bool {
        matches!(self, Self::Fresh | Self::CrossSession)
    }

    /// Those that are named, in the order of [`Self::ALL`]; `default` if none is. `all` names
    /// those of a single day.
    pub fn named(names: &[String], default: &[Self]) -> Result<Vec<Self>> {
        let valid = Self::ALL.map(Self::name);
        if let Some(name) = names
            .iter()
            .find(|name| *name != "all" && !valid.contains(&name.as_str()))
        {
            return Err(Error::Input(unknown_name("protocol", name, valid)));
        }
        let is_named = |protocol: &Self| {
            names.iter().any(|name| {
                name == protocol.name() || (name == "all" && *protocol != Self::CrossSession)
            })
        };
        Ok(if names.is_empty() {
            default.to_vec()
        } else {
            Self::ALL.into_iter().filter(is_named).collect()
        })
    }
}

/// The name of the protocol that the papers' figures belong to.
pub const WITHIN: &str = Protocol::Published.name();
