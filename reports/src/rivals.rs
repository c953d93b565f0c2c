//! The tables and figures that set protocols and pipelines against each other.

use aurabench_results::statistics::mean_interval;
use aurabench_results::{ConditionRecord, CurvePoint, Group, IDEAL, Optimism, PipelineComparison, Results, Summary};
use aurabench_results::{Curve, Protocol};
use indexmap::{IndexMap, IndexSet};

use crate::page::Page;
use crate::plot::{Axis, Dots, Lane, Line, Lines, Pen, Row};
use crate::scores::{ACCURACY, ITR};
use crate::table::Table;
use crate::tables::{MISSING, p_value, percent, strings};

/// Of several, the one that says most about a listener's true accuracy.
pub(crate) fn most_trusted<'a>(protocols: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    let order = [Protocol::Published, Protocol::CrossSubject, Protocol::Nested, Protocol::Fresh];
    protocols.max_by_key(|name| order.iter().position(|protocol| protocol.name() == *name))
}

/// Of a scenario's groups, one condition's under the most trusted protocol.
pub(crate) fn most_trusted_in<'a, 'b>(groups: &[&'a Group<'b>], condition: &str) -> Vec<&'a Group<'b>> {
    let own = groups.iter().copied().filter(|group| group.summary.condition == condition);
    let protocol = most_trusted(own.clone().map(|group| &group.summary.protocol));
    own.filter(|group| Some(&group.summary.protocol) == protocol).collect()
}

/// Through the mean of the listeners' values at each x, with its interval cut to 0 and `most`.
pub(crate) fn mean_line(name: &str, pen: Pen, listeners: impl Iterator<Item = (f64, Vec<f64>)>, most: f64) -> Line {
    let mut line = Line::new(name, pen, []);
    for (x, values) in listeners {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        line.points.push((x, mean));
        line.band.push(mean_interval(&values).unwrap_or([mean; 2]).map(|end| end.clamp(0.0, most)));
    }
    line
}

fn points(share: f64) -> String {
    format!("{:+.1}", (1000.0 * share).round() / 10.0 + 0.0)
}

/// Each pipeline under each protocol, beside the ceiling; `None` where that is one figure.
pub(crate) fn protocols(groups: &[Group], optimism: &[Optimism]) -> Option<Table> {
    let mut by_pipeline: IndexMap<[&str; 3], Vec<&Summary>> = IndexMap::new();
    for summary in groups.iter().map(|group| &group.summary) {
        by_pipeline.entry([&summary.scenario, &summary.condition, &summary.pipeline]).or_default().push(summary);
    }
    let has_run = |name: &&str| groups.iter().any(|group| group.summary.protocol == *name);
    let names: Vec<&str> = Protocol::ALL.map(Protocol::name).into_iter().filter(has_run).collect();
    let has_ceiling = by_pipeline.keys().any(|key| key[2] == IDEAL);
    let row = |(key, own): (&[&str; 3], &Vec<&Summary>)| {
        let cell = |protocol: &&str| {
            let Some(summary) = own.iter().find(|it| it.protocol == *protocol) else { return MISSING.into() };
            let excess = optimism
                .iter()
                .find(|it| [&*it.scenario, &it.condition, &it.pipeline] == *key && it.protocol == *protocol);
            percent(summary.accuracy) + &excess.map_or(String::new(), |it| format!(" ({})", points(it.optimism)))
        };
        let gap = || {
            let protocol = most_trusted(own.iter().map(|it| &it.protocol))?;
            let under = |all: &[&Summary]| Some(all.iter().find(|it| it.protocol == *protocol)?.accuracy);
            Some(percent(under(by_pipeline.get(&[key[0], key[1], IDEAL])?)? - under(own)?)).filter(|_| key[2] != IDEAL)
        };
        strings(*key)
            .into_iter()
            .chain(names.iter().map(cell))
            .chain(has_ceiling.then(|| gap().unwrap_or(MISSING.into())))
            .collect()
    };
    let notes = [
        (
            optimism.iter().any(|it| it.against == Protocol::Fresh.name()),
            "In brackets, the optimism: points above fresh, which is the true accuracy.",
        ),
        (
            optimism.iter().any(|it| it.against == Protocol::Nested.name()),
            "In brackets, points above nested, which makes no choice on its test trials. --protocol all adds the true accuracy.",
        ),
        (
            has_ceiling,
            "ideal is told more than any decoder can learn, so the gap to it is the most that could be gained.",
        ),
    ];
    (!optimism.is_empty() || (has_ceiling && by_pipeline.keys().any(|key| key[2] != IDEAL))).then(|| Table {
        title: "Accuracy under each protocol, %".into(),
        headings: ["scenario", "condition", "pipeline"]
            .iter()
            .chain(&names)
            .chain(has_ceiling.then_some(&"below\nideal"))
            .map(|it| it.to_string())
            .collect(),
        name_columns: 3,
        rows: by_pipeline.iter().map(row).collect(),
        notes: notes.into_iter().filter(|note| note.0).map(|note| note.1.into()).collect(),
    })
}

/// Each condition's first pipeline against its others, of one scenario or of all.
pub(crate) fn pipelines(comparisons: &[PipelineComparison], scenario: Option<&str>) -> Option<Table> {
    let mut rows = Vec::new();
    let conditions = comparisons.chunk_by(|a, b| (&a.scenario, &a.condition) == (&b.scenario, &b.condition));
    for own in conditions.filter(|own| scenario.is_none_or(|name| name == own[0].scenario)) {
        let protocol = most_trusted(own.iter().map(|it| &it.protocol))?;
        let first = &own.iter().find(|it| it.protocol == *protocol)?.pipeline_a;
        let (accuracies, rates): (Vec<_>, Vec<_>) = own
            .iter()
            .filter(|it| it.protocol == *protocol && it.pipeline_a == *first)
            .partition(|it| it.measure == "accuracy");
        rows.extend(accuracies.into_iter().zip(rates).map(|(it, rate)| {
            let figures = [
                points(it.difference),
                format!("{} to {}", points(it.difference_low), points(it.difference_high)),
                it.cohens_dz.map_or(MISSING.into(), |size| format!("{size:.2}")),
                p_value(it.p_holm),
                format!("{:.2}", rate.mean_a),
                format!("{:.2}", rate.mean_b),
                p_value(rate.p_holm),
            ];
            [strings([&it.scenario, &it.condition, protocol, first, &it.pipeline_b]), figures.to_vec()].concat()
        }));
    }
    (!rows.is_empty()).then(|| Table {
        title: "Pipelines compared".into(),
        headings: strings(["scenario", "condition", "protocol", "A", "B", "accuracy\nB − A", "95 %\ninterval", "dz", "p", "ITR\nA", "ITR\nB", "p"]),
        name_columns: 5,
        rows,
        notes: strings(["Permutation tests, paired by listener, with Holm's correction for all pairs. comparisons.csv has every pair and protocol."]),
    })
}

/// Of one scenario.
pub(crate) fn add_optimism(page: &mut Page, optimism: &[&Optimism]) {
    let Some(first) = optimism.first() else { return };
    let series: IndexSet<&str> = optimism.iter().map(|it| it.protocol.as_str()).collect();
    let labels: IndexSet<_> = optimism.iter().map(|it| (&it.pipeline, &it.condition)).collect();
    let row = |(pipeline, condition): (&String, &String)| {
        let lane = |protocol: &&str| {
            let own = optimism
                .iter()
                .find(|it| (&it.pipeline, &it.condition, &*it.protocol) == (pipeline, condition, protocol))?;
            Some(Lane {
                listeners: own.of_listeners.iter().map(|share| 100.0 * share).collect(),
                centre: 100.0 * own.optimism,
                interval: own.optimism_low.zip(own.optimism_high).map(|(low, high)| [100.0 * low, 100.0 * high]),
            })
        };
        Row { label: format!("{pipeline}, {condition}"), lanes: series.iter().map(lane).collect(), mark: None }
    };
    let against: Vec<&str> =
        optimism.iter().map(|it| it.against.as_str()).collect::<IndexSet<_>>().into_iter().collect();
    let caption = format!(
        "Each protocol's accuracy less that of {}: each listener, the mean and its 95 % interval.",
        against.join(" or ")
    );
    let dots = Dots {
        axis: Axis::new("Optimism (percentage points)").reaching([-5.0, 5.0]),
        rows: labels.into_iter().map(row).collect(),
        series: series.into_iter().map(String::from).collect(),
        limits: vec![("none", Pen::CHANCE, 0.0)],
        ..Dots::default()
    };
    page.figure(&[&first.scenario, "optimism"], &caption, &dots);
}

/// Accuracy and ITR along one curve; nothing if it was not run.
pub(crate) fn add_curves(
    page: &mut Page,
    results: &Results,
    scenario: &str,
    condition: &ConditionRecord,
    curve: Curve,
) {
    let key = [scenario, &condition.name, curve.name()];
    let own = || results.tables.curves.iter().filter(|it| [&*it.scenario, &it.condition, &it.curve] == key);
    let Some(protocol) = most_trusted(own().map(|it| &it.protocol)) else { return };
    let mut by_pipeline: IndexMap<&str, Vec<&CurvePoint>> = IndexMap::new();
    own().filter(|it| it.protocol == *protocol).for_each(|it| by_pipeline.entry(&it.pipeline).or_default().push(it));
    by_pipeline.values_mut().for_each(|points| points.sort_by(|a, b| a.size.total_cmp(&b.size)));
    let x_title =
        if curve == Curve::Window { "Longest decision window (s)" } else { "Trials in the training recording" };
    let caption = format!(
        "Means over listeners in {}, under {protocol}, with 95 % intervals. Each point is the experiment run again at that size.",
        condition.name
    );
    for (measure, y_title, is_accuracy) in [("accuracy", ACCURACY, true), ("itr", ITR, false)] {
        let line = |(index, (pipeline, points)): (usize, (&&str, &Vec<&CurvePoint>))| {
            let value = |it: &&CurvePoint| if is_accuracy { 100.0 * it.accuracy } else { it.itr_bits_per_min };
            let listeners =
                points.chunk_by(|a, b| a.size == b.size).map(|same| (same[0].size, same.iter().map(value).collect()));
            mean_line(pipeline, pen_for(pipeline, index), listeners, if is_accuracy { 100.0 } else { f64::INFINITY })
        };
        let mut lines: Vec<Line> = by_pipeline.iter().enumerate().map(line).collect();
        lines.extend(is_accuracy.then(|| chance_line(&lines, condition.classes.len())));
        let plot =
            Lines { x: Axis::new(x_title), y: Axis::new(y_title).reaching((!is_accuracy).then_some(0.0)), lines };
        page.figure(&[scenario, &condition.name, measure, "by", curve.name()], &caption, &plot);
    }
}

pub(crate) fn pen_for(pipeline: &str, index: usize) -> Pen {
    if pipeline == IDEAL { Pen::LIMIT } else { Pen::marked(index) }
}

/// As far as the others reach.
pub(crate) fn chance_line(lines: &[Line], classes: usize) -> Line {
    let along = || lines.iter().flat_map(|line| &line.points).map(|point| point.0);
    let ends = along().reduce(f64::min).into_iter().chain(along().reduce(f64::max));
    Line::new("chance", Pen::CHANCE, ends.map(|x| (x, 100.0 / classes as f64)))
}
