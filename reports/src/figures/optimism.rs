//! The figure of how far each protocol overstates the accuracy.

use aurabench_results::Optimism;
use indexmap::IndexSet;

use crate::page::Page;
use crate::plot::{Axis, Dots, Lane, Pen, Row};

/// In percentage points.
fn lane(row: &Optimism) -> Lane {
    Lane {
        listeners: row.of_listeners.iter().map(|share| 100.0 * share).collect(),
        centre: 100.0 * row.optimism,
        interval: row
            .optimism_low
            .zip(row.optimism_high)
            .map(|(low, high)| [100.0 * low, 100.0 * high]),
    }
}

/// Adds one scenario's optimism: a row for each pipeline and condition, and a lane for each
/// protocol.
pub(crate) fn add_optimism(page: &mut Page, optimism: &[&Optimism]) {
    let Some(first) = optimism.first() else {
        return;
    };
    let protocols: IndexSet<&str> = optimism.iter().map(|row| row.protocol.as_str()).collect();
    let pipelines: IndexSet<_> = optimism
        .iter()
        .map(|row| (&row.pipeline, &row.condition))
        .collect();
    let mut rows = Vec::new();
    for (pipeline, condition) in pipelines {
        let of_pipeline = || {
            optimism
                .iter()
                .copied()
                .filter(|row| row.pipeline == *pipeline && row.condition == *condition)
        };
        let lanes = protocols
            .iter()
            .map(|&protocol| of_pipeline().find(|row| row.protocol == protocol).map(lane));
        rows.push(Row {
            label: format!("{pipeline}, {condition}"),
            lanes: lanes.collect(),
            mark: None,
        });
    }
    let references: IndexSet<&str> = optimism.iter().map(|row| row.against.as_str()).collect();
    let caption = format!(
        "Each protocol's accuracy less that of {}: each listener, the mean and its 95 % interval.",
        Vec::from_iter(references).join(" or ")
    );
    let dots = Dots {
        axis: Axis::new("Optimism (percentage points)").reaching([-5.0, 5.0]),
        rows,
        series: protocols.into_iter().map(String::from).collect(),
        limits: vec![("none", Pen::CHANCE, 0.0)],
        ..Dots::default()
    };
    page.figure(&[&first.scenario, "optimism"], &caption, &dots);
}
