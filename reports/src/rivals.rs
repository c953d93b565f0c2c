//! The tables and figures that set protocols and pipelines against each other.

use aurabench_bench::results::{CurvePoint, Group, IDEAL, Optimism, PipelineComparison, Results, Summary};
use aurabench_bench::{Curve, Protocol};
use aurabench_support::Result;
use indexmap::{IndexMap, IndexSet};

use crate::plot::{Dots, Figure, Lane, Line, Lines, Plot, Row};
use crate::table::Table;
use crate::tables::{MISSING, p_value, percent, strings};

/// Of several, the one that says most about a listener's true accuracy.
fn most_trusted<'a>(protocols: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    let order = [Protocol::Published, Protocol::CrossSubject, Protocol::Nested, Protocol::Fresh];
    protocols.max_by_key(|name| order.iter().position(|protocol| protocol.name() == *name))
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

pub(crate) fn optimism(name: String, optimism: &[&Optimism]) -> Result<Figure> {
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
        Row { label: format!("{pipeline}, {condition}"), lanes: series.iter().map(lane).collect(), mark: Some(0.0) }
    };
    let reach =
        optimism.iter().flat_map(|it| &it.of_listeners).fold(5.0, |most, share| (105.0 * share.abs()).max(most));
    let against: Vec<&str> =
        optimism.iter().map(|it| it.against.as_str()).collect::<IndexSet<_>>().into_iter().collect();
    let caption = format!(
        "Each protocol's accuracy less that of {}: each listener, the mean and its 95 % interval.",
        against.join(" or ")
    );
    Dots {
        axis: "Optimism (percentage points)",
        range: Some(-reach..reach),
        logarithmic: false,
        rows: labels.into_iter().map(row).collect(),
        series: series.into_iter().collect(),
        mark: Some("none"),
    }
    .figure(name, caption)
}

/// Accuracy and ITR along one curve; nothing if it was not run. `name` makes a file's name.
pub(crate) fn curves(
    results: &Results,
    key: [&str; 2],
    curve: Curve,
    name: impl Fn(&str) -> String,
) -> Result<Vec<Figure>> {
    let own =
        || results.tables.curves.iter().filter(|it| [&*it.scenario, &it.condition] == key && it.curve == curve.name());
    let Some(protocol) = most_trusted(own().map(|it| &it.protocol)) else { return Ok(Vec::new()) };
    let mut by_pipeline: IndexMap<&str, Vec<&CurvePoint>> = IndexMap::new();
    own().filter(|it| it.protocol == *protocol).for_each(|it| by_pipeline.entry(&it.pipeline).or_default().push(it));
    by_pipeline.values_mut().for_each(|points| points.sort_by(|a, b| a.size.total_cmp(&b.size)));
    let figure = |measure: &str, y_axis: &str, value: fn(&CurvePoint) -> f64| {
        let line = |(index, (pipeline, points)): (usize, (&&str, &Vec<&CurvePoint>))| {
            let mean =
                |same: &[&CurvePoint]| (same[0].size, same.iter().map(|it| value(it)).sum::<f64>() / same.len() as f64);
            let points = points.chunk_by(|a, b| a.size == b.size).map(mean).collect();
            Line { name: pipeline.to_string(), colour: index, dashed: *pipeline == IDEAL || index / 6 % 2 == 1, points }
        };
        let x_axis =
            if curve == Curve::Window { "Longest decision window (s)" } else { "Trials in the training recording" };
        Lines {
            x_axis: x_axis.into(),
            y_axis: y_axis.into(),
            stacked: None,
            logarithmic: false,
            lines: by_pipeline.iter().enumerate().map(line).collect(),
        }
        .figure(
            name(measure),
            format!(
                "Means over listeners in {}, under {protocol}. Each point is the experiment run again at that size.",
                key[1]
            ),
        )
    };
    Ok(vec![
        figure("accuracy", "Accuracy (%)", |it| 100.0 * it.accuracy)?,
        figure("itr", "ITR (bits/min)", |it| it.itr_bits_per_min)?,
    ])
}
