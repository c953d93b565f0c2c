//! The report of latency tests: their tables for a terminal, and their page.

mod figures;
mod label;
mod tables;

use std::path::{Path, PathBuf};

use aurabench_results::{Files, Latencies};
use aurabench_support::Result;

use crate::folder::write_report;
use crate::page::Page;
use crate::style::Style;
use crate::table::Table;

/// The tables of latency tests for a terminal.
pub fn latency_text(tests: &Latencies) -> String {
    let tables = [
        Some(tables::deadlines(tests)),
        Some(tables::stages(tests)),
        Some(tables::delays(tests)),
        tables::capacity(tests),
        Some(tables::machines(tests)),
    ];
    tables
        .iter()
        .flatten()
        .map(Table::text)
        .collect::<Vec<_>>()
        .join("\n")
}

/// Writes the `report.html`, `figures/` and `tables/` of latency tests together with `files`, and
/// gives the page's path.
pub fn write_latency(
    tests: &Latencies,
    folder: &Path,
    style: &Style,
    files: Files,
) -> Result<PathBuf> {
    let mut page = Page::new("aurabench latency", style);
    page.paragraph(
        "",
        "Trained pipelines got simulated EEG block by block, in real time, and made sliding \
         decisions. The simulation was done beforehand.",
    );
    page.table(&["deadlines"], tables::deadlines(tests));
    figures::add_distribution(&mut page, tests);
    page.table(&["stages"], tables::stages(tests));
    figures::add_stages(&mut page, tests);
    page.table(&["delays"], tables::delays(tests));
    if let Some(table) = tables::capacity(tests) {
        page.table(&["capacity"], table);
        figures::add_against_channels(&mut page, tests);
    }
    page.table(&["machines"], tables::machines(tests));
    for record in &tests.manifest.scenarios {
        page.command(&record.command);
    }
    write_report(&page, folder, files)
}
