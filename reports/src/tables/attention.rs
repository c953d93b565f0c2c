//! The tables of attention to speech: correlations, switch duration, accuracy against the window.

use aurabench_results::statistics::mean;
use aurabench_results::{CurvePoint, Measure, Results};
use indexmap::{IndexMap, IndexSet};

use crate::cells::{MISSING, percent, rounded, strings};
use crate::table::Table;

/// The points of accuracy against the window, by scenario, condition and pipeline.
fn points_by_pipeline<'a>(
    results: &'a Results,
    scenario: Option<&str>,
) -> IndexMap<[&'a str; 3], Vec<&'a CurvePoint>> {
    let mut by_pipeline: IndexMap<_, Vec<_>> = IndexMap::new();
    for point in &results.tables.curves {
        if point.curve == CurvePoint::DECISION_WINDOW
            && scenario.is_none_or(|name| name == point.scenario)
        {
            let key = [&*point.scenario, &point.condition, &point.pipeline];
            by_pipeline.entry(key).or_default().push(point);
        }
    }
    by_pipeline
}

fn names_of(row: &Measure) -> [&str; 3] {
    [&row.scenario, &row.condition, &row.pipeline]
}

/// The correlations and the switch duration, in one scenario or in all.
pub(crate) fn attention(results: &Results, scenario: Option<&str>) -> Option<Table> {
    let points = points_by_pipeline(results, scenario);
    let measures = &results.tables.measures;
    let correlated = measures.iter().filter(|row| {
        row.measure == Measure::ATTENDED_R && scenario.is_none_or(|name| name == row.scenario)
    });
    let pipelines: IndexSet<[&str; 3]> = points
        .keys()
        .copied()
        .chain(correlated.map(names_of))
        .collect();
    let mut rows = Vec::new();
    for names in pipelines {
        let values = |measure: &str| -> Vec<f64> {
            let of_measure = measures
                .iter()
                .filter(|row| row.measure == measure && names_of(row) == names);
            of_measure.map(|row| row.value).collect()
        };
        let mut cells = strings(names);
        for measure in [Measure::ATTENDED_R, Measure::IGNORED_R] {
            let correlations = values(measure);
            cells.push(if correlations.is_empty() {
                MISSING.into()
            } else {
                format!("{:.3}", mean(&correlations))
            });
        }
        let listeners: IndexSet<u32> = points
            .get(&names)
            .into_iter()
            .flatten()
            .map(|point| point.subject)
            .collect();
        cells.push(median_duration(
            values(Measure::SWITCH_DURATION),
            listeners.len(),
        ));
        rows.push(cells);
    }
    let headings = [
        "scenario",
        "condition",
        "pipeline",
        "attended\nr",
        "ignored\nr",
        "switch\nduration s",
    ];
    Table::new("Attention to speech", &headings, 3, rows)
        .note(
            "Mean correlations with the envelopes in tested trials, and the listeners' median of the \
             minimal expected switch duration.",
        )
        .unless_empty()
}

/// A listener with no window above chance has no row, and never completes a switch.
fn median_duration(mut durations_s: Vec<f64>, listeners: usize) -> String {
    if durations_s.is_empty() {
        return MISSING.into();
    }
    let count = listeners.max(durations_s.len());
    durations_s.resize(count, f64::INFINITY);
    durations_s.sort_by(f64::total_cmp);
    let median_s = durations_s[(count - 1) / 2].midpoint(durations_s[count / 2]);
    if median_s.is_finite() {
        rounded(median_s)
    } else {
        MISSING.into()
    }
}

/// The mean accuracy at each length of the window, in one scenario or in all.
pub(crate) fn accuracy_by_window(results: &Results, scenario: Option<&str>) -> Option<Table> {
    let by_pipeline = points_by_pipeline(results, scenario);
    let mut windows_s: Vec<f64> = by_pipeline
        .values()
        .flatten()
        .map(|point| point.size)
        .collect();
    windows_s.sort_by(f64::total_cmp);
    windows_s.dedup();
    let mut rows = Vec::new();
    for (names, points) in by_pipeline {
        let mut cells = strings(names);
        for &window_s in &windows_s {
            let at_window = points.iter().filter(|point| point.size == window_s);
            let accuracies: Vec<f64> = at_window.map(|point| point.accuracy).collect();
            cells.push(if accuracies.is_empty() {
                MISSING.into()
            } else {
                percent(mean(&accuracies))
            });
        }
        rows.push(cells);
    }
    let lengths: Vec<String> = windows_s
        .iter()
        .map(|window_s| format!("{window_s} s"))
        .collect();
    let mut headings = vec!["scenario", "condition", "pipeline"];
    headings.extend(lengths.iter().map(String::as_str));
    Table::new(
        "Accuracy against the decision window, %",
        &headings,
        3,
        rows,
    )
    .note("Means over listeners. The windows are cut from the tested trials, and do not overlap.")
    .unless_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listeners_at_chance_count_towards_the_median() {
        assert_eq!(median_duration(vec![30.0, 10.0], 2), "20.0");
        assert_eq!(median_duration(vec![30.0, 10.0], 3), "30.0");
        assert_eq!(median_duration(vec![30.0, 10.0], 4), MISSING);
    }
}
