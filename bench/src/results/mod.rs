//! What a run leaves behind, and all that a report is made from.

mod csv_file;
mod fitted;
mod folder;
mod latencies;
mod manifest;
mod merge;
mod pipelines_compared;
mod rows;
mod summary;

use serde::{Deserialize, Serialize};

pub use aurabench_scenarios::{IDEAL, Published};
pub use csv_file::{csv_of_cells, csv_of_rows};
pub use fitted::FittedEffect;
pub use folder::OutputFolder;
pub use latencies::{BlockRow, CapacityRow, Latencies, LatencyRow};
pub(crate) use manifest::short_hex;
pub use manifest::{ConditionRecord, Kind, Manifest, ScenarioRecord};
pub use pipelines_compared::{Optimism, PipelineComparison};
pub use rows::{CurvePoint, Measure, Prediction, Score, Tables, Timing};
pub use summary::{Comparison, Group, Summary};

#[derive(Debug, Clone, PartialEq)]
pub struct Results {
    pub manifest: Manifest,
    pub tables: Tables,
    pub signals: Vec<Signals>,
}

impl Results {
    pub(crate) fn new(manifest: Manifest) -> Self {
        Self { manifest, tables: Tables::default(), signals: Vec::new() }
    }
}

/// A look at one condition's EEG.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Signals {
    pub scenario: String,
    pub condition: String,
    /// How many went into `response`.
    pub listeners: usize,
    /// Listener 1: µV against seconds from the start of the first decision window.
    pub raw: Curves,
    pub response: Response,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Response {
    /// µV²/Hz against hertz, for each class.
    Spectrum { channel: String, curves: Curves },
    /// µV against seconds from a sound's onset, or from the start of a trial's window.
    Erp { channel: String, curves: Curves },
}

impl Response {
    pub fn curves(&self) -> &Curves {
        let (Self::Spectrum { curves, .. } | Self::Erp { curves, .. }) = self;
        curves
    }

    pub(crate) fn curves_mut(&mut self) -> &mut Curves {
        let (Self::Spectrum { curves, .. } | Self::Erp { curves, .. }) = self;
        curves
    }
}

/// Series over one evenly spaced axis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    pub start: f64,
    pub step: f64,
    pub series: Vec<Series>,
}

impl Curves {
    pub fn x(&self, index: usize) -> f64 {
        self.start + index as f64 * self.step
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Series {
    pub name: String,
    pub values: Vec<f64>,
}
