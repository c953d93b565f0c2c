//! What a run leaves behind, and all that a report is made from.

mod csv_file;
mod fitted;
mod folder;
mod latencies;
mod manifest;
mod merge;
mod pipelines_compared;
mod rows;
mod signals;
mod summary;
mod warnings;

pub use aurabench_scenarios::{Compared, IDEAL, Published};
pub(crate) use csv_file::fields;
pub use csv_file::{csv_of_cells, csv_of_rows, typed_cell};
pub use fitted::FittedEffect;
pub(crate) use folder::read_manifest;
pub use folder::{Files, OutputFolder};
pub use latencies::{BlockRow, CapacityRow, Latencies, LatencyRow};
pub(crate) use manifest::short_hex;
pub use manifest::{Apparatus, Cell, ConditionRecord, Grid, Kind, Manifest, ScenarioRecord};
pub use pipelines_compared::{Optimism, PipelineComparison};
pub use rows::{CurvePoint, Measure, Prediction, Score, Tables, Timing, Warning};
pub use signals::{Content, Curves, Electrode, Leaf, Panel, Response, Series, Signals, Tree, View};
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
