//! A figure that a scenario asks for, such as the counterpart of one in its paper.

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const MAX_PANELS: usize = 32;

/// A figure that a scenario asks for. What a run lacks, such as a channel or a pipeline, is left
/// out of it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Figure {
    /// For each class, the mean amplitude spectrum of each of the window's equal `parts`.
    Spectra {
        /// The text under the figure.
        caption: String,
        /// The label of the channel that is shown.
        channel: String,
        /// The number of equal parts that the decision window is cut into.
        parts: usize,
        /// The lowest and the highest frequency that are shown.
        band_hz: [f64; 2],
    },
    /// The mean responses to targets and to the other sounds.
    Erps {
        /// The text under the figure.
        caption: String,
        /// The labels of the channels that are shown; all of them if the list is empty.
        #[serde(default)]
        channels: Vec<String>,
        /// The one sound whose responses are shown; without it, every sound's.
        sound: Option<String>,
        /// The pipeline whose cleaning the EEG goes through first.
        cleaned_by: Option<String>,
    },
    /// Scalp maps of the responses to targets and to the other sounds, and of their difference.
    ScalpMaps {
        /// The text under the figure.
        caption: String,
        /// The times of the maps, from a sound's onset.
        times_s: Vec<f64>,
        /// The pipeline whose cleaning the EEG goes through first.
        cleaned_by: Option<String>,
    },
    /// Accuracy under `published` against one or two keys of a pipeline's grid.
    Grid {
        /// The text under the figure.
        caption: String,
        /// The pipeline whose grid is shown.
        pipeline: String,
        /// The key on the horizontal axis.
        along: String,
        /// A second key of the grid.
        across: Option<String>,
    },
    /// One measure of each listener in each condition.
    Conditions {
        /// The text under the figure.
        caption: String,
        /// What is compared between the conditions.
        measure: Compared,
    },
    /// One channel's modes, from a pipeline that cleans by EMD.
    Modes {
        /// The text under the figure.
        caption: String,
        /// The pipeline whose decomposition is shown.
        pipeline: String,
        /// The label of the channel that is decomposed.
        channel: String,
    },
    /// The clustering of the modes, from a pipeline that cleans by EMD.
    Dendrogram {
        /// The text under the figure.
        caption: String,
        /// The pipeline whose clustering is shown.
        pipeline: String,
    },
}

/// The measure that a figure compares between conditions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Compared {
    /// The share of correct decisions.
    Accuracy,
    /// Cohen's κ.
    Kappa,
    /// The band ratio of `measures.csv`.
    BandRatio,
}

impl Figure {
    /// The time after a sound's onset up to which figures show its response.
    pub const LATEST_S: f64 = 0.7;

    pub(crate) fn check(&self) -> Checked {
        match self {
            Self::Spectra {
                parts,
                band_hz: [low, high],
                ..
            } => {
                Invalid::unless_within("parts", *parts, 1..=8)?;
                Invalid::unless_within("band_hz", *low, 0.0..=1000.0)?;
                Invalid::unless_within("band_hz", *high, *low..=1000.0)
            }
            Self::Erps { channels, .. } => {
                Invalid::unless_within("channels", channels.len(), 0..=MAX_PANELS)
            }
            Self::ScalpMaps { times_s, .. } if !(1..=6).contains(&times_s.len()) => {
                Err(Invalid::new("times_s", "list 1 to 6 times"))
            }
            Self::ScalpMaps { times_s, .. } => times_s.iter().try_for_each(|&time_s| {
                Invalid::unless_within("times_s", time_s, 0.0..=Self::LATEST_S)
            }),
            _ => Ok(()),
        }
    }

    /// The pipeline whose work it shows; `None` for the EEG as recorded.
    pub fn pipeline(&self) -> Option<&str> {
        match self {
            Self::Erps { cleaned_by, .. } | Self::ScalpMaps { cleaned_by, .. } => {
                cleaned_by.as_deref()
            }
            Self::Grid { pipeline, .. }
            | Self::Modes { pipeline, .. }
            | Self::Dendrogram { pipeline, .. } => Some(pipeline),
            Self::Spectra { .. } | Self::Conditions { .. } => None,
        }
    }
}
