//! The outlines of the regions in which a sampled field reaches a level.
//!
//! Each row of samples is cut into the stretches that reach the level. Stretches that overlap from
//! row to row are chained into a strip, and a strip's outline runs down its left ends and up its
//! right ends.

use super::canvas::Point;

/// The left and the right end of a part of one row.
type Stretch = [Point; 2];
/// Stretches of successive rows, from the top down.
type Strip = Vec<Stretch>;

/// Polygons that together cover where the values reach `level`. `rows` run from the top down, and
/// each holds places with their values from left to right.
pub(super) fn regions(rows: &[Vec<(Point, f64)>], level: f64) -> Vec<Vec<Point>> {
    let mut open: Vec<Strip> = Vec::new();
    let mut closed: Vec<Strip> = Vec::new();
    for row in rows {
        let stretches = stretches(row, level);
        let mut continued: Vec<Strip> = Vec::new();
        for mut strip in open {
            let last = strip[strip.len() - 1];
            let mut below = stretches.iter().filter(|stretch| overlap(stretch, &last));
            let Some(first) = below.next() else {
                closed.push(strip);
                continue;
            };
            // Where the strip forks, each further branch is a new strip that starts on its last
            // row.
            let [(left, y), (right, _)] = last;
            for branch in below {
                continued.push(vec![
                    branch.map(|(x, _)| (x.clamp(left, right), y)),
                    *branch,
                ]);
            }
            strip.push(*first);
            // Where two strips join, only one goes on.
            if ends_one_of(first, &continued) {
                closed.push(strip);
            } else {
                continued.push(strip);
            }
        }
        let started = stretches
            .iter()
            .filter(|stretch| !ends_one_of(stretch, &continued));
        let started: Vec<Strip> = started.map(|&stretch| vec![stretch]).collect();
        open = [continued, started].concat();
    }
    closed.iter().chain(&open).map(outline).collect()
}

/// The parts of a row that reach `level`, with their ends interpolated between samples.
fn stretches(row: &[(Point, f64)], level: f64) -> Vec<Stretch> {
    let mut ends = Vec::new();
    if let Some(&(place, value)) = row.first()
        && value >= level
    {
        ends.push(place);
    }
    for pair in row.windows(2) {
        let ((left, y), before) = pair[0];
        let ((right, _), after) = pair[1];
        if (before >= level) != (after >= level) {
            ends.push((
                left + (right - left) * (level - before) / (after - before),
                y,
            ));
        }
    }
    if let Some(&(place, value)) = row.last()
        && value >= level
    {
        ends.push(place);
    }
    ends.chunks_exact(2)
        .map(|ends| [ends[0], ends[1]])
        .collect()
}

fn overlap([a_left, a_right]: &Stretch, [b_left, b_right]: &Stretch) -> bool {
    a_left.0 <= b_right.0 && b_left.0 <= a_right.0
}

fn ends_one_of(stretch: &Stretch, strips: &[Strip]) -> bool {
    strips.iter().any(|strip| strip.last() == Some(stretch))
}

fn outline(strip: &Strip) -> Vec<Point> {
    let down = strip.iter().map(|&[left, _]| left);
    let up = strip.iter().rev().map(|&[_, right]| right);
    down.chain(up).collect()
}
