//! The figures of the EEG itself, and those that a scenario asks for.

use aurabench_results::statistics::mean_interval;
use aurabench_results::{Compared, Content, Group, IDEAL, Measure, Panel, Response, Results, Series, Signals, View};
use indexmap::{IndexMap, IndexSet};

use crate::names::axis_title;
use crate::page::Page;
use crate::plot::{Axis, Dendrogram, Dots, Heat, Lane, Line, Lines, Panels, Pen, Plot, Row, Scalps, Stack};
use crate::scores::ACCURACY;
use crate::tables::{p_value, strings};

/// A spectrum's floor, for bins that hold nothing.
const LEAST_DENSITY: f64 = 1e-12;
const AMPLITUDE: &str = "Amplitude (µV)";
const FREQUENCY: &str = "Frequency (Hz)";
const FROM_ONSET: &str = "Time from the onset (ms)";
const VOLTAGE: &str = "Voltage (µV)";

fn lines(panel: &Panel, [x, y]: [&str; 2], pen: impl Fn(usize) -> Pen) -> Lines {
    let line = |(index, series): (usize, &Series)| Line {
        band: series
            .values
            .iter()
            .zip(&series.margins)
            .map(|(value, margin)| [value - margin, value + margin])
            .collect(),
        ..Line::new(&series.name, pen(index), panel.x.iter().copied().zip(series.values.iter().copied()))
    };
    Lines { x: Axis::new(x), y: Axis::new(y), lines: panel.series.iter().enumerate().map(line).collect() }
}

/// On one scale.
fn side_by_side(panels: &[Panel], titles: [&str; 2], width: f64, pen: fn(usize) -> Pen) -> Panels<Lines> {
    let mut panels: Vec<_> = panels.iter().map(|panel| (panel.title.clone(), lines(panel, titles, pen))).collect();
    if titles[1] == AMPLITUDE {
        let bands = panels.iter_mut().flat_map(|(_, plot)| &mut plot.lines).flat_map(|line| &mut line.band);
        bands.for_each(|ends| ends[0] = ends[0].max(0.0));
    }
    let heights = panels.iter().flat_map(|(_, plot)| &plot.lines).flat_map(Line::heights);
    let (low, high) = heights.fold((0.0, 0.0), |(low, high), it| (it.min(low), it.max(high)));
    panels.iter_mut().for_each(|(_, plot)| plot.y.reaches = vec![low, high]);
    Panels { panels, width, shares_axes: true }
}

fn averaged(listeners: usize, has_bands: bool) -> String {
    match (listeners, has_bands) {
        (1, _) => "listener 1".into(),
        (_, true) => format!("mean of {listeners} listeners with its 95 % interval"),
        (_, false) => format!("mean of {listeners} listeners"),
    }
}

pub(crate) fn add_eeg(page: &mut Page, results: &Results, scenario: &str) {
    for (index, signals) in results.signals.iter().filter(|signals| signals.scenario == scenario).enumerate() {
        let Signals { condition, listeners, .. } = signals;
        if index == 0 {
            let traces =
                lines(&signals.raw.panel("", 1.0), ["Time from the first decision window (s)", VOLTAGE], |_| {
                    Pen::curve(0)
                });
            let caption =
                format!("Listener 1, {condition}, as recorded; each channel's offset is removed. Positive is up.");
            page.figure(&[scenario, "eeg"], &caption, &Stack(traces));
        }
        let (plot, caption) = match &signals.response {
            Response::Spectrum { channel, curves } => {
                let mut panel = curves.panel("", 1.0);
                for series in &mut panel.series {
                    series.values.iter_mut().for_each(|density| *density = 10.0 * density.max(LEAST_DENSITY).log10());
                    series.margins.clear();
                }
                let windows = format!("{:.3} s Hann windows", 1.0 / curves.step).replace(".000", "");
                let caption = format!(
                    "Spectrum at {channel} for each class, {condition}: {windows}, {}.",
                    averaged(*listeners, false)
                );
                (lines(&panel, [FREQUENCY, "Power (dB re 1 µV²/Hz)"], Pen::curve), caption)
            }
            Response::Erp { channel, curves } => (
                lines(&curves.panel("", 1000.0), [FROM_ONSET, VOLTAGE], Pen::curve),
                format!(
                    "ERP at {channel} below 30 Hz, with no cleaning, {condition}: {}. Responses to neighbouring sounds overlap.",
                    averaged(*listeners, true)
                ),
            ),
        };
        page.figure(&[scenario, condition, "response"], &caption, &plot);
    }
}

/// `groups` are the scenario's.
pub(crate) fn add_views(page: &mut Page, results: &Results, scenario: &str, groups: &[&Group]) {
    let own = results.signals.iter().filter(|signals| signals.scenario == scenario);
    let mut views: Vec<(&String, &View)> =
        own.flat_map(|signals| signals.views.iter().map(|view| (&signals.condition, view))).collect();
    let names: IndexSet<&String> = views.iter().map(|(_, view)| &view.name).collect();
    views.sort_by_key(|(_, view)| names.get_index_of(&view.name));
    // A comparison of the conditions is the same in each of them.
    views.dedup_by(|(_, a), (_, b)| a.name == b.name && matches!(a.content, Content::Conditions(_)));
    for (condition, view) in views {
        let first = view.panels.first();
        let plot: Box<dyn Plot> = match (&view.content, first) {
            (Content::Conditions(measure), _) => {
                add_conditions(page, results, view, *measure, groups);
                continue;
            }
            (Content::Tree(tree), _) => Box::new(Dendrogram(tree)),
            (_, None) => continue,
            (Content::Spectra, _) => {
                Box::new(side_by_side(&view.panels, [FREQUENCY, AMPLITUDE], 280.0, |it| Pen::curve(it).with_width(1.0)))
            }
            (Content::Erps, _) => Box::new(side_by_side(&view.panels, [FROM_ONSET, VOLTAGE], 210.0, Pen::curve)),
            (Content::Scalps(electrodes), _) => Box::new(Scalps { electrodes, rows: &view.panels }),
            (Content::Modes(removed), Some(panel)) => {
                let pen =
                    |index: usize| Pen::curve(if removed.get(index) == Some(&true) { 4 } else { 0 }).dashed(false);
                Box::new(Stack(lines(panel, ["Time (s)", VOLTAGE], pen)))
            }
            (Content::Grid { along, across: Some(across) }, Some(panel)) => Box::new(Heat {
                titles: [axis_title(along), axis_title(across)],
                value: Axis::new(ACCURACY),
                columns: panel.x.iter().map(f64::to_string).collect(),
                rows: panel.series.iter().map(|series| series.name.clone()).collect(),
                values: panel.series.iter().map(|series| series.values.iter().copied().map(Some).collect()).collect(),
            }),
            (Content::Grid { along, across: None }, Some(panel)) => {
                let mut plot = lines(panel, [&axis_title(along), ACCURACY], |it| {
                    Pen::marked(it).with_width(if it == 0 { 2.5 } else { 0.8 })
                });
                plot.lines
                    .iter_mut()
                    .flat_map(|line| &mut line.band)
                    .flatten()
                    .for_each(|end| *end = end.clamp(0.0, 100.0));
                let chance = groups.first().map(|group| 100.0 / group.classes.len() as f64);
                plot.lines.extend(
                    chance.map(|chance| Line::new("chance", Pen::CHANCE, panel.x.iter().map(|&x| (x, chance)))),
                );
                Box::new(plot)
            }
        };
        let has_bands = matches!(view.content, Content::Spectra | Content::Erps | Content::Grid { across: None, .. });
        let caption = format!("{}. Condition {condition}, {}.", view.caption, averaged(view.listeners, has_bands));
        page.figure(&[scenario, condition, &view.name], &caption, &*plot);
    }
}

/// Of the scenario's first pipeline, under its first protocol.
fn add_conditions(page: &mut Page, results: &Results, view: &View, measure: Compared, groups: &[&Group]) {
    let Some(first) = groups.iter().map(|group| &group.summary).find(|it| it.pipeline != IDEAL) else { return };
    let (name, title, chance) = match measure {
        Compared::Accuracy => ("accuracy", ACCURACY, 100.0 / first.n_classes as f64),
        Compared::Kappa => ("kappa", "Cohen's κ", 0.0),
        Compared::BandRatio => (Measure::BAND_RATIO, "Band ratio", f64::NAN),
    };
    let mut conditions: IndexMap<&str, Vec<f64>> = IndexMap::new();
    for group in
        groups.iter().filter(|it| (&it.summary.pipeline, &it.summary.protocol) == (&first.pipeline, &first.protocol))
    {
        let key = [&*first.scenario, &group.summary.condition, &first.pipeline, name];
        let measures = results
            .tables
            .measures
            .iter()
            .filter(|it| [&*it.scenario, &it.condition, &it.pipeline, &it.measure] == key);
        let values = match measure {
            Compared::Accuracy => group.values(|score| 100.0 * score.accuracy),
            Compared::Kappa => group.values(|score| score.kappa),
            Compared::BandRatio => measures.map(|row| row.value).collect(),
        };
        conditions.extend((!values.is_empty()).then_some((&*group.summary.condition, values)));
    }
    let row = |(condition, listeners): (&str, Vec<f64>)| {
        let (centre, interval) = (listeners.iter().sum::<f64>() / listeners.len() as f64, mean_interval(&listeners));
        Row { label: condition.into(), lanes: vec![Some(Lane { listeners, centre, interval })], mark: None }
    };
    let dots = Dots {
        axis: Axis::new(title),
        series: strings(["listeners and mean"]),
        limits: chance.is_finite().then_some(("chance", Pen::CHANCE, chance)).into_iter().collect(),
        is_paired: true,
        has_boxes: true,
        rows: conditions.into_iter().map(row).collect(),
        ..Dots::default()
    };
    let tests = results.comparisons().into_iter().filter(|it| {
        [&*it.scenario, &it.pipeline, &it.measure] == [&*first.scenario, &first.pipeline, name]
            && ["", &first.protocol].contains(&&*it.protocol)
    });
    let tests: String = tests
        .map(|it| {
            format!(" Wilcoxon's test of {} against {}: p = {}.", it.condition_a, it.condition_b, p_value(it.p_value))
        })
        .collect();
    let caption = format!(
        "{} {} under {}. A line is one listener; boxes hold the quartiles and the median.{tests}",
        view.caption, first.pipeline, first.protocol
    );
    if !dots.rows.is_empty() {
        page.figure(&[&first.scenario, &view.name], &caption, &dots);
    }
}
