//! A figure that a scenario asks for, such as the counterpart of one in its paper.

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const MAX_PANELS: usize = 32;

/// What a run lacks, such as a channel or a pipeline, is left out of the figure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Figure {
    /// For each class, the mean amplitude spectrum of each of the window's equal `parts`.
    Spectra {
        caption: String,
        channel: String,
        parts: usize,
        band_hz: [f64; 2],
    },
    /// The responses to targets and to the other sounds. An empty list selects all.
    Erps {
        caption: String,
        #[serde(default)]
        channels: Vec<String>,
        sound: Option<String>,
        cleaned_by: Option<String>,
    },
    ScalpMaps {
        caption: String,
        times_s: Vec<f64>,
        cleaned_by: Option<String>,
    },
    /// Accuracy under `published` against one or two keys of a pipeline's grid.
    Grid {
        caption: String,
        pipeline: String,
        along: String,
        across: Option<String>,
    },
    /// Each listener in each condition.
    Conditions {
        caption: String,
        measure: Compared,
    },
    /// One channel's modes, from a pipeline that cleans by EMD.
    Modes {
        caption: String,
        pipeline: String,
        channel: String,
    },
    Dendrogram {
        caption: String,
        pipeline: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Compared {
    Accuracy,
    Kappa,
    BandRatio,
}

impl Figure {
    pub const LATEST_S: f64 = 0.7;

    pub(crate) fn check(&self) -> Checked {
        match self {
            Self::Spectra { parts, band_hz: [low, high], .. } => {
                Invalid::unless_within("parts", *parts, 1..=8)?;
                Invalid::unless_within("band_hz", *low, 0.0..=1000.0)?;
                Invalid::unless_within("band_hz", *high, *low..=1000.0)
            }
            Self::Erps { channels, .. } => Invalid::unless_within("channels", channels.len(), 0..=MAX_PANELS),
            Self::ScalpMaps { times_s, .. } if !(1..=6).contains(&times_s.len()) => {
                Err(Invalid::new("times_s", "list 1 to 6 times"))
            }
            Self::ScalpMaps { times_s, .. } => {
                times_s.iter().try_for_each(|&it| Invalid::unless_within("times_s", it, 0.0..=Self::LATEST_S))
            }
            _ => Ok(()),
        }
    }

    /// The pipeline whose work it shows; `None` for the EEG as recorded.
    pub fn pipeline(&self) -> Option<&str> {
        match self {
            Self::Erps { cleaned_by, .. } | Self::ScalpMaps { cleaned_by, .. } => cleaned_by.as_deref(),
            Self::Grid { pipeline, .. } | Self::Modes { pipeline, .. } | Self::Dendrogram { pipeline, .. } => {
                Some(pipeline)
            }
            Self::Spectra { .. } | Self::Conditions { .. } => None,
        }
    }
}
