//! Accuracy and ITR against the length of the window, or the number of training trials.

use aurabench_results::{ConditionRecord, Curve, CurvePoint, Results};
use indexmap::{IndexMap, IndexSet};

use super::lines::{chance_line, mean_line, pipeline_pen, whose_data};
use crate::axis_titles::{ACCURACY, ITR};
use crate::page::Page;
use crate::plot::{Axis, Line, Lines};
use crate::trust::most_trusted;

/// Each pipeline's points, in the order of their size.
type PointsByPipeline<'a> = IndexMap<&'a str, Vec<&'a CurvePoint>>;

/// Adds a figure of accuracy and one of ITR along a curve, under the most trusted protocol.
pub(crate) fn add_curves(
    page: &mut Page,
    results: &Results,
    scenario: &str,
    condition: &ConditionRecord,
    curve: Curve,
) {
    let key = [scenario, &condition.name, curve.name()];
    let points = || {
        results
            .tables
            .curves
            .iter()
            .filter(|point| [&*point.scenario, &point.condition, &point.curve] == key)
    };
    let Some(protocol) = most_trusted(points().map(|point| &point.protocol)) else {
        return;
    };
    let by_pipeline = by_pipeline(points().filter(|point| point.protocol == *protocol));
    let x = Axis::new(match curve {
        Curve::Window => "Longest decision window (s)",
        _ => "Trials in the training recording",
    });
    let caption = format!(
        "Means over listeners in {}, under {protocol}, with 95 % intervals. Each point is the \
         experiment run again at that size.",
        condition.name
    );

    let mut lines = mean_lines(&by_pipeline, |point| 100.0 * point.accuracy, 100.0);
    lines.push(chance_line(&lines, condition.classes.len()));
    let plot = Lines {
        x: x.clone(),
        y: Axis::new(ACCURACY),
        lines,
    };
    page.figure(
        &[scenario, &condition.name, "accuracy", "by", curve.name()],
        &caption,
        &plot,
    );

    let lines = mean_lines(&by_pipeline, |point| point.itr_bits_per_min, f64::INFINITY);
    let plot = Lines {
        x,
        y: Axis::new(ITR).reaching([0.0]),
        lines,
    };
    page.figure(
        &[scenario, &condition.name, "itr", "by", curve.name()],
        &caption,
        &plot,
    );
}

/// Adds a figure of accuracy on the windows that were cut from the tested trials.
pub(crate) fn add_decision_windows(
    page: &mut Page,
    results: &Results,
    scenario: &str,
    condition: &ConditionRecord,
) {
    let key = [scenario, &condition.name, CurvePoint::DECISION_WINDOW];
    let points = results.tables.curves.iter();
    let by_pipeline = by_pipeline(
        points.filter(|point| [&*point.scenario, &point.condition, &point.curve] == key),
    );
    if by_pipeline.is_empty() {
        return;
    }
    let mut lines = mean_lines(&by_pipeline, |point| 100.0 * point.accuracy, 100.0);
    lines.push(chance_line(&lines, condition.classes.len()));
    let plot = Lines {
        x: Axis::new("Decision window (s)").reaching([0.0]),
        y: Axis::new(ACCURACY),
        lines,
    };
    let listeners: IndexSet<u32> = by_pipeline
        .values()
        .flatten()
        .map(|point| point.subject)
        .collect();
    let caption = format!(
        "Accuracy on windows that are cut from the tested trials. Condition {}, {}.",
        condition.name,
        whose_data(listeners.len(), true)
    );
    page.figure(
        &[
            scenario,
            &condition.name,
            "accuracy",
            "by",
            CurvePoint::DECISION_WINDOW,
        ],
        &caption,
        &plot,
    );
}

fn by_pipeline<'a>(points: impl Iterator<Item = &'a CurvePoint>) -> PointsByPipeline<'a> {
    let mut by_pipeline = PointsByPipeline::new();
    for point in points {
        by_pipeline.entry(&point.pipeline).or_default().push(point);
    }
    for points in by_pipeline.values_mut() {
        points.sort_by(|a, b| a.size.total_cmp(&b.size));
    }
    by_pipeline
}

/// A line for each pipeline through the listeners' mean `value`, whose band stops at `most`.
fn mean_lines(
    by_pipeline: &PointsByPipeline,
    value: fn(&CurvePoint) -> f64,
    most: f64,
) -> Vec<Line> {
    let mut lines = Vec::new();
    for (index, (pipeline, points)) in by_pipeline.iter().enumerate() {
        let listeners_by_size = points.chunk_by(|a, b| a.size == b.size).map(|listeners| {
            (
                listeners[0].size,
                listeners.iter().copied().map(value).collect(),
            )
        });
        lines.push(mean_line(
            pipeline,
            pipeline_pen(pipeline, index),
            listeners_by_size,
            most,
        ));
    }
    lines
}
