//! Confusion matrices and ROC curves, from the single decisions.

use aurabench_results::metrics::hit_rates;
use aurabench_results::{Group, IDEAL, Results};
use indexmap::IndexMap;

use crate::page::Page;
use crate::plot::{Axis, Heat, Line, Lines, Panels, Pen};
use crate::rivals::mean_line;

const ROC_STEPS: u32 = 100;

/// The groups are one condition's pipelines under one protocol.
pub(crate) fn add(page: &mut Page, results: &Results, groups: &[&Group]) {
    let Some(first) = groups.first() else { return };
    let (it, panels) =
        (&first.summary, groups.iter().map(|group| (group.summary.pipeline.clone(), confusion(group))).collect());
    let caption = format!(
        "Decisions in {} under {}, all listeners together. Each row adds up to 100 %.",
        it.condition, it.protocol
    );
    let width = 190.0 + 34.0 * it.n_classes as f64;
    page.figure(&[&it.scenario, &it.condition, "confusion"], &caption, &Panels { panels, width, shares_axes: false });
    let mut lines: Vec<Line> =
        groups.iter().enumerate().filter_map(|(index, group)| roc(results, group, index)).collect();
    if let ([_, positive], false) = (first.classes, lines.is_empty()) {
        lines.push(Line::new("chance", Pen::CHANCE, [(0.0, 0.0), (100.0, 100.0)]));
        let plot = Lines { x: Axis::new("False alarms (%)"), y: Axis::new("Hits (%)"), lines };
        let caption = format!(
            "Detecting {positive} in {} under {}: the mean of the listeners' ROC curves and its 95 % interval.",
            it.condition, it.protocol
        );
        page.figure(&[&it.scenario, &it.condition, "roc"], &caption, &plot);
    }
}

fn confusion(group: &Group) -> Heat {
    let shares = |counts: &Vec<u64>| {
        let trials = Some(counts.iter().sum::<u64>() as f64).filter(|&trials| trials > 0.0);
        counts.iter().map(|&count| Some(100.0 * count as f64 / trials?)).collect()
    };
    Heat {
        titles: ["Decided class".into(), "True class".into()],
        value: Axis::new("Trials (%)").reaching([0.0, 100.0]),
        columns: group.classes.into(),
        rows: group.classes.iter().rev().cloned().collect(),
        values: group.confusion.0.iter().rev().map(shares).collect(),
    }
}

/// Listeners' scores are on scales of their own, so their curves are averaged, not their trials pooled.
fn roc(results: &Results, group: &Group, index: usize) -> Option<Line> {
    let (it, mut listeners) = (&group.summary, IndexMap::<u32, Vec<(f64, usize)>>::new());
    let key = [&it.scenario, &it.condition, &it.pipeline, &it.protocol];
    for row in results
        .tables
        .predictions
        .iter()
        .filter(|row| [&row.scenario, &row.condition, &row.pipeline, &row.protocol] == key)
    {
        listeners.entry(row.subject).or_default().push((row.score?, usize::from(row.truth != group.classes[0])));
    }
    let false_rates: Vec<f64> = (0..=ROC_STEPS).map(|step| f64::from(step) / f64::from(ROC_STEPS)).collect();
    let curves: Vec<Vec<f64>> = listeners.values().filter_map(|scored| hit_rates(scored, &false_rates)).collect();
    let point = |(step, rate): (usize, &f64)| (100.0 * rate, curves.iter().map(|curve| 100.0 * curve[step]).collect());
    let pen = if it.pipeline == IDEAL { Pen::LIMIT } else { Pen::curve(index) };
    let name = format!("{}, AUC {:.2}", it.pipeline, it.auc.filter(|_| !curves.is_empty())?);
    Some(mean_line(&name, pen, false_rates.iter().enumerate().map(point), 100.0))
}
