//! Tables, figures and the HTML page, made from saved results alone.
//!
//! Internal to aurabench; its interface may change in any release.

mod decisions;
mod latency;
mod latex;
mod names;
mod page;
mod plot;
mod prose;
mod rivals;
mod run;
mod scores;
mod sheet;
mod signals;
mod style;
mod sweep;
mod table;
mod tables;

use aurabench_results::{Measure, Optimism, PipelineComparison, Results};

pub use latency::{latency_text, write_latency};
pub use run::{derived_tables, write};
pub use sheet::{sheet_text, write_sheet};
pub use style::{Style, Width};
pub use sweep::{sweep_text, write_sweep};

/// A recording that clips more of its values than this is worth a warning.
const CLIPPING_WARNED: f64 = 1e-3;

/// The tables for a terminal.
pub fn text(results: &Results) -> String {
    let groups = results.groups();
    let mut tables = vec![tables::overview(&groups)];
    tables.extend(
        [
            rivals::protocols(&groups, &Optimism::all(&groups)),
            rivals::pipelines(&PipelineComparison::all(&groups), None),
            tables::fitted(results),
            tables::stopping(&groups),
            tables::unequal_classes(&groups),
            tables::comparisons(&results.comparisons(), None),
            tables::cleaning(results, None),
            tables::detection(results, None),
        ]
        .into_iter()
        .flatten(),
    );
    tables.iter().map(table::Table::text).collect::<Vec<_>>().join("\n")
}

/// What makes a result less than it seems.
pub fn warnings(results: &Results) -> Vec<String> {
    let of_scenario = |name: &String| {
        let clipping =
            results.tables.measures.iter().filter(|row| row.scenario == *name && row.measure == Measure::CLIPPED_SHARE);
        let worst = clipping.map(|row| row.value).fold(0.0, f64::max);
        clipping_warning(worst).map(|warning| format!("{name}: {warning}"))
    };
    let clipping = results.manifest.scenarios.iter().filter_map(|record| of_scenario(&record.name));
    results.warning_lines().into_iter().chain(clipping).collect()
}

pub fn clipping_warning(clipped_share: f64) -> Option<String> {
    let remedy = "lower hardware.amplifier.gain or widen the limits, unless that is meant";
    (clipped_share > CLIPPING_WARNED).then(|| {
        format!("{:.1} % of a recording met the amplifier's or converter's limit; {remedy}", 100.0 * clipped_share)
    })
}
