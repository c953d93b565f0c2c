//! What a run leaves behind, and all that a report is made from.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod conditions_compared;
mod csv_file;
mod curve;
mod fitted;
mod folder;
mod latencies;
mod load;
mod manifest;
mod merge;
pub mod metrics;
mod optimism;
mod pipelines_compared;
mod protocol;
mod rows;
mod run;
pub mod sheet;
mod signals;
pub mod statistics;
mod summary;
mod sweep;
pub mod switch_duration;
mod table;
mod warnings;

pub use conditions_compared::Comparison;
pub use csv_file::{csv_of_cells, csv_of_rows, fields, typed_cell};
pub use curve::Curve;
pub use fitted::FittedEffect;
pub use folder::{Files, OutputFolder, read_manifest};
pub use latencies::{BlockRow, CapacityRow, Latencies, LatencyRow, SavedModel};
pub use manifest::{
    Apparatus, Cell, ConditionRecord, Grid, Kind, Manifest, Published, ScenarioRecord, short_hex,
};
pub use optimism::Optimism;
pub use pipelines_compared::PipelineComparison;
pub use protocol::{ACROSS_FILES, BETWEEN, Protocol, WITHIN};
pub use rows::{CurvePoint, IDEAL, Measure, Prediction, Score, Tables, Timing, Warning};
pub use run::Results;
pub use signals::{
    Compared, Content, Curves, Electrode, Leaf, Panel, Response, Series, Signals, Tree, View,
};
pub use summary::{Group, Summary};
pub use sweep::SweepResults;
pub use table::Table;
