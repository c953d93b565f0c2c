//! Voltage over the head, seen from above with the nose up, in filled contours.

use std::f64::consts::TAU;

use aurabench_results::{Electrode, Panel};
use nalgebra::{DMatrix, DVector, Dyn, LU, Vector3};
use serde_json::{Value, json};

use super::canvas::{LINE_HEIGHT, Point};
use super::pen::shade;
use super::{Axis, Canvas, Pen, Plot};

/// Odd, so that one shade is centred on 0.
const SHADES: usize = 11;
/// Points of the interpolation, across and down.
const GRID: usize = 64;
/// Rounds the interpolation's peak at each electrode; a share of the head's radius.
const SOFTENING: f64 = 0.25;

/// A row of maps for each panel, and a column for each of its series. All share one scale.
pub(crate) struct Scalps<'a> {
    pub electrodes: &'a [Electrode],
    pub rows: &'a [Panel],
}

/// Hardy's multiquadric, which passes through every electrode's value.
struct Interpolation {
    sites: Vec<Vector3<f64>>,
    system: LU<f64, Dyn, Dyn>,
    /// From the vertex to the rim of a map.
    rim_rad: f64,
}

fn basis(a: &Vector3<f64>, b: &Vector3<f64>) -> f64 {
    ((a - b).norm_squared() + SOFTENING * SOFTENING).sqrt()
}

impl Interpolation {
    fn new(electrodes: &[Electrode]) -> Self {
        let sites: Vec<Vector3<f64>> = electrodes.iter().map(|it| it.position.into()).collect();
        // The small ridge bears two electrodes in one place.
        let entry = |a: usize, b: usize| basis(&sites[a], &sites[b]) - if a == b { 1e-9 } else { 0.0 };
        let rim_rad = sites.iter().map(|site| site.z.clamp(-1.0, 1.0).acos()).fold(0.3, f64::max) + 0.05;
        Self { system: DMatrix::from_fn(sites.len(), sites.len(), entry).lu(), sites, rim_rad }
    }

    /// On a map of radius 1, with y down. Angles from the vertex keep their size.
    fn place(&self, site: &Vector3<f64>) -> Point {
        let (radius, turn) = (site.z.clamp(-1.0, 1.0).acos() / self.rim_rad, site.y.atan2(site.x));
        (radius * turn.cos(), -radius * turn.sin())
    }

    fn field(&self, values: &[f64]) -> impl Fn(Point) -> f64 {
        let values = DVector::from_fn(self.sites.len(), |site, _| values.get(site).copied().unwrap_or(0.0));
        let level = values.mean();
        let weights = self.system.solve(&values.add_scalar(-level)).unwrap_or(0.0 * values);
        move |(x, y)| {
            let (tilt, turn) = (x.hypot(y) * self.rim_rad, (-y).atan2(x));
            let at = Vector3::new(tilt.sin() * turn.cos(), tilt.sin() * turn.sin(), tilt.cos());
            level + self.sites.iter().zip(&weights).map(|(site, weight)| weight * basis(site, &at)).sum::<f64>()
        }
    }
}

/// The outlines of where the values reach `level`. Each row's stretches are chained to the last row's.
fn regions(rows: &[Vec<(Point, f64)>], level: f64) -> Vec<Vec<Point>> {
    let (mut open, mut closed): (Vec<Vec<[Point; 2]>>, _) = (Vec::new(), Vec::new());
    for row in rows {
        let mut edges: Vec<Point> = row.first().filter(|it| it.1 >= level).map(|it| it.0).into_iter().collect();
        for pair in row.windows(2).filter(|pair| (pair[0].1 >= level) != (pair[1].1 >= level)) {
            let (((left, y), before), ((right, _), after)) = (pair[0], pair[1]);
            edges.push((left + (right - left) * (level - before) / (after - before), y));
        }
        edges.extend(row.last().filter(|it| it.1 >= level).map(|it| it.0));
        let stretches: Vec<[Point; 2]> = edges.chunks_exact(2).map(|ends| [ends[0], ends[1]]).collect();
        let meet = |a: &[Point; 2], b: &[Point; 2]| a[0].0 <= b[1].0 && b[0].0 <= a[1].0;
        let mut next = Vec::new();
        for mut strip in open {
            let last = strip[strip.len() - 1];
            let mut below = stretches.iter().filter(|it| meet(it, &last));
            match below.next() {
                // Where it forks, the further branch starts at this row's edge too.
                Some(first) => {
                    next.extend(
                        below.map(|branch| {
                            vec![branch.map(|(x, _)| (x.clamp(last[0].0, last[1].0), last[0].1)), *branch]
                        }),
                    );
                    strip.push(*first);
                    if next.iter().any(|other: &Vec<_>| other.last() == Some(first)) {
                        closed.push(strip)
                    } else {
                        next.push(strip)
                    }
                }
                None => closed.push(strip),
            }
        }
        let new: Vec<_> = stretches
            .iter()
            .filter(|it| next.iter().all(|strip| strip.last() != Some(it)))
            .map(|it| vec![*it])
            .collect();
        open = [next, new].concat();
    }
    let outline = |strip: Vec<[Point; 2]>| {
        strip.iter().map(|ends| ends[0]).chain(strip.iter().rev().map(|ends| ends[1])).collect()
    };
    closed.into_iter().chain(open).map(outline).collect()
}

fn draw_map(canvas: &mut Canvas, head: &Interpolation, values_uv: &[f64], reach_uv: f64, (x, y): Point, radius: f64) {
    let (field, place) = (head.field(values_uv), |(right, down): Point| (x + radius * right, y + radius * down));
    let row = |row: usize| {
        let (width, down) = (TAU / 2.0 * row as f64 / GRID as f64).sin_cos();
        (0..=GRID)
            .map(|column| (width * (2.0 * column as f64 / GRID as f64 - 1.0), -down))
            .map(|at| (at, field(at)))
            .collect()
    };
    let rows: Vec<_> = (0..=GRID).map(row).collect();
    canvas.disc((x, y), radius, shade(0.0));
    for step in 1..SHADES {
        for outline in regions(&rows, reach_uv * (2.0 * step as f64 / SHADES as f64 - 1.0)) {
            canvas.fill(outline.into_iter().map(place), shade(step as f64 / (SHADES - 1) as f64));
        }
    }
    canvas.line((0..=96).map(|step| place((TAU * f64::from(step) / 96.0).sin_cos())), Pen::AXIS);
    canvas.line([(-0.13, -0.99), (0.0, -1.13), (0.13, -0.99)].map(place), Pen::AXIS);
    head.sites.iter().for_each(|site| canvas.disc(place(head.place(site)), 0.7, Pen::AXIS.faded(0.6).colour));
}

impl Plot for Scalps<'_> {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let columns = self.rows.iter().map(|row| row.series.len()).max().unwrap_or(0).max(1);
        let values_uv = self.rows.iter().flat_map(|row| &row.series).flat_map(|series| &series.values);
        let (head, reach_uv) =
            (Interpolation::new(self.electrodes), values_uv.fold(1e-3, |most, it| it.abs().max(most)));
        let size = ((canvas.width - 2.0 * LINE_HEIGHT) / columns as f64).min(200.0);
        let left = (canvas.width + LINE_HEIGHT - size * columns as f64) / 2.0;
        let centre =
            |column: usize, row: usize| (left + size * (column as f64 + 0.5), 24.0 + size * (row as f64 + 0.5));
        for (row, panel) in self.rows.iter().enumerate() {
            canvas.write_turned(&canvas.label(&panel.title, size - 4.0, 1), (left, centre(0, row).1), (0.5, 1.0), true);
            for (column, series) in panel.series.iter().enumerate() {
                if row == 0 {
                    canvas.write(&canvas.label(&series.name, size - 4.0, 1), (centre(column, 0).0, 6.0), (0.5, 0.0));
                }
                draw_map(canvas, &head, &series.values, reach_uv, centre(column, row), 0.44 * size);
            }
        }
        let (axis, middle) = (Axis::new("Voltage (µV)"), (canvas.width + LINE_HEIGHT) / 2.0);
        let scale = axis.fitted([-reach_uv, reach_uv].into_iter(), 0.0, middle - 140.0..middle + 140.0);
        scale.draw_shades(canvas, 30.0 + size * self.rows.len() as f64, SHADES)
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let mut lines = vec![["row", "column", "electrode", "Voltage (µV)"].map(Value::from).to_vec()];
        for (row, series) in self.rows.iter().flat_map(|row| row.series.iter().map(move |series| (row, series))) {
            let values = self.electrodes.iter().zip(&series.values);
            lines.extend(
                values.map(|(it, value)| vec![json!(row.title), json!(series.name), json!(it.label), json!(value)]),
            );
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_has_each_electrodes_value_at_its_place_with_the_nose_up() {
        let sites = [[0.0, 0.0, 1.0], [0.0, 0.8, 0.6], [0.8, 0.0, 0.6], [-1.0, 0.0, 0.0], [0.0, -0.6, 0.8]];
        let head = Interpolation::new(&sites.map(|position| Electrode { label: String::new(), position }));
        let values = [1.0, -2.0, 5.0, 0.5, 3.0];
        assert!(
            head.sites
                .iter()
                .zip(values)
                .all(|(site, value)| (head.field(&values)(head.place(site)) - value).abs() < 1e-6)
        );
        assert!(head.place(&head.sites[1]).1 < -0.5 && head.place(&head.sites[2]).0 > 0.5);
    }
}
