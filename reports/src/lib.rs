//! Tables, figures and the HTML page, made from saved results alone.
//!
//! Internal to aurabench; its interface may change in any release.

mod figures;
mod page;
mod plot;
mod rivals;
mod sheet;
mod table;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};

use aurabench_bench::results::{Measure, Optimism, PipelineComparison, Results, csv_of_rows};
use aurabench_support::{Result, write_atomically};

use page::Statistics;
pub use sheet::{sheet_text, write_sheet};

/// Lists the figure files, so that the next report can take away those that it does not make.
const FIGURE_LIST: &str = ".written";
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
    let (html, figures) = page::render(results, &groups, &statistics)?;
    let (page_path, figure_folder) = (folder.join("report.html"), folder.join("figures"));
    let figure_files: Vec<(String, Vec<u8>)> = figures
        .into_iter()
        .flat_map(|figure| {
            [(format!("{}.svg", figure.name), figure.svg.into()), (format!("{}.csv", figure.name), figure.csv)]
        })
        .collect();
    let names: Vec<&str> = figure_files.iter().map(|(name, _)| name.as_str()).collect();
    let earlier = fs::read_to_string(figure_folder.join(FIGURE_LIST)).unwrap_or_default();

    let mut files: Vec<(PathBuf, Vec<u8>)> =
        figure_files.iter().map(|(name, content)| (figure_folder.join(name), content.clone())).collect();
    files.extend([
        (figure_folder.join(FIGURE_LIST), names.join("\n").into()),
        (
            folder.join("summary.csv"),
            csv_of_rows(&groups.iter().map(|group| group.summary.clone()).collect::<Vec<_>>()),
        ),
        (folder.join("tests.csv"), csv_of_rows(&statistics.conditions)),
        (folder.join("comparisons.csv"), csv_of_rows(&statistics.pipelines)),
        (folder.join("optimism.csv"), csv_of_rows(&statistics.optimism)),
        (page_path.clone(), html.into()),
    ]);
    write_atomically(&files)?;
    for stale in earlier.lines().filter(|name| !names.contains(name) && !name.contains(['/', '\\'])) {
        // The user may have removed it already.
        _ = fs::remove_file(figure_folder.join(stale));
    }
    Ok(page_path)
}
