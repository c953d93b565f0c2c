//! The report of a run: its tables for a terminal, and its page from the answer down to the
//! methods.

use std::path::{Path, PathBuf};

use aurabench_results::{
    Comparison, Curve, Files, Group, Optimism, PipelineComparison, Results, ScenarioRecord,
    csv_of_rows,
};
use aurabench_support::Result;
use indexmap::IndexSet;

use crate::figures::{curves, decisions, eeg, optimism, scores, views};
use crate::folder::write_report;
use crate::page::Page;
use crate::style::Style;
use crate::table::{Table, escape_html};
use crate::trust::most_trusted_in;
use crate::warnings::warnings;
use crate::{prose, tables};

/// The comparisons that are derived from a run's scores.
struct Statistics {
    conditions: Vec<Comparison>,
    pipelines: Vec<PipelineComparison>,
    optimism: Vec<Optimism>,
}

impl Statistics {
    fn of(results: &Results, groups: &[Group]) -> Self {
        Self {
            conditions: results.comparisons(),
            pipelines: PipelineComparison::all(groups),
            optimism: Optimism::all(groups),
        }
    }

    fn files(&self, groups: &[Group]) -> Vec<(&'static str, Vec<u8>)> {
        vec![
            (
                "summary.csv",
                csv_of_rows(
                    &groups
                        .iter()
                        .map(|group| group.summary.clone())
                        .collect::<Vec<_>>(),
                ),
            ),
            ("tests.csv", csv_of_rows(&self.conditions)),
            ("comparisons.csv", csv_of_rows(&self.pipelines)),
            ("optimism.csv", csv_of_rows(&self.optimism)),
        ]
    }
}

/// A run's tables for a terminal.
pub fn text(results: &Results) -> String {
    let groups = results.groups();
    let statistics = Statistics::of(results, &groups);
    let tables = [
        Some(tables::overview(&groups)),
        tables::unequal_classes(&groups),
        tables::protocols(&groups, &statistics.optimism),
        tables::pipelines(&statistics.pipelines, None),
        tables::fitted(results),
        tables::stopping(&groups),
        tables::conditions(&statistics.conditions, None),
        tables::cleaning(results, None),
        tables::detection(results, None),
        tables::attention(results, None),
        tables::accuracy_by_window(results, None),
    ];
    tables
        .iter()
        .flatten()
        .map(Table::text)
        .collect::<Vec<_>>()
        .join("\n")
}

/// Writes a run's `report.html`, `figures/`, `tables/` and derived tables together with `files`,
/// and gives the page's path.
pub fn write(results: &Results, folder: &Path, style: &Style, mut files: Files) -> Result<PathBuf> {
    let records = &results.manifest.scenarios;
    let groups = results.groups();
    let statistics = Statistics::of(results, &groups);

    let mut page = Page::new("aurabench report", style);
    page.warnings(&[prose::controls(records), warnings(results)].concat());
    page.list("answer", prose::answers(&groups));
    page.paragraphs(&prose::orientation(records));
    add_links(&mut page, records);
    page.table(
        &["protocols"],
        tables::protocols(&groups, &statistics.optimism),
    );

    for (number, record) in (1..).zip(records) {
        page.heading(&format!("scenario-{number}"), &record.name);
        let in_scenario: Vec<&Group> = groups
            .iter()
            .filter(|group| group.summary.scenario == record.name)
            .collect();
        add_scenario(&mut page, record, &in_scenario, results, &statistics);
    }

    let all: Vec<&Group> = groups.iter().collect();
    page.heading("across", "All scores");
    page.table(&["overview"], tables::overview(&groups));
    page.table(&["stopping"], tables::stopping(&groups));
    page.table(&["unequal-classes"], tables::unequal_classes(&groups));
    if records.len() > 1 {
        scores::add_accuracy(&mut page, &["accuracy"], &all);
    }
    scores::add_information(&mut page, &all);
    scores::add_latency(&mut page, &all);

    prose::add_methods(&mut page, records, "");
    page.table(&["fitted"], tables::fitted(results));
    page.paragraph("", "To reproduce it:");
    let commands: IndexSet<&String> = records.iter().map(|record| &record.command).collect();
    for command in commands {
        page.command(command);
    }

    files.extend(
        statistics
            .files(&groups)
            .into_iter()
            .map(|(name, content)| (folder.join(name), content)),
    );
    write_report(&page, folder, files)
}

/// Adds a link to each section.
fn add_links(page: &mut Page, records: &[ScenarioRecord]) {
    page.html += "<nav>";
    for (number, record) in (1..).zip(records) {
        page.html += &format!(
            "<a href=\"#scenario-{number}\">{}</a>",
            escape_html(&record.name)
        );
    }
    page.html += "<a href=\"#across\">all scores</a><a href=\"#methods\">methods</a></nav>\n";
}

/// Adds one scenario's section. `groups` are that scenario's.
fn add_scenario(
    page: &mut Page,
    record: &ScenarioRecord,
    groups: &[&Group],
    results: &Results,
    statistics: &Statistics,
) {
    let name = record.name.as_str();
    page.paragraph("", &record.title);
    page.list(
        "",
        record
            .conditions
            .iter()
            .flat_map(|condition| condition.pipelines.clone())
            .collect::<IndexSet<_>>(),
    );
    if groups.iter().any(|group| group.published.is_some()) && !record.changes.is_empty() {
        let changes = record.changes.join("; ");
        page.paragraph(
            "warning",
            &format!("The published figures are for the paper's own set-up; this run has settings from: {changes}."),
        );
    }
    scores::add_auc(page, &[name, "auc"], groups);
    scores::add_accuracy(page, &[name, "accuracy"], groups);
    let by_condition: Vec<Vec<&Group>> = record
        .conditions
        .iter()
        .map(|condition| most_trusted_in(groups, &condition.name))
        .collect();
    for pipelines in &by_condition {
        scores::add_paired(page, pipelines);
    }
    page.table(
        &[name, "pipelines"],
        tables::pipelines(&statistics.pipelines, Some(name)),
    );
    let optimism: Vec<&Optimism> = statistics
        .optimism
        .iter()
        .filter(|row| row.scenario == name)
        .collect();
    optimism::add_optimism(page, &optimism);
    page.table(&[name, "cleaning"], tables::cleaning(results, Some(name)));
    page.table(&[name, "detection"], tables::detection(results, Some(name)));
    page.table(
        &[name, "conditions"],
        tables::conditions(&statistics.conditions, Some(name)),
    );
    page.table(&[name, "attention"], tables::attention(results, Some(name)));
    page.table(
        &[name, "decision-windows"],
        tables::accuracy_by_window(results, Some(name)),
    );
    for condition in &record.conditions {
        curves::add_decision_windows(page, results, name, condition);
        for curve in Curve::ALL {
            curves::add_curves(page, results, name, condition, curve);
        }
    }
    views::add_views(page, results, name, groups);
    page.folded("The EEG", |page| eeg::add_eeg(page, results, name));
    page.folded("Confusion matrices and ROC curves", |page| {
        for pipelines in &by_condition {
            decisions::add_confusion(page, pipelines);
            decisions::add_roc(page, results, pipelines);
        }
    });
}
