//! The figures that a scenario asks for, such as those of its paper.

use aurabench_results::statistics::mean_interval;
use aurabench_results::{Compared, Content, Group, IDEAL, Measure, Panel, Results, View};
use indexmap::{IndexMap, IndexSet};

use super::lines::{panel_lines, whose_data};
use crate::axis_titles::{ACCURACY, FREQUENCY, FROM_ONSET, VOLTAGE, axis_title};
use crate::cells::{p_value, strings};
use crate::page::Page;
use crate::plot::{
    Axis, Dendrogram, Dots, Heat, Lane, Line, Lines, Panels, Pen, Plot, Row, Scalps, Stack,
};

const AMPLITUDE: &str = "Amplitude (µV)";

/// Adds a scenario's views, each for all conditions in turn. `groups` are the scenario's.
pub(crate) fn add_views(page: &mut Page, results: &Results, scenario: &str, groups: &[&Group]) {
    let mut views: Vec<(&String, &View)> = Vec::new();
    for signals in results
        .signals
        .iter()
        .filter(|signals| signals.scenario == scenario)
    {
        views.extend(signals.views.iter().map(|view| (&signals.condition, view)));
    }
    let names: IndexSet<&String> = views.iter().map(|(_, view)| &view.name).collect();
    views.sort_by_key(|(_, view)| names.get_index_of(&view.name));
    // A comparison of the conditions is the same in each of them.
    views
        .dedup_by(|(_, a), (_, b)| a.name == b.name && matches!(a.content, Content::Conditions(_)));

    for (condition, view) in views {
        let plot: Box<dyn Plot> = match (&view.content, view.panels.first()) {
            (Content::Conditions(measure), _) => {
                add_conditions(page, results, view, *measure, groups);
                continue;
            }
            (Content::Tree(tree), _) => Box::new(Dendrogram(tree)),
            (_, None) => continue,
            (Content::Spectra, _) => {
                let pen = |index| Pen::curve(index).with_width(1.0);
                Box::new(side_by_side(
                    &view.panels,
                    [FREQUENCY, AMPLITUDE],
                    280.0,
                    pen,
                ))
            }
            (Content::Erps, _) => Box::new(side_by_side(
                &view.panels,
                [FROM_ONSET, VOLTAGE],
                210.0,
                Pen::curve,
            )),
            (Content::Trfs, _) => Box::new(side_by_side(
                &view.panels,
                ["Lag (ms)", "Response (µV)"],
                210.0,
                Pen::curve,
            )),
            (Content::Scalps(electrodes), _) => Box::new(Scalps {
                electrodes,
                rows: &view.panels,
            }),
            (Content::Modes(is_removed), Some(panel)) => Box::new(modes(panel, is_removed)),
            (
                Content::Grid {
                    along,
                    across: Some(across),
                },
                Some(panel),
            ) => Box::new(grid_map(panel, along, across)),
            (
                Content::Grid {
                    along,
                    across: None,
                },
                Some(panel),
            ) => Box::new(grid_curves(panel, along, groups)),
        };
        let has_bands = matches!(
            view.content,
            Content::Spectra | Content::Erps | Content::Trfs | Content::Grid { across: None, .. }
        );
        let caption = format!(
            "{}. Condition {condition}, {}.",
            view.caption,
            whose_data(view.listeners, has_bands)
        );
        page.figure(&[scenario, condition, &view.name], &caption, &*plot);
    }
}

/// Panels of lines on one vertical scale, which includes 0.
fn side_by_side(
    panels: &[Panel],
    titles: [&str; 2],
    least_width: f64,
    pen: fn(usize) -> Pen,
) -> Panels<Lines> {
    let mut panels: Vec<_> = panels
        .iter()
        .map(|panel| (panel.title.clone(), panel_lines(panel, titles, pen)))
        .collect();
    // An amplitude's band must not reach below 0.
    if titles[1] == AMPLITUDE {
        for [low, _] in panels
            .iter_mut()
            .flat_map(|(_, plot)| &mut plot.lines)
            .flat_map(|line| &mut line.band)
        {
            *low = low.max(0.0);
        }
    }
    let heights = || {
        panels
            .iter()
            .flat_map(|(_, plot)| &plot.lines)
            .flat_map(Line::heights)
    };
    let lowest = heights().fold(0.0, |lowest, height| height.min(lowest));
    let highest = heights().fold(0.0, |highest, height| height.max(highest));
    for (_, plot) in &mut panels {
        plot.y.reaches = vec![lowest, highest];
    }
    Panels {
        panels,
        least_width,
        shares_axes: true,
    }
}

/// The modes of a decomposition, one above another, with the removed ones in a colour of their own.
fn modes(panel: &Panel, is_removed: &[bool]) -> Stack {
    let pen = |mode: usize| {
        if is_removed.get(mode) == Some(&true) {
            Pen::removed()
        } else {
            Pen::curve(0)
        }
    };
    Stack(panel_lines(panel, ["Time (s)", VOLTAGE], pen))
}

/// Accuracy over a grid of the two settings `along` and `across`.
fn grid_map(panel: &Panel, along: &str, across: &str) -> Heat {
    Heat {
        titles: [axis_title(along), axis_title(across)],
        value: Axis::new(ACCURACY),
        columns: panel.x.iter().map(f64::to_string).collect(),
        rows: panel
            .series
            .iter()
            .map(|series| series.name.clone())
            .collect(),
        values: panel
            .series
            .iter()
            .map(|series| series.values.iter().copied().map(Some).collect())
            .collect(),
    }
}

/// Accuracy along one setting of a grid, with the first series in bold.
fn grid_curves(panel: &Panel, along: &str, groups: &[&Group]) -> Lines {
    let pen = |index| Pen::marked(index).with_width(if index == 0 { 2.5 } else { 0.8 });
    let mut plot = panel_lines(panel, [&axis_title(along), ACCURACY], pen);
    for end in plot
        .lines
        .iter_mut()
        .flat_map(|line| &mut line.band)
        .flatten()
    {
        *end = end.clamp(0.0, 100.0);
    }
    if let Some(group) = groups.first() {
        let chance = 100.0 / group.classes.len() as f64;
        plot.lines.push(Line::new(
            "chance",
            Pen::CHANCE,
            panel.x.iter().map(|&x| (x, chance)),
        ));
    }
    plot
}

/// Each listener's value of a measure in one group.
fn listener_values(results: &Results, group: &Group, measure: Compared) -> Vec<f64> {
    match measure {
        Compared::Accuracy => group.values(|score| 100.0 * score.accuracy),
        Compared::Kappa => group.values(|score| score.kappa),
        Compared::BandRatio => {
            let summary = &group.summary;
            let key = [
                &*summary.scenario,
                &summary.condition,
                &summary.pipeline,
                Measure::BAND_RATIO,
            ];
            let rows = results.tables.measures.iter();
            rows.filter(|row| [&*row.scenario, &row.condition, &row.pipeline, &row.measure] == key)
                .map(|row| row.value)
                .collect()
        }
    }
}

/// Adds a measure in each condition, for the scenario's first pipeline under its first protocol.
fn add_conditions(
    page: &mut Page,
    results: &Results,
    view: &View,
    measure: Compared,
    groups: &[&Group],
) {
    let Some(first) = groups
        .iter()
        .map(|group| &group.summary)
        .find(|summary| summary.pipeline != IDEAL)
    else {
        return;
    };
    let (name, title, chance) = match measure {
        Compared::Accuracy => ("accuracy", ACCURACY, Some(100.0 / first.n_classes as f64)),
        Compared::Kappa => ("kappa", "Cohen's κ", Some(0.0)),
        Compared::BandRatio => (Measure::BAND_RATIO, "Band ratio", None),
    };
    let mut by_condition: IndexMap<&str, Vec<f64>> = IndexMap::new();
    for group in groups {
        if group.summary.pipeline == first.pipeline && group.summary.protocol == first.protocol {
            by_condition.insert(
                &group.summary.condition,
                listener_values(results, group, measure),
            );
        }
    }
    by_condition.retain(|_, values| !values.is_empty());
    if by_condition.is_empty() {
        return;
    }
    let row = |(condition, listeners): (&str, Vec<f64>)| {
        let centre = listeners.iter().sum::<f64>() / listeners.len() as f64;
        let interval = mean_interval(&listeners);
        Row {
            label: condition.into(),
            lanes: vec![Some(Lane {
                listeners,
                centre,
                interval,
            })],
            mark: None,
        }
    };
    let dots = Dots {
        axis: Axis::new(title),
        series: strings(["listeners and mean"]),
        limits: chance.map_or(Vec::new(), |chance| vec![("chance", Pen::CHANCE, chance)]),
        is_paired: true,
        has_boxes: true,
        rows: by_condition.into_iter().map(row).collect(),
        ..Dots::default()
    };
    let mut caption = format!(
        "{} {} under {}. A line is one listener; boxes hold the quartiles and the median.",
        view.caption, first.pipeline, first.protocol
    );
    for test in results.comparisons() {
        let is_of_measure = [&*test.scenario, &test.pipeline, &test.measure]
            == [&*first.scenario, &first.pipeline, name];
        if is_of_measure && (test.protocol.is_empty() || test.protocol == first.protocol) {
            caption += &format!(
                " Wilcoxon's test of {} against {}: p = {}.",
                test.condition_a,
                test.condition_b,
                p_value(test.p_value)
            );
        }
    }
    page.figure(&[&first.scenario, &view.name], &caption, &dots);
}
