//! The table, figures and page of a sweep.

use std::path::PathBuf;

use aurabench_results::Summary;
use aurabench_results::Swept;
use aurabench_support::{Result, parse_number};
use indexmap::{IndexMap, IndexSet};

use crate::names::axis_title;
use crate::page::Page;
use crate::plot::{Axis, Dots, Heat, Lane, Line, Lines, Panels, Row};
use crate::rivals::{chance_line, most_trusted, pen_for};
use crate::scores::{ACCURACY, ITR};
use crate::table::Table;
use crate::tables::{decoder_name, percent, strings};
use crate::{Style, prose};

const MAX_ROWS: usize = 200;
const MAX_PANELS: usize = 12;
/// Of a map, in either direction.
const MAX_STEPS: usize = 100;
const MAX_DOT_ROWS: usize = 80;

/// A cell's values, and one of its cohorts.
type Point = (Vec<String>, Summary);

fn table(swept: &Swept) -> Table {
    let row = |(values, it): &Point| {
        let figures = [
            it.subjects.to_string(),
            percent(it.accuracy),
            format!("{}–{}", percent(it.accuracy_low), percent(it.accuracy_high)),
            format!("{:.2}", it.itr_bits_per_min),
        ];
        [&strings([&it.scenario, &it.condition, &decoder_name(it)]), values, &figures[..]].concat()
    };
    let notes = [
        (true, "Means over n listeners, who are the same in every cell of a seed."),
        (
            swept.summaries.iter().any(|(_, it)| it.grid_size > 1 && it.protocol.starts_with("published")),
            "Rows that name no protocol are under published, where the best of a grid is optimistic.",
        ),
        (swept.summaries.len() > MAX_ROWS, "summary.csv has the remaining rows."),
    ];
    Table {
        title: "Sweep".into(),
        headings: [
            strings(["scenario", "condition", "pipeline"]),
            swept.keys.clone(),
            strings(["n", "accuracy\n%", "95 %\ninterval", "ITR\nbits/min"]),
        ]
        .concat(),
        name_columns: 3 + swept.keys.len(),
        rows: swept.summaries.iter().take(MAX_ROWS).map(row).collect(),
        notes: notes.into_iter().filter(|note| note.0).map(|note| note.1.into()).collect(),
    }
}

/// What a figure shows of a cohort: its axis, the mean, and the mean's interval.
#[derive(Clone, Copy)]
struct Measure(&'static str, &'static str, fn(&Summary) -> (f64, [f64; 2]));

const MEASURES: [Measure; 2] = [
    Measure("accuracy", ACCURACY, |it| (100.0 * it.accuracy, [100.0 * it.accuracy_low, 100.0 * it.accuracy_high])),
    Measure("itr", ITR, |it| {
        (
            it.itr_bits_per_min,
            [it.itr_low_bits_per_min, it.itr_high_bits_per_min].map(|end| end.unwrap_or(it.itr_bits_per_min)),
        )
    }),
];

/// The values of all keys but some.
fn setting(point: &Point, keys: &[String], but: &[usize]) -> String {
    let others = (0..keys.len()).filter(|key| !but.contains(key));
    others.map(|key| format!("{}: {}", axis_title(&keys[key]), point.0[key])).collect::<Vec<_>>().join(", ")
}

fn grouped<'a>(points: &[&'a Point], name: impl Fn(&Point) -> String) -> IndexMap<String, Vec<&'a Point>> {
    let mut groups: IndexMap<String, Vec<&Point>> = IndexMap::new();
    points.iter().for_each(|point| groups.entry(name(point)).or_default().push(point));
    groups
}

fn by_pipeline<'a>(points: &[&'a Point]) -> IndexMap<String, Vec<&'a Point>> {
    grouped(points, |point| point.1.pipeline.clone())
}

/// Logarithmic where the values rise by one ratio, or span two decades.
fn axis_for(key: &str, mut values: Vec<f64>) -> Axis {
    values.sort_by(f64::total_cmp);
    values.dedup();
    let has_one_ratio =
        values.len() > 2 && values.windows(3).all(|it| (it[0] * it[2] / (it[1] * it[1]) - 1.0).abs() < 1e-6);
    let is_logarithmic = values[0] > 0.0 && (has_one_ratio || values[values.len() - 1] >= 100.0 * values[0]);
    let ticks = if is_logarithmic {
        values.iter().map(|it| format!("{it:.2e}").parse().unwrap_or(*it)).collect()
    } else {
        Vec::new()
    };
    Axis { is_logarithmic, ticks, ..Axis::new(&axis_title(key)) }
}

fn curves(
    points: &[&Point],
    (key, name): (usize, &str),
    Measure(_, title, of): Measure,
    pipelines: &IndexSet<&String>,
) -> Lines {
    let x = |point: &Point| parse_number(&point.0[key]).unwrap_or_default();
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| x(a).total_cmp(&x(b)));
    let line = |(pipeline, own): (String, Vec<&Point>)| Line {
        band: own.iter().map(|it| of(&it.1).1).collect(),
        ..Line::new(
            &pipeline,
            pen_for(&pipeline, pipelines.get_index_of(&pipeline).unwrap_or(0)),
            own.iter().map(|it| (x(it), of(&it.1).0)),
        )
    };
    let mut lines: Vec<Line> = by_pipeline(&sorted).into_iter().map(line).collect();
    lines.extend((title == ACCURACY).then(|| chance_line(&lines, points[0].1.n_classes)));
    Lines { x: axis_for(name, points.iter().map(|it| x(it)).collect()), y: Axis::new(title), lines }
}

/// For a key whose values are no numbers.
fn rows(points: &[&Point], key: usize, Measure(_, title, of): Measure, pipelines: &IndexSet<&String>) -> Dots {
    let row = |(label, own): (String, Vec<&Point>)| {
        let lane = |pipeline: &&String| {
            let (centre, interval) = of(&own.iter().find(|it| it.1.pipeline == **pipeline)?.1);
            Some(Lane { interval: Some(interval), ..Lane::at(centre) })
        };
        Row {
            label,
            lanes: pipelines.iter().map(lane).collect(),
            mark: (title == ACCURACY).then(|| 100.0 / own[0].1.n_classes as f64),
        }
    };
    Dots {
        axis: Axis::new(title),
        series: pipelines.iter().map(|name| name.to_string()).collect(),
        mark: (title == ACCURACY).then_some("chance"),
        rows: grouped(points, |point| point.0[key].clone()).into_iter().take(MAX_DOT_ROWS).map(row).collect(),
        ..Dots::default()
    }
}

/// Of one scenario and condition, under one protocol.
fn add_figures(page: &mut Page, keys: &[String], points: &[&Point]) {
    let first = &points[0].1;
    let steps = |key: usize| points.iter().map(|point| point.0[key].clone()).collect::<IndexSet<_>>();
    let mut longest: Vec<usize> = (0..keys.len()).collect();
    // Seeds have no order worth an axis.
    longest.sort_by_key(|&key| (keys[key] == "seed", std::cmp::Reverse(steps(key).len())));
    let caption = |what: &str, panels: usize| {
        let cut = if panels > MAX_PANELS {
            format!(" These are {MAX_PANELS} of {panels} panels; summary.csv has all.")
        } else {
            String::new()
        };
        format!(
            "{}, {}, under {}: the mean over listeners{what}.{cut}",
            first.scenario, first.condition, first.protocol
        )
    };
    let Some(&key) = longest.first() else { return };
    let (panels, pipelines) =
        (grouped(points, |it| setting(it, keys, &[key])), points.iter().map(|it| &it.1.pipeline).collect());
    for measure in MEASURES {
        let (name, shown) = ([&*first.scenario, &first.condition, measure.0], panels.iter().take(MAX_PANELS));
        let reaches: Vec<f64> = shown.clone().flat_map(|it| it.1).flat_map(|it| measure.2(&it.1).1).collect();
        let caption = caption(" and its 95 % interval", panels.len());
        if steps(key).iter().all(|value| parse_number(value).is_some()) {
            let plot = |own| Lines {
                y: Axis::new(measure.1).reaching(reaches.clone()),
                ..curves(own, (key, &keys[key]), measure, &pipelines)
            };
            page.figure(
                &name,
                &caption,
                &Panels {
                    panels: shown.map(|(title, own)| (title.clone(), plot(own))).collect(),
                    width: 210.0,
                    shares_axes: true,
                },
            );
        } else {
            let plot = |own| Dots {
                axis: Axis::new(measure.1).reaching(reaches.clone()),
                ..rows(own, key, measure, &pipelines)
            };
            page.figure(
                &name,
                &caption,
                &Panels {
                    panels: shown.map(|(title, own)| (title.clone(), plot(own))).collect(),
                    width: 400.0,
                    shares_axes: false,
                },
            );
        }
    }
    let [column, row, ..] = longest[..] else { return };
    let (columns, rows) = (steps(column), steps(row));
    let maps = grouped(points, |it| format!("{} {}", it.1.pipeline, setting(it, keys, &[column, row])));
    let map = |(title, own): (&String, &Vec<&Point>)| {
        let found: IndexMap<_, _> = own.iter().map(|it| ((&it.0[column], &it.0[row]), 100.0 * it.1.accuracy)).collect();
        let heat = Heat {
            titles: [column, row].map(|key| axis_title(&keys[key])),
            value: Axis::new(ACCURACY).reaching([100.0 / first.n_classes as f64, 100.0]),
            values: rows.iter().map(|y| columns.iter().map(|x| found.get(&(x, y)).copied()).collect()).collect(),
            columns: columns.iter().cloned().collect(),
            rows: rows.iter().cloned().collect(),
        };
        (title.trim().to_string(), heat)
    };
    if columns.len().max(rows.len()) <= MAX_STEPS {
        let plot = Panels {
            panels: maps.iter().take(MAX_PANELS).map(map).collect(),
            width: 120.0 + 32.0 * columns.len().max(5) as f64,
            shares_axes: false,
        };
        page.figure(&[&first.scenario, &first.condition, "map"], &caption("", maps.len()), &plot);
    }
}

/// Each pipeline's worst and best cell.
fn answers(keys: &[String], points: &[&Point]) -> Vec<(String, String)> {
    let answer = |(pipeline, mut own): (String, Vec<&Point>)| {
        own.sort_by(|a, b| a.1.accuracy.total_cmp(&b.1.accuracy));
        let [worst, best] =
            [own[0], own[own.len() - 1]].map(|it| format!("{} % ({})", percent(it.1.accuracy), setting(it, keys, &[])));
        let it = &own[0].1;
        (
            format!("{}, {}:", it.scenario, it.condition),
            format!("under {}, the accuracy of {pipeline} runs from {worst} to {best}.", it.protocol),
        )
    };
    by_pipeline(points).into_iter().map(answer).collect()
}

/// The table for a terminal.
pub fn sweep_text(swept: &Swept) -> String {
    table(swept).text()
}

/// Writes `report.html`, `figures/` and `tables/`, and gives the page's path.
pub fn write_sweep(swept: &Swept, style: &Style) -> Result<PathBuf> {
    let mut page = Page::new("aurabench sweep", style);
    let mut conditions = grouped(&swept.summaries.iter().collect::<Vec<_>>(), |it| {
        format!(
            "{}
{}",
            it.1.scenario, it.1.condition
        )
    });
    for points in conditions.values_mut() {
        let protocol = most_trusted(points.iter().map(|point| &point.1.protocol)).cloned();
        points.retain(|point| Some(&point.1.protocol) == protocol.as_ref());
    }
    page.warnings(&[prose::controls(&swept.records), swept.warnings.clone()].concat());
    page.list("answer", conditions.values().flat_map(|points| answers(&swept.keys, points)));
    let failures = swept.failed.iter().take(MAX_ROWS).map(|line| format!("Failed: {line}"));
    swept.missing_warning().into_iter().chain(failures).for_each(|warning| page.paragraph("warning", &warning));
    prose::orientation(&swept.records).iter().for_each(|text| page.paragraph("", text));
    conditions.values().for_each(|points| add_figures(&mut page, &swept.keys, points));
    page.table(&["sweep"], table(swept));
    let preface = format!(
        "The experiment was repeated at each combination of {}, with the same random numbers; its first cell was as follows.",
        swept.keys.join(" and ")
    );
    prose::add_methods(&mut page, &swept.records, &preface);
    page.paragraph("", "To reproduce it:");
    page.command(&swept.manifest.command);
    page.write("aurabench sweep", &swept.folder, Vec::new())
}
