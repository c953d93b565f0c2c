//! Confusion matrices and ROC curves, from the single decisions.

use aurabench_results::metrics::hit_rates;
use aurabench_results::{Group, IDEAL, Results};
use indexmap::IndexMap;

use super::lines::mean_line;
use crate::page::Page;
use crate::plot::{Axis, Heat, Line, Lines, Panels, Pen};

/// The listeners' ROC curves are averaged at this many steps of the false-alarm rate.
const ROC_STEPS: u32 = 100;

/// Adds a confusion matrix for each of one condition's pipelines under one protocol.
pub(crate) fn add_confusion(page: &mut Page, groups: &[&Group]) {
    let Some(Group { summary, .. }) = groups.first() else {
        return;
    };
    let panels = groups
        .iter()
        .map(|group| (group.summary.pipeline.clone(), confusion(group)))
        .collect();
    let caption = format!(
        "Decisions in {} under {}, all listeners together. Each row adds up to 100 %.",
        summary.condition, summary.protocol
    );
    let plot = Panels {
        panels,
        least_width: 190.0 + 34.0 * summary.n_classes as f64,
        shares_axes: false,
    };
    page.figure(
        &[&summary.scenario, &summary.condition, "confusion"],
        &caption,
        &plot,
    );
}

/// Adds the ROC curves of one condition's pipelines under one protocol, if it has two classes.
pub(crate) fn add_roc(page: &mut Page, results: &Results, groups: &[&Group]) {
    let Some(Group {
        summary,
        classes: [_, positive],
        ..
    }) = groups.first()
    else {
        return;
    };
    let mut lines: Vec<Line> = groups
        .iter()
        .enumerate()
        .filter_map(|(index, group)| roc(results, group, index))
        .collect();
    if lines.is_empty() {
        return;
    }
    lines.push(Line::new(
        "chance",
        Pen::CHANCE,
        [(0.0, 0.0), (100.0, 100.0)],
    ));
    let plot = Lines {
        x: Axis::new("False alarms (%)"),
        y: Axis::new("Hits (%)"),
        lines,
    };
    let caption = format!(
        "Detecting {positive} in {} under {}: the mean of the listeners' ROC curves and its 95 % interval.",
        summary.condition, summary.protocol
    );
    page.figure(
        &[&summary.scenario, &summary.condition, "roc"],
        &caption,
        &plot,
    );
}

fn confusion(group: &Group) -> Heat {
    let shares = |counts: &Vec<u64>| {
        let trials = Some(counts.iter().sum::<u64>() as f64).filter(|&trials| trials > 0.0);
        counts
            .iter()
            .map(|&count| Some(100.0 * count as f64 / trials?))
            .collect()
    };
    Heat {
        titles: ["Decided class".into(), "True class".into()],
        value: Axis::new("Trials (%)").reaching([0.0, 100.0]),
        columns: group.classes.into(),
        rows: group.classes.iter().rev().cloned().collect(),
        values: group.confusion.0.iter().rev().map(shares).collect(),
    }
}

/// A group's mean ROC curve; `None` if its decisions have no scores. Each listener's scores are on
/// a scale of their own, so the curves are averaged and the trials are not pooled.
fn roc(results: &Results, group: &Group, index: usize) -> Option<Line> {
    let summary = &group.summary;
    let key = [
        &summary.scenario,
        &summary.condition,
        &summary.pipeline,
        &summary.protocol,
    ];
    let mut scores_by_listener: IndexMap<u32, Vec<(f64, usize)>> = IndexMap::new();
    for row in &results.tables.predictions {
        if [&row.scenario, &row.condition, &row.pipeline, &row.protocol] == key {
            let label = usize::from(row.truth != group.classes[0]);
            scores_by_listener
                .entry(row.subject)
                .or_default()
                .push((row.score?, label));
        }
    }
    let false_rates: Vec<f64> = (0..=ROC_STEPS)
        .map(|step| f64::from(step) / f64::from(ROC_STEPS))
        .collect();
    let curves: Vec<Vec<f64>> = scores_by_listener
        .values()
        .filter_map(|scores| hit_rates(scores, &false_rates))
        .collect();
    if curves.is_empty() {
        return None;
    }
    let point = |(step, rate): (usize, &f64)| {
        (
            100.0 * rate,
            curves.iter().map(|curve| 100.0 * curve[step]).collect(),
        )
    };
    let pen = if summary.pipeline == IDEAL {
        Pen::LIMIT
    } else {
        Pen::curve(index)
    };
    let name = format!("{}, AUC {:.2}", summary.pipeline, summary.auc?);
    Some(mean_line(
        &name,
        pen,
        false_rates.iter().enumerate().map(point),
        100.0,
    ))
}
