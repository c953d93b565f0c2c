//! Tables, figures and the HTML page, made from saved results alone.
//!
//! Internal to aurabench; its interface may change in any release.

mod figures;
mod latency;
mod page;
mod plot;
mod rivals;
mod sheet;
mod table;
mod tables;

use std::path::{Path, PathBuf};

use aurabench_bench::results::{Measure, Optimism, PipelineComparison, Results, csv_of_rows};
use aurabench_support::Result;

pub use latency::{latency_text, write_latency};
use page::Statistics;
pub use sheet::{sheet_text, write_sheet};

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
    results.manifest.scenarios.iter().filter_map(|record| of_scenario(&record.name)).collect()
}

pub fn clipping_warning(clipped_share: f64) -> Option<String> {
    let remedy = "lower hardware.amplifier.gain or widen the limits, unless that is meant";
    (clipped_share > CLIPPING_WARNED).then(|| {
        format!("{:.1} % of a recording met the amplifier's or converter's limit; {remedy}", 100.0 * clipped_share)
    })
}

/// Writes `report.html`, `figures/`, and the tables that are derived from the results, and gives the page's path.
pub fn write(results: &Results, folder: &Path) -> Result<PathBuf> {
    let groups = results.groups();
    let statistics = Statistics {
        conditions: results.comparisons(),
        pipelines: PipelineComparison::all(&groups),
        optimism: Optimism::all(&groups),
    };
    let page = page::render(results, &groups, &statistics)?;
    let summaries: Vec<_> = groups.iter().map(|group| group.summary.clone()).collect();
    let tables = vec![
        (folder.join("summary.csv"), csv_of_rows(&summaries)),
        (folder.join("tests.csv"), csv_of_rows(&statistics.conditions)),
        (folder.join("comparisons.csv"), csv_of_rows(&statistics.pipelines)),
        (folder.join("optimism.csv"), csv_of_rows(&statistics.optimism)),
    ];
    page.write("aurabench report", folder, tables)
}
