//! Curves over one axis, with bands.

use serde_json::{Value, json};

use super::axes::{Axis, RIGHT_MARGIN};
use super::canvas::Canvas;
use super::figure::Plot;
use super::pen::Pen;

const TOP: f64 = 10.0;

/// Lines on one pair of axes.
pub(crate) struct Lines {
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// In the order of the legend.
    pub lines: Vec<Line>,
}

/// One series of [`Lines`].
pub(crate) struct Line {
    /// Its entry in the legend.
    pub name: String,
    /// How it is drawn.
    pub pen: Pen,
    /// The x and y of each point.
    pub points: Vec<(f64, f64)>,
    /// Empty, or the interval at each point.
    pub band: Vec<[f64; 2]>,
}

impl Line {
    /// A line without a band.
    pub fn new(name: &str, pen: Pen, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            name: name.into(),
            pen,
            points: points.into_iter().collect(),
            band: Vec::new(),
        }
    }

    /// The x of each point.
    pub fn xs(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|&(x, _)| x)
    }

    /// Every y of the line and of its band.
    pub fn heights(&self) -> impl Iterator<Item = f64> {
        self.points
            .iter()
            .map(|point| point.1)
            .chain(self.band.iter().flatten().copied())
    }
}

impl Plot for Lines {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let bottom = TOP + (0.6 * canvas.width).min(280.0);
        let y = self
            .y
            .fitted(self.lines.iter().flat_map(Line::heights), 0.03, bottom..TOP);
        let left = y.draw_beside(canvas);
        let margin = if self.lines.iter().any(|line| line.pen.marker.is_some()) {
            0.03
        } else {
            0.0
        };
        let x = self.x.fitted(
            self.lines.iter().flat_map(Line::xs),
            margin,
            left..canvas.width - RIGHT_MARGIN,
        );
        let height = x.draw_below(canvas, TOP..bottom);
        canvas.line([(left, TOP), (left, bottom)], Pen::AXIS);
        for line in self.lines.iter().filter(|line| !line.band.is_empty()) {
            let band = || line.points.iter().map(|point| point.0).zip(&line.band);
            let lower = band().map(|(along, &[low, _])| (x.at(along), y.at(low)));
            let upper = band().map(|(along, &[_, high])| (x.at(along), y.at(high)));
            canvas.fill(lower.chain(upper.rev()), line.pen.faded(0.14).colour);
        }
        for line in &self.lines {
            let places = line
                .points
                .iter()
                .map(|point| (x.at(point.0), y.at(point.1)));
            canvas.line(places.clone(), line.pen);
            for place in places {
                canvas.marker(place, 3.5, line.pen);
            }
        }
        height
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let header = ["series", &self.x.title, &self.y.title, "low", "high"]
            .map(Value::from)
            .to_vec();
        let rows = self.lines.iter().flat_map(|line| {
            line.points.iter().enumerate().map(move |(place, (x, y))| {
                let end = |end: usize| json!(line.band.get(place).map(|ends| ends[end]));
                vec![json!(line.name), json!(x), json!(y), end(0), end(1)]
            })
        });
        [header].into_iter().chain(rows).collect()
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        self.lines
            .iter()
            .map(|line| (line.name.clone(), line.pen))
            .collect()
    }
}
