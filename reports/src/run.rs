//! The page of a run, from the answer down to the methods.

use std::path::{Path, PathBuf};

use aurabench_results::Curve;
use aurabench_results::{Comparison, Files, Group, Optimism, PipelineComparison, Results, ScenarioRecord, csv_of_rows};
use aurabench_support::Result;
use indexmap::IndexSet;

use crate::page::Page;
use crate::table::escape_html;
use crate::{Style, decisions, prose, rivals, scores, signals, tables};

const TITLE: &str = "aurabench report";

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
            ("summary.csv", csv_of_rows(&groups.iter().map(|group| group.summary.clone()).collect::<Vec<_>>())),
            ("tests.csv", csv_of_rows(&self.conditions)),
            ("comparisons.csv", csv_of_rows(&self.pipelines)),
            ("optimism.csv", csv_of_rows(&self.optimism)),
        ]
    }
}

/// The tables that are derived from the results, as CSV by file name.
pub fn derived_tables(results: &Results) -> Vec<(&'static str, Vec<u8>)> {
    let groups = results.groups();
    Statistics::of(results, &groups).files(&groups)
}

/// Writes `report.html`, `figures/`, `tables/` and the derived tables together with `files`, and gives the page's path.
pub fn write(results: &Results, folder: &Path, style: &Style, mut files: Files) -> Result<PathBuf> {
    let (groups, records) = (results.groups(), &results.manifest.scenarios);
    let (statistics, mut page) = (Statistics::of(results, &groups), Page::new(TITLE, style));
    page.warnings(&[prose::controls(records), crate::warnings(results)].concat());
    page.list("answer", prose::answers(&groups));
    prose::orientation(records).iter().for_each(|text| page.paragraph("", text));
    let link = |(number, record): (usize, &ScenarioRecord)| {
        format!("<a href=\"#scenario-{number}\">{}</a>", escape_html(&record.name))
    };
    let links: String = (1..).zip(records).map(link).collect();
    page.html += &format!("<nav>{links}<a href=\"#across\">all scores</a><a href=\"#methods\">methods</a></nav>\n");
    page.table(&["protocols"], rivals::protocols(&groups, &statistics.optimism));

    for (number, record) in (1..).zip(records) {
        page.heading(&format!("scenario-{number}"), &record.name);
        let own: Vec<&Group> = groups.iter().filter(|group| group.summary.scenario == record.name).collect();
        add_scenario(&mut page, record, &own, results, &statistics);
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
    records
        .iter()
        .map(|record| &record.command)
        .collect::<IndexSet<_>>()
        .into_iter()
        .for_each(|command| page.command(command));
    files.extend(statistics.files(&groups).into_iter().map(|(name, content)| (folder.join(name), content)));
    page.write(TITLE, folder, files)
}

fn add_scenario(
    page: &mut Page,
    record: &ScenarioRecord,
    groups: &[&Group],
    results: &Results,
    statistics: &Statistics,
) {
    let name = record.name.as_str();
    page.paragraph("", &record.title);
    page.list("", record.conditions.iter().flat_map(|condition| condition.pipelines.clone()).collect::<IndexSet<_>>());
    if groups.iter().any(|group| group.published.is_some()) && !record.changes.is_empty() {
        let changes = record.changes.join("; ");
        page.paragraph(
            "warning",
            &format!("The published figures are for the paper's own set-up; this run has settings from: {changes}."),
        );
    }
    scores::add_accuracy(page, &[name, "accuracy"], groups);
    let trusted: Vec<Vec<&Group>> =
        record.conditions.iter().map(|it| rivals::most_trusted_in(groups, &it.name)).collect();
    trusted.iter().for_each(|own| scores::add_paired(page, own));
    page.table(&[name, "pipelines"], rivals::pipelines(&statistics.pipelines, Some(name)));
    rivals::add_optimism(page, &statistics.optimism.iter().filter(|it| it.scenario == name).collect::<Vec<_>>());
    page.table(&[name, "cleaning"], tables::cleaning(results, Some(name)));
    page.table(&[name, "detection"], tables::detection(results, Some(name)));
    page.table(&[name, "conditions"], tables::comparisons(&statistics.conditions, Some(name)));
    for (condition, curve) in record.conditions.iter().flat_map(|it| Curve::ALL.map(|curve| (it, curve))) {
        rivals::add_curves(page, results, name, condition, curve);
    }
    signals::add_views(page, results, name, groups);
    page.folded("The EEG", |page| signals::add_eeg(page, results, name));
    page.folded("Confusion matrices and ROC curves", |page| {
        trusted.iter().for_each(|own| decisions::add(page, results, own))
    });
}
