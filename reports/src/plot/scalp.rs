//! Voltage over the head, seen from above with the nose up, in filled contours.

use std::f64::consts::TAU;

use aurabench_results::{Electrode, Panel};
use nalgebra::{DMatrix, DVector, Dyn, LU, Vector3};
use serde_json::{Value, json};

use super::axes::Axis;
use super::canvas::{Canvas, Point};
use super::contour::regions;
use super::figure::Plot;
use super::pen::{Pen, shade};
use super::text::LINE_HEIGHT;

/// Odd, so that one shade is centred on 0.
const SHADES: usize = 11;
/// Points of the interpolation, across and down.
const GRID: usize = 64;
/// Rounds the interpolation's peak at each electrode; a share of the head's radius.
const SOFTENING: f64 = 0.25;

/// A row of maps for each panel, and a column for each of its series. All share one scale.
pub(crate) struct Scalps<'a> {
    /// Where the values of each series were measured.
    pub electrodes: &'a [Electrode],
    /// Each series has a value in µV for each electrode.
    pub rows: &'a [Panel],
}

/// Hardy's multiquadric, which passes through every electrode's value: f(p) = mean + Σ wᵢ √(|p −
/// pᵢ|² + c²), where pᵢ are the sites on the unit sphere and c is [`SOFTENING`].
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
        let sites: Vec<Vector3<f64>> = electrodes
            .iter()
            .map(|electrode| electrode.position.into())
            .collect();
        // The small ridge keeps the system solvable where two electrodes share a place.
        let entry =
            |a: usize, b: usize| basis(&sites[a], &sites[b]) - if a == b { 1e-9 } else { 0.0 };
        let rim_rad = sites
            .iter()
            .map(|site| site.z.clamp(-1.0, 1.0).acos())
            .fold(0.3, f64::max)
            + 0.05;
        Self {
            system: DMatrix::from_fn(sites.len(), sites.len(), entry).lu(),
            sites,
            rim_rad,
        }
    }

    /// Where a site lies on a map of radius 1, with y down. Its distance from the centre is in
    /// proportion to its angle from the vertex.
    fn place(&self, site: &Vector3<f64>) -> Point {
        let radius = site.z.clamp(-1.0, 1.0).acos() / self.rim_rad;
        let turn = site.y.atan2(site.x);
        (radius * turn.cos(), -radius * turn.sin())
    }

    /// The interpolated value at any place on the map, given each site's value.
    fn field(&self, values: &[f64]) -> impl Fn(Point) -> f64 {
        let values = DVector::from_fn(self.sites.len(), |site, _| {
            values.get(site).copied().unwrap_or(0.0)
        });
        let level = values.mean();
        let weights = self
            .system
            .solve(&values.add_scalar(-level))
            .unwrap_or(0.0 * values);
        move |(x, y)| {
            let tilt = x.hypot(y) * self.rim_rad;
            let turn = (-y).atan2(x);
            let at = Vector3::new(tilt.sin() * turn.cos(), tilt.sin() * turn.sin(), tilt.cos());
            level
                + self
                    .sites
                    .iter()
                    .zip(&weights)
                    .map(|(site, weight)| weight * basis(site, &at))
                    .sum::<f64>()
        }
    }
}

/// Draws one head around a centre. The shades run from `-reach_uv` to `reach_uv`.
fn draw_map(
    canvas: &mut Canvas,
    head: &Interpolation,
    values_uv: &[f64],
    reach_uv: f64,
    (x, y): Point,
    radius: f64,
) {
    let field = head.field(values_uv);
    let place = |(right, down): Point| (x + radius * right, y + radius * down);
    // Rows lie closer together at the top and the bottom, where the rim turns fastest.
    let row = |row: usize| {
        let (half_width, up) = (TAU / 2.0 * row as f64 / GRID as f64).sin_cos();
        (0..=GRID)
            .map(|column| (half_width * (2.0 * column as f64 / GRID as f64 - 1.0), -up))
            .map(|at| (at, field(at)))
            .collect()
    };
    let rows: Vec<_> = (0..=GRID).map(row).collect();
    canvas.disc((x, y), radius, shade(0.0));
    for step in 1..SHADES {
        for outline in regions(&rows, reach_uv * (2.0 * step as f64 / SHADES as f64 - 1.0)) {
            canvas.fill(
                outline.into_iter().map(place),
                shade(step as f64 / (SHADES - 1) as f64),
            );
        }
    }
    let rim = (0..=96).map(|step| (TAU * f64::from(step) / 96.0).sin_cos());
    let nose = [(-0.13, -0.99), (0.0, -1.13), (0.13, -0.99)];
    canvas.line(rim.map(place), Pen::AXIS);
    canvas.line(nose.map(place), Pen::AXIS);
    for site in &head.sites {
        canvas.disc(place(head.place(site)), 0.7, Pen::AXIS.faded(0.6).colour);
    }
}

impl Plot for Scalps<'_> {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let columns = self
            .rows
            .iter()
            .map(|row| row.series.len())
            .max()
            .unwrap_or(0)
            .max(1);
        let values_uv = self
            .rows
            .iter()
            .flat_map(|row| &row.series)
            .flat_map(|series| &series.values);
        let reach_uv = values_uv.fold(1e-3, |most, value| value.abs().max(most));
        let head = Interpolation::new(self.electrodes);
        let size = ((canvas.width - 2.0 * LINE_HEIGHT) / columns as f64).min(200.0);
        let left = (canvas.width + LINE_HEIGHT - size * columns as f64) / 2.0;
        let centre = |column: usize, row: usize| {
            (
                left + size * (column as f64 + 0.5),
                24.0 + size * (row as f64 + 0.5),
            )
        };
        for (row, panel) in self.rows.iter().enumerate() {
            canvas.write_turned(
                &canvas.label(&panel.title, size - 4.0, 1),
                (left, centre(0, row).1),
                (0.5, 1.0),
                true,
            );
            for (column, series) in panel.series.iter().enumerate() {
                if row == 0 {
                    canvas.write(
                        &canvas.label(&series.name, size - 4.0, 1),
                        (centre(column, 0).0, 6.0),
                        (0.5, 0.0),
                    );
                }
                draw_map(
                    canvas,
                    &head,
                    &series.values,
                    reach_uv,
                    centre(column, row),
                    0.44 * size,
                );
            }
        }
        let axis = Axis::new("Voltage (µV)");
        let middle = (canvas.width + LINE_HEIGHT) / 2.0;
        let scale = axis.fitted(
            [-reach_uv, reach_uv].into_iter(),
            0.0,
            middle - 140.0..middle + 140.0,
        );
        scale.draw_shades(canvas, 30.0 + size * self.rows.len() as f64, SHADES)
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let mut lines = vec![
            ["row", "column", "electrode", "Voltage (µV)"]
                .map(Value::from)
                .to_vec(),
        ];
        for (row, series) in self
            .rows
            .iter()
            .flat_map(|row| row.series.iter().map(move |series| (row, series)))
        {
            let values = self.electrodes.iter().zip(&series.values);
            lines.extend(values.map(|(electrode, value)| {
                vec![
                    json!(row.title),
                    json!(series.name),
                    json!(electrode.label),
                    json!(value),
                ]
            }));
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_has_each_electrodes_value_at_its_place_with_the_nose_up() {
        let sites = [
            [0.0, 0.0, 1.0],
            [0.0, 0.8, 0.6],
            [0.8, 0.0, 0.6],
            [-1.0, 0.0, 0.0],
            [0.0, -0.6, 0.8],
        ];
        let head = Interpolation::new(&sites.map(|position| Electrode {
            label: String::new(),
            position,
        }));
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
