//! The report of a sweep: its table for a terminal, and its page.

mod figures;
mod point;

use std::path::PathBuf;

use aurabench_results::SweepResults;
use aurabench_support::Result;

use crate::cells::{decoder_name, percent, strings};
use crate::folder::write_report;
use crate::page::Page;
use crate::prose;
use crate::style::Style;
use crate::table::Table;
use crate::trust::most_trusted;
use point::{Point, by_pipeline, grouped};

/// The most rows of the table, and the most failed cells that are listed.
const MAX_ROWS: usize = 200;

/// A sweep's table for a terminal.
pub fn sweep_text(sweep: &SweepResults) -> String {
    table(sweep).text()
}

/// Writes a sweep's `report.html`, `figures/` and `tables/`, and gives the page's path.
pub fn write_sweep(sweep: &SweepResults, style: &Style) -> Result<PathBuf> {
    let points = Point::all(sweep);
    let mut by_condition = grouped(&points, |point| {
        (&point.summary.scenario, &point.summary.condition)
    });
    for points in by_condition.values_mut() {
        let protocol = most_trusted(points.iter().map(|point| &point.summary.protocol));
        points.retain(|point| Some(&point.summary.protocol) == protocol);
    }

    let mut page = Page::new("aurabench sweep", style);
    page.warnings(&[prose::controls(&sweep.records), sweep.warnings.clone()].concat());
    page.list(
        "answer",
        by_condition
            .values()
            .flat_map(|points| answers(&sweep.keys, points)),
    );
    if let Some(warning) = sweep.missing_warning() {
        page.paragraph("warning", &warning);
    }
    for failure in sweep.failed.iter().take(MAX_ROWS) {
        page.paragraph("warning", &format!("Failed: {failure}"));
    }
    page.paragraphs(&prose::orientation(&sweep.records));
    for points in by_condition.values() {
        figures::add_figures(&mut page, &sweep.keys, points);
    }
    page.table(&["sweep"], table(sweep));
    let preface = format!(
        "The experiment was repeated at each combination of {}, with the same random numbers; its \
         first cell was as follows.",
        sweep.keys.join(" and ")
    );
    prose::add_methods(&mut page, &sweep.records, &preface);
    page.paragraph("", "To reproduce it:");
    page.command(&sweep.manifest.command);
    write_report(&page, &sweep.folder, Vec::new())
}

fn table(sweep: &SweepResults) -> Table {
    let mut headings = vec!["scenario", "condition", "pipeline"];
    headings.extend(sweep.keys.iter().map(String::as_str));
    let name_columns = headings.len();
    headings.extend(["n", "accuracy\n%", "95 %\ninterval", "ITR\nbits/min"]);

    let mut rows = Vec::new();
    for (values, summary) in sweep.summaries.iter().take(MAX_ROWS) {
        let mut cells = strings([
            &summary.scenario,
            &summary.condition,
            &decoder_name(summary),
        ]);
        cells.extend_from_slice(values);
        cells.extend([
            summary.subjects.to_string(),
            percent(summary.accuracy),
            format!(
                "{}–{}",
                percent(summary.accuracy_low),
                percent(summary.accuracy_high)
            ),
            format!("{:.2}", summary.itr_bits_per_min),
        ]);
        rows.push(cells);
    }
    let has_optimistic_row = sweep
        .summaries
        .iter()
        .any(|(_, summary)| summary.grid_size > 1 && summary.protocol.starts_with("published"));
    Table::new("Sweep", &headings, name_columns, rows)
        .note("Means over n listeners, who are the same in every cell of a seed.")
        .note_if(
            has_optimistic_row,
            "Rows that name no protocol are under published, where the best of a grid is optimistic.",
        )
        .note_if(sweep.summaries.len() > MAX_ROWS, "summary.csv has the remaining rows.")
}

/// For each pipeline in one condition, the condition's name and a sentence on its worst and best
/// cell.
fn answers(keys: &[String], points: &[Point]) -> Vec<(String, String)> {
    let described = |point: Point| {
        format!(
            "{} % ({})",
            percent(point.summary.accuracy),
            point.settings(keys, &[])
        )
    };
    let mut answers = Vec::new();
    for (pipeline, mut points) in by_pipeline(points) {
        points.sort_by(|a, b| a.summary.accuracy.total_cmp(&b.summary.accuracy));
        let summary = points[0].summary;
        let worst = described(points[0]);
        let best = described(points[points.len() - 1]);
        answers.push((
            format!("{}, {}:", summary.scenario, summary.condition),
            format!(
                "under {}, the accuracy of {pipeline} runs from {worst} to {best}.",
                summary.protocol
            ),
        ));
    }
    answers
}
