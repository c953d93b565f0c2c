//! One result of a sweep, and ways to group many.

use std::hash::Hash;

use aurabench_results::{Summary, SweepResults};
use indexmap::IndexMap;

use crate::axis_titles::axis_title;

/// One pipeline's result under one protocol, in one condition of one cell.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    /// The cell's value of each of the sweep's keys.
    pub values: &'a [String],
    /// The scores over that cell's listeners.
    pub summary: &'a Summary,
}

impl<'a> Point<'a> {
    /// Every result of a sweep.
    pub fn all(sweep: &'a SweepResults) -> Vec<Self> {
        sweep
            .summaries
            .iter()
            .map(|(values, summary)| Self { values, summary })
            .collect()
    }

    /// The cell's settings in words, such as "ADC rate (Hz): 250", without the keys at `left_out`.
    pub fn settings(&self, keys: &[String], left_out: &[usize]) -> String {
        let shown = (0..keys.len()).filter(|key| !left_out.contains(key));
        let settings: Vec<String> = shown
            .map(|key| format!("{}: {}", axis_title(&keys[key]), self.values[key]))
            .collect();
        settings.join(", ")
    }
}

/// The points by `name`, in the order in which the names first occur.
pub(super) fn grouped<'a, Name: Hash + Eq>(
    points: &[Point<'a>],
    name: impl Fn(Point<'a>) -> Name,
) -> IndexMap<Name, Vec<Point<'a>>> {
    let mut groups: IndexMap<Name, Vec<Point>> = IndexMap::new();
    for &point in points {
        groups.entry(name(point)).or_default().push(point);
    }
    groups
}

/// The points by the name of their pipeline.
pub(super) fn by_pipeline<'a>(points: &[Point<'a>]) -> IndexMap<&'a String, Vec<Point<'a>>> {
    grouped(points, |point| &point.summary.pipeline)
}
