//! The report as one HTML page that needs no other file.

use std::fs;
use std::path::{Path, PathBuf};

use aurabench_bench::Curve;
use aurabench_bench::results::{Comparison, Group, Optimism, PipelineComparison, Results, ScenarioRecord};
use aurabench_support::{Result, file_name_for, write_atomically};

use crate::plot::Figure;
use crate::table::escape_html;
use crate::{figures, rivals, tables};

/// Lists the figure files, so that the next report can take away those that it does not make.
const FIGURE_LIST: &str = ".written";

pub(crate) struct Statistics {
    pub conditions: Vec<Comparison>,
    pub pipelines: Vec<PipelineComparison>,
    pub optimism: Vec<Optimism>,
}

#[derive(Default)]
pub(crate) struct Page {
    pub html: String,
    figures: Vec<Figure>,
}

pub(crate) fn render(results: &Results, groups: &[Group], statistics: &Statistics) -> Result<Page> {
    let mut page = Page::default();
    page.html += "<h1>aurabench report</h1>\n";
    if groups.iter().any(|group| !group.is_recorded) {
        page.paragraph("", "Simulated listeners heard each experiment's sounds, their EEG went through a model of its hardware, and each pipeline decoded it. \
        Every figure marked simulated comes from that model, not from people.");
    }
    for record in results.manifest.scenarios.iter().filter(|record| !record.recordings.is_empty()) {
        page.paragraph(
            "",
            &format!("The figures for {} come from the files {}.", record.name, record.recordings.join(", ")),
        );
    }
    crate::warnings(results).iter().for_each(|warning| page.paragraph("warning", warning));
    for record in results.manifest.scenarios.iter().filter(|record| record.null) {
        page.paragraph("warning", &format!("{} ran with --null: its EEG does not depend on the class, so any accuracy above chance is an artefact.", record.name));
    }
    let link = |(number, record): (usize, &ScenarioRecord)| {
        format!("<a href=\"#scenario-{number}\">{}</a>", escape_html(&record.name))
    };
    let links: String = (1..).zip(&results.manifest.scenarios).map(link).collect();
    page.html += &format!("<nav>{links}<a href=\"#across\">side by side</a></nav>\n");
    page.html.extend(rivals::protocols(groups, &statistics.optimism).map(|table| table.html()));
    page.html += &tables::overview(groups).html();
    page.html.extend(tables::fitted(results).map(|table| table.html()));
    page.html.extend(tables::unequal_classes(groups).map(|table| table.html()));

    for (number, record) in (1..).zip(&results.manifest.scenarios) {
        let own: Vec<&Group> = groups.iter().filter(|group| group.summary.scenario == record.name).collect();
        page.scenario(number, record, &own, results, statistics)?;
    }

    let all: Vec<&Group> = groups.iter().collect();
    page.html += "<h2 id=\"across\">Side by side</h2>\n";
    page.figure(figures::accuracy("accuracy".into(), &all)?);
    page.figure(figures::information(&all)?);
    page.figure(figures::latency(&all)?);
    Ok(page)
}

impl Page {
    pub fn document(&self, title: &str) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            escape_html(title),
            include_str!("style.css"),
            self.html
        )
    }

    /// Writes `report.html` and `figures/` together with further files, and gives the page's path.
    pub fn write(self, title: &str, folder: &Path, mut files: Vec<(PathBuf, Vec<u8>)>) -> Result<PathBuf> {
        let html = self.document(title);
        let (page_path, figure_folder) = (folder.join("report.html"), folder.join("figures"));
        let figure_files: Vec<(String, Vec<u8>)> = self
            .figures
            .into_iter()
            .flat_map(|figure| {
                [(format!("{}.svg", figure.name), figure.svg.into()), (format!("{}.csv", figure.name), figure.csv)]
            })
            .collect();
        let names: Vec<&str> = figure_files.iter().map(|(name, _)| name.as_str()).collect();
        let earlier = fs::read_to_string(figure_folder.join(FIGURE_LIST)).unwrap_or_default();

        files.extend(figure_files.iter().map(|(name, content)| (figure_folder.join(name), content.clone())));
        files.extend([(figure_folder.join(FIGURE_LIST), names.join("\n").into()), (page_path.clone(), html.into())]);
        write_atomically(&files)?;
        for stale in earlier.lines().filter(|name| !names.contains(name) && !name.contains(['/', '\\'])) {
            // The user may have removed it already.
            _ = fs::remove_file(figure_folder.join(stale));
        }
        Ok(page_path)
    }

    pub fn paragraph(&mut self, class: &str, text: &str) {
        self.html += &format!("<p class=\"{class}\">{}</p>\n", escape_html(text));
    }

    pub fn figure(&mut self, figure: Figure) {
        self.html +=
            &format!("<figure>\n{}<figcaption>{}</figcaption>\n</figure>\n", figure.svg, escape_html(&figure.caption));
        self.figures.push(figure);
    }

    /// A file name that no figure has yet: two users' names may differ only in what it leaves out.
    fn file_name(&self, parts: &[&str]) -> String {
        let mut name = parts.iter().map(|part| file_name_for(part)).collect::<Vec<_>>().join("-");
        if self.figures.iter().any(|figure| figure.name == name) {
            name += &format!("-{}", self.figures.len());
        }
        name
    }

    fn scenario(
        &mut self,
        number: usize,
        record: &ScenarioRecord,
        groups: &[&Group],
        results: &Results,
        statistics: &Statistics,
    ) -> Result<()> {
        let name = record.name.as_str();
        self.html += &format!("<h2 id=\"scenario-{number}\">{}</h2>\n", escape_html(name));
        self.paragraph("", &record.title);
        self.pipelines(record);
        if groups.iter().any(|group| group.published.is_some()) && !record.changes.is_empty() {
            let changes = record.changes.join("; ");
            self.paragraph(
                "warning",
                &format!(
                    "The published figures are for the paper's own set-up; this run has settings from: {changes}."
                ),
            );
        }
        self.figure(figures::accuracy(self.file_name(&[name, "accuracy"]), groups)?);
        let optimism: Vec<&Optimism> = statistics.optimism.iter().filter(|it| it.scenario == name).collect();
        if !optimism.is_empty() {
            self.figure(rivals::optimism(self.file_name(&[name, "optimism"]), &optimism)?);
        }
        let tables = [
            rivals::pipelines(&statistics.pipelines, Some(name)),
            tables::cleaning(results, Some(name)),
            tables::detection(results, Some(name)),
            tables::comparisons(&statistics.conditions, Some(name)),
        ];
        self.html.extend(tables.into_iter().flatten().map(|table| table.html()));
        for (condition, curve) in record.conditions.iter().flat_map(|it| Curve::ALL.map(|curve| (&it.name, curve))) {
            let file_name = |measure: &str| self.file_name(&[name, condition, measure, "by", curve.name()]);
            rivals::curves(results, [name, condition], curve, file_name)?
                .into_iter()
                .for_each(|figure| self.figure(figure));
        }
        for (index, signals) in results.signals.iter().filter(|signals| signals.scenario == name).enumerate() {
            if index == 0 {
                self.figure(figures::raw_eeg(self.file_name(&[name, "eeg"]), signals)?);
            }
            self.figure(figures::response(self.file_name(&[name, &signals.condition, "response"]), signals)?);
        }
        let matrices: String = groups.iter().map(|group| tables::confusion(group).html()).collect();
        self.html += &format!(
            "<details><summary>Confusion matrices, all listeners together</summary>\n<div class=\"side-by-side\">\n{matrices}</div></details>\n"
        );
        let seed = if record.recordings.is_empty() { format!(" with seed {}", record.seed) } else { String::new() };
        self.paragraph(
            "note",
            &format!("Made by aurabench {}{seed}, timed on {}:", record.program_version, record.cpu),
        );
        self.html += &format!("<pre>{}</pre>\n", escape_html(&record.command));
        Ok(())
    }

    fn pipelines(&mut self, record: &ScenarioRecord) {
        let mut items: Vec<String> = Vec::new();
        for (name, description) in record.conditions.iter().flat_map(|condition| &condition.pipelines) {
            let item = format!("<li><b>{}</b> {}</li>\n", escape_html(name), escape_html(description));
            if !items.contains(&item) {
                items.push(item);
            }
        }
        self.html += &format!("<ul>\n{}</ul>\n", items.concat());
    }
}
