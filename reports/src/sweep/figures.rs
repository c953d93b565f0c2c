//! The figures of a sweep: each score along the key with most values, and a map over two keys.

use std::cmp::Reverse;

use aurabench_results::Summary;
use aurabench_support::parse_number;
use indexmap::{IndexMap, IndexSet};

use super::point::{Point, by_pipeline, grouped};
use crate::axis_titles::{ACCURACY, ITR, axis_title};
use crate::figures::lines::{chance_line, pipeline_pen};
use crate::page::Page;
use crate::plot::{Axis, Dots, Heat, Lane, Line, Lines, Panels, Row};

const MAX_PANELS: usize = 12;
/// The most rows or columns of a map.
const MAX_MAP_STEPS: usize = 100;
const MAX_DOT_ROWS: usize = 80;

/// What a figure plots.
#[derive(Clone, Copy, PartialEq)]
enum Score {
    Accuracy,
    Itr,
}

impl Score {
    fn file_name(self) -> &'static str {
        match self {
            Self::Accuracy => "accuracy",
            Self::Itr => "itr",
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::Accuracy => ACCURACY,
            Self::Itr => ITR,
        }
    }

    /// The mean over listeners, in the unit of the title.
    fn mean(self, summary: &Summary) -> f64 {
        match self {
            Self::Accuracy => 100.0 * summary.accuracy,
            Self::Itr => summary.itr_bits_per_min,
        }
    }

    /// The 95 % interval of the mean.
    fn interval(self, summary: &Summary) -> [f64; 2] {
        match self {
            Self::Accuracy => [100.0 * summary.accuracy_low, 100.0 * summary.accuracy_high],
            Self::Itr => [summary.itr_low_bits_per_min, summary.itr_high_bits_per_min]
                .map(|end| end.unwrap_or(summary.itr_bits_per_min)),
        }
    }
}

/// Adds the figures of `points`, which are of one scenario and condition under one protocol.
pub(super) fn add_figures(page: &mut Page, keys: &[String], points: &[Point]) {
    let mut by_length: Vec<usize> = (0..keys.len()).collect();
    // Seeds come last: they have no order worth an axis.
    by_length.sort_by_key(|&key| {
        (
            keys[key] == "seed",
            Reverse(distinct_values(points, key).len()),
        )
    });
    if let Some(&key) = by_length.first() {
        add_score(page, keys, points, key, Score::Accuracy);
        add_score(page, keys, points, key, Score::Itr);
    }
    if let [column_key, row_key, ..] = by_length[..] {
        add_maps(page, keys, points, column_key, row_key);
    }
}

fn distinct_values<'a>(points: &[Point<'a>], key: usize) -> IndexSet<&'a String> {
    points.iter().map(|point| &point.values[key]).collect()
}

fn caption(summary: &Summary, shown: &str, panels: usize) -> String {
    let mut caption = format!(
        "{}, {}, under {}: {shown}.",
        summary.scenario, summary.condition, summary.protocol
    );
    if panels > MAX_PANELS {
        caption += &format!(" These are {MAX_PANELS} of {panels} panels; summary.csv has all.");
    }
    caption
}

/// Adds a score along one key, with a panel for each setting of the other keys.
fn add_score(page: &mut Page, keys: &[String], points: &[Point], key: usize, score: Score) {
    let first = points[0].summary;
    let name = [&*first.scenario, &first.condition, score.file_name()];
    let pipelines: IndexSet<&String> = points.iter().map(|point| &point.summary.pipeline).collect();
    let mut by_panel = grouped(points, |point| point.settings(keys, &[key]));
    let caption = caption(
        first,
        "the mean over listeners and its 95 % interval",
        by_panel.len(),
    );
    by_panel.truncate(MAX_PANELS);
    // All panels share one scale.
    let axis = Axis::new(score.title()).reaching(
        by_panel
            .values()
            .flatten()
            .flat_map(|point| score.interval(point.summary)),
    );

    if points
        .iter()
        .all(|point| parse_number(&point.values[key]).is_some())
    {
        let plot = |points: &[Point]| Lines {
            x: key_axis(
                &keys[key],
                points.iter().map(|point| number(point, key)).collect(),
            ),
            y: axis.clone(),
            lines: curves(points, key, score, &pipelines),
        };
        let panels = by_panel
            .into_iter()
            .map(|(title, points)| (title, plot(&points)))
            .collect();
        page.figure(
            &name,
            &caption,
            &Panels {
                panels,
                least_width: 210.0,
                shares_axes: true,
            },
        );
    } else {
        let plot = |points: &[Point]| Dots {
            axis: axis.clone(),
            series: pipelines.iter().map(|name| name.to_string()).collect(),
            mark: (score == Score::Accuracy).then_some("chance"),
            rows: dot_rows(points, key, score, &pipelines),
            ..Dots::default()
        };
        let panels = by_panel
            .into_iter()
            .map(|(title, points)| (title, plot(&points)))
            .collect();
        page.figure(
            &name,
            &caption,
            &Panels {
                panels,
                least_width: 400.0,
                shares_axes: false,
            },
        );
    }
}

fn number(point: &Point, key: usize) -> f64 {
    parse_number(&point.values[key]).unwrap_or_default()
}

/// The axis of a key: logarithmic where its values rise by one ratio, or span two decades.
fn key_axis(key: &str, mut values: Vec<f64>) -> Axis {
    values.sort_by(f64::total_cmp);
    values.dedup();
    let is_geometric =
        |three: &[f64]| (three[0] * three[2] / (three[1] * three[1]) - 1.0).abs() < 1e-6;
    let has_one_ratio = values.len() > 2 && values.windows(3).all(is_geometric);
    let spans_two_decades = values[values.len() - 1] >= 100.0 * values[0];
    if values[0] > 0.0 && (has_one_ratio || spans_two_decades) {
        let three_digits = |&value: &f64| format!("{value:.2e}").parse().unwrap_or(value);
        Axis {
            ticks: values.iter().map(three_digits).collect(),
            ..Axis::logarithmic(&axis_title(key))
        }
    } else {
        Axis::new(&axis_title(key))
    }
}

/// A line for each pipeline along a key whose values are numbers.
fn curves(points: &[Point], key: usize, score: Score, pipelines: &IndexSet<&String>) -> Vec<Line> {
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| number(a, key).total_cmp(&number(b, key)));
    let mut lines = Vec::new();
    for (pipeline, points) in by_pipeline(&sorted) {
        let pen = pipeline_pen(pipeline, pipelines.get_index_of(pipeline).unwrap_or(0));
        let means = points
            .iter()
            .map(|point| (number(point, key), score.mean(point.summary)));
        let band = points
            .iter()
            .map(|point| score.interval(point.summary))
            .collect();
        lines.push(Line {
            band,
            ..Line::new(pipeline, pen, means)
        });
    }
    if score == Score::Accuracy {
        lines.push(chance_line(&lines, points[0].summary.n_classes));
    }
    lines
}

/// A row for each value of a key whose values are names, with a lane for each pipeline.
fn dot_rows(points: &[Point], key: usize, score: Score, pipelines: &IndexSet<&String>) -> Vec<Row> {
    let row = |(label, points): (String, Vec<Point>)| {
        let lane = |pipeline: &&String| {
            let summary = points
                .iter()
                .find(|point| point.summary.pipeline == **pipeline)?
                .summary;
            Some(Lane {
                interval: Some(score.interval(summary)),
                ..Lane::at(score.mean(summary))
            })
        };
        let chance = 100.0 / points[0].summary.n_classes as f64;
        Row {
            label,
            lanes: pipelines.iter().map(lane).collect(),
            mark: (score == Score::Accuracy).then_some(chance),
        }
    };
    grouped(points, |point| point.values[key].clone())
        .into_iter()
        .take(MAX_DOT_ROWS)
        .map(row)
        .collect()
}

/// Adds maps of accuracy over two keys: one for each pipeline and setting of the other keys.
fn add_maps(page: &mut Page, keys: &[String], points: &[Point], column_key: usize, row_key: usize) {
    let first = points[0].summary;
    let columns = distinct_values(points, column_key);
    let rows = distinct_values(points, row_key);
    if columns.len().max(rows.len()) > MAX_MAP_STEPS {
        return;
    }
    let by_map = grouped(points, |point| {
        format!(
            "{} {}",
            point.summary.pipeline,
            point.settings(keys, &[column_key, row_key])
        )
    });
    let mut panels = Vec::new();
    for (title, points) in by_map.iter().take(MAX_PANELS) {
        let accuracies: IndexMap<_, _> = points
            .iter()
            .map(|point| {
                (
                    (&point.values[column_key], &point.values[row_key]),
                    Score::Accuracy.mean(point.summary),
                )
            })
            .collect();
        let row_values = |&row| {
            columns
                .iter()
                .map(|&column| accuracies.get(&(column, row)).copied())
                .collect()
        };
        let map = Heat {
            titles: [column_key, row_key].map(|key| axis_title(&keys[key])),
            value: Axis::new(ACCURACY).reaching([100.0 / first.n_classes as f64, 100.0]),
            values: rows.iter().map(row_values).collect(),
            columns: columns.iter().copied().cloned().collect(),
            rows: rows.iter().copied().cloned().collect(),
        };
        panels.push((title.trim().to_string(), map));
    }
    let plot = Panels {
        panels,
        least_width: 120.0 + 32.0 * columns.len().max(5) as f64,
        shares_axes: false,
    };
    let caption = caption(first, "the mean over listeners", by_map.len());
    page.figure(&[&first.scenario, &first.condition, "map"], &caption, &plot);
}
