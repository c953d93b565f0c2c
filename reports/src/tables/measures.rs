//! The tables of what a run measured or assumed beside its decisions.

use aurabench_results::{FittedEffect, Results};
use indexmap::IndexMap;

use crate::cells::{MISSING, percent, strings};
use crate::table::Table;

/// A measure's name in `measures.csv`, and how its mean is written.
type Column = (&'static str, fn(f64) -> String);

/// A row for each pipeline that has any of the measures: its names, and each mean over listeners.
fn measure_rows(results: &Results, scenario: Option<&str>, columns: &[Column]) -> Vec<Vec<String>> {
    let mut by_pipeline: IndexMap<[&str; 3], Vec<Vec<f64>>> = IndexMap::new();
    for row in results
        .tables
        .measures
        .iter()
        .filter(|row| scenario.is_none_or(|name| name == row.scenario))
    {
        if let Some(column) = columns.iter().position(|(name, _)| *name == row.measure) {
            let by_column = by_pipeline
                .entry([&row.scenario, &row.condition, &row.pipeline])
                .or_insert_with(|| vec![Vec::new(); columns.len()]);
            by_column[column].push(row.value);
        }
    }
    let mut rows = Vec::new();
    for (names, by_column) in by_pipeline {
        let mut cells = strings(names);
        for (values, (_, format)) in by_column.iter().zip(columns) {
            cells.push(if values.is_empty() {
                MISSING.into()
            } else {
                format(values.iter().sum::<f64>() / values.len() as f64)
            });
        }
        rows.push(cells);
    }
    rows
}

/// How often a steady-state response was detected, in one scenario or in all.
pub(crate) fn detection(results: &Results, scenario: Option<&str>) -> Option<Table> {
    let rows = measure_rows(
        results,
        scenario,
        &[
            ("detected_own_rate", percent),
            ("detected_other_rates", percent),
        ],
    );
    let headings = [
        "scenario",
        "condition",
        "pipeline",
        "at the class's\nrate, %",
        "at the other\nrates, %",
    ];
    Table::new("Responses detected at p < 0.05", &headings, 3, rows)
        .note("Where only the class's sound is played, the last column counts false alarms.")
        .unless_empty()
}

/// What each cleaner removed and preserved, in one scenario or in all.
pub(crate) fn cleaning(results: &Results, scenario: Option<&str>) -> Option<Table> {
    let columns: [Column; 4] = [
        ("eog_removed", percent),
        ("erp_preserved", percent),
        ("background_preserved", percent),
        ("error_reduction_db", |level_db| format!("{level_db:.1}")),
    ];
    let rows = measure_rows(results, scenario, &columns);
    let headings = [
        "scenario",
        "condition",
        "pipeline",
        "EOG\nremoved %",
        "ERP\npreserved %",
        "background\npreserved %",
        "error\nreduced dB",
    ];
    Table::new("Cleaning, scored against the truth", &headings, 3, rows)
        .note(
            "Shares of amplitude, over all EEG channels. The error is the distance from the EEG \
             without EOG; below 0 dB, cleaning did harm.",
        )
        .unless_empty()
}

/// The effect sizes of the simulated scenarios that had been fitted to a paper's accuracies.
pub(crate) fn fitted(results: &Results) -> Option<Table> {
    let mut rows = Vec::new();
    for record in results
        .manifest
        .scenarios
        .iter()
        .filter(|record| record.recordings.is_empty())
    {
        rows.extend(
            record
                .fitted_effects()
                .into_iter()
                .map(|effect| effect.cells(&record.name)),
        );
    }
    Table::new(
        "Effects fitted to the papers",
        &FittedEffect::HEADINGS,
        4,
        rows,
    )
    .note("--population literature runs without them; `aurabench validate` compares the two.")
    .unless_empty()
}
