//! What a run leaves behind, and all that a report is made from.
//!
//! Internal to aurabench; its interface may change in any release.

mod csv_file;
mod curve;
mod fitted;
mod folder;
mod latencies;
mod manifest;
mod merge;
pub mod metrics;
mod pipelines_compared;
mod protocol;
mod rows;
mod run;
pub mod sheet;
mod signals;
pub mod statistics;
mod summary;
mod swept;
mod table;
mod warnings;

pub use csv_file::fields;
pub use csv_file::{csv_of_cells, csv_of_rows, typed_cell};
pub use curve::Curve;
pub use fitted::FittedEffect;
pub use folder::read_manifest;
pub use folder::{Files, OutputFolder};
pub use latencies::{BlockRow, CapacityRow, Latencies, LatencyRow, SavedModel};
pub use manifest::short_hex;
pub use manifest::{Apparatus, Cell, ConditionRecord, Grid, Kind, Manifest, Published, ScenarioRecord};
pub use pipelines_compared::{Optimism, PipelineComparison};
pub use protocol::{ACROSS_FILES, BETWEEN, Protocol, WITHIN};
pub use rows::{CurvePoint, IDEAL, Measure, Prediction, Score, Tables, Timing, Warning};
pub use run::Results;
pub use signals::{Compared, Content, Curves, Electrode, Leaf, Panel, Response, Series, Signals, Tree, View};
pub use summary::{Comparison, Group, Summary};
pub use swept::Swept;
pub use table::Table;
