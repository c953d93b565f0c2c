//! Curves over one axis, with bands.

use serde_json::{Value, json};

use super::axes::RIGHT_MARGIN;
use super::{Axis, Canvas, Pen, Plot};

const TOP: f64 = 10.0;

pub(crate) struct Lines {
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
}

pub(crate) struct Line {
    pub name: String,
    pub pen: Pen,
    pub points: Vec<(f64, f64)>,
    /// Empty, or the interval at each point.
    pub band: Vec<[f64; 2]>,
}

impl Line {
    pub fn new(name: &str, pen: Pen, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.into(), pen, points: points.into_iter().collect(), band: Vec::new() }
    }

    /// Of the line and its band.
    pub fn heights(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|point| point.1).chain(self.band.iter().flatten().copied())
    }
}

impl Plot for Lines {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let bottom = TOP + (0.6 * canvas.width).min(280.0);
        let y = self.y.fitted(self.lines.iter().flat_map(Line::heights), 0.03, bottom..TOP);
        let left = y.draw_beside(canvas);
        let margin = if self.lines.iter().any(|line| line.pen.marker.is_some()) { 0.03 } else { 0.0 };
        let along = self.lines.iter().flat_map(|line| &line.points).map(|point| point.0);
        let x = self.x.fitted(along, margin, left..canvas.width - RIGHT_MARGIN);
        let height = x.draw_below(canvas, TOP..bottom);
        canvas.line([(left, TOP), (left, bottom)], Pen::AXIS);
        for line in self.lines.iter().filter(|line| !line.band.is_empty()) {
            let (x, y) = (&x, &y);
            let edge =
                |end: usize| line.points.iter().zip(&line.band).map(move |(it, ends)| (x.at(it.0), y.at(ends[end])));
            canvas.fill(edge(0).chain(edge(1).rev()), line.pen.faded(0.14).colour);
        }
        for line in &self.lines {
            let places = line.points.iter().map(|point| (x.at(point.0), y.at(point.1)));
            canvas.line(places.clone(), line.pen);
            places.for_each(|place| canvas.marker(place, 3.5, line.pen));
        }
        height
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let header = ["series", &self.x.title, &self.y.title, "low", "high"].map(Value::from).to_vec();
        let rows = self.lines.iter().flat_map(|line| {
            line.points.iter().enumerate().map(move |(place, (x, y))| {
                let end = |end: usize| json!(line.band.get(place).map(|ends| ends[end]));
                vec![json!(line.name), json!(x), json!(y), end(0), end(1)]
            })
        });
        [header].into_iter().chain(rows).collect()
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        self.lines.iter().map(|line| (line.name.clone(), line.pen)).collect()
    }
}
