//! Rows of dots: each listener, the mean and its interval.

use aurabench_results::statistics::median;
use serde_json::{Value, json};

use super::axes::{Axis, RIGHT_MARGIN, Scale};
use super::canvas::Canvas;
use super::figure::Plot;
use super::pen::Pen;

const TOP: f64 = 4.0;
const LANE_HEIGHT: f64 = 15.0;
const ROW_PADDING: f64 = 11.0;
/// More would be a smear; the table has them all.
const MAX_LISTENERS_DRAWN: usize = 200;

/// Labelled rows along one horizontal axis. Each row has a lane for each series.
#[derive(Default)]
pub(crate) struct Dots {
    /// The horizontal axis.
    pub axis: Axis,
    /// The name of each series, in the order of a row's lanes.
    pub series: Vec<String>,
    /// What the rows' marks stand for.
    pub mark: Option<&'static str>,
    /// The name, pen and value of each line through all rows.
    pub limits: Vec<(&'static str, Pen, f64)>,
    /// Whether a line joins each listener of the first series from row to row.
    pub is_paired: bool,
    /// Whether the quartiles and the median are drawn behind the dots.
    pub has_boxes: bool,
    /// From the top down.
    pub rows: Vec<Row>,
}

/// One row of [`Dots`].
pub(crate) struct Row {
    /// The text to its left.
    pub label: String,
    /// One for each series; `None` where the row lacks that series.
    pub lanes: Vec<Option<Lane>>,
    /// The value at which a short bar crosses the row.
    pub mark: Option<f64>,
}

/// One series in one row.
#[derive(Default)]
pub(crate) struct Lane {
    /// Each listener's value, drawn as a small mark.
    pub listeners: Vec<f64>,
    /// The mean or the median, drawn as a large mark.
    pub centre: f64,
    /// The ends of a bar through the centre.
    pub interval: Option<[f64; 2]>,
}

impl Lane {
    /// A lane with a centre alone.
    pub fn at(centre: f64) -> Self {
        Self {
            centre,
            ..Self::default()
        }
    }

    /// Tukey's hinges, and the median between them.
    fn quartiles(&self) -> [f64; 3] {
        let mut sorted = self.listeners.clone();
        sorted.sort_by(f64::total_cmp);
        let count = sorted.len();
        [0..count.div_ceil(2), 0..count, count / 2..count]
            .map(|part| median(sorted[part].iter().copied()))
    }
}

impl Dots {
    /// The series that some row has.
    fn shown(&self) -> Vec<usize> {
        (0..self.series.len())
            .filter(|&series| self.rows.iter().any(|row| row.lanes[series].is_some()))
            .collect()
    }

    /// Every value that the axis must reach.
    fn values(&self) -> Vec<f64> {
        let mut values = Vec::new();
        for lane in self.rows.iter().flat_map(|row| row.lanes.iter().flatten()) {
            values.extend(&lane.listeners);
            values.push(lane.centre);
            values.extend(lane.interval.into_iter().flatten());
        }
        values.extend(self.rows.iter().filter_map(|row| row.mark));
        values.extend(self.limits.iter().map(|&(_, _, value)| value));
        values
    }

    /// Joins each listener of the first series from row to row. `y` gives a row's height.
    fn draw_pairs(&self, canvas: &mut Canvas, x: &Scale, y: impl Fn(usize) -> f64) {
        for (row, pair) in self.rows.windows(2).enumerate() {
            let (Some(above), Some(below)) = (&pair[0].lanes[0], &pair[1].lanes[0]) else {
                continue;
            };
            let listeners = above.listeners.iter().zip(&below.listeners);
            for (listener, (&from, &to)) in listeners.enumerate().take(MAX_LISTENERS_DRAWN) {
                let ends = [
                    (x.at(from), y(row) + stagger(listener)),
                    (x.at(to), y(row + 1) + stagger(listener)),
                ];
                canvas.line(ends, Pen::FAINT.faded(0.6));
            }
        }
    }

    fn draw_lane(&self, canvas: &mut Canvas, lane: &Lane, pen: Pen, x: &Scale, y: f64) {
        if self.has_boxes && !lane.listeners.is_empty() {
            let [low, middle, high] = lane.quartiles().map(|value| x.at(value));
            canvas.rectangle((low, y - 14.0), (high, y + 14.0), pen.faded(0.12).colour);
            canvas.line(
                [
                    (low, y - 14.0),
                    (high, y - 14.0),
                    (high, y + 14.0),
                    (low, y + 14.0),
                    (low, y - 14.0),
                ],
                Pen::AXIS,
            );
            canvas.line(
                [(middle, y - 14.0), (middle, y + 14.0)],
                Pen::AXIS.with_width(2.0),
            );
        }
        for (listener, &value) in lane.listeners.iter().enumerate().take(MAX_LISTENERS_DRAWN) {
            canvas.marker((x.at(value), y + stagger(listener)), 2.4, pen.faded(0.45));
        }
        canvas.line(
            lane.interval
                .into_iter()
                .flatten()
                .map(|end| (x.at(end), y)),
            pen.with_width(2.0),
        );
        canvas.marker(
            (x.at(lane.centre), y),
            5.5,
            Pen {
                colour: Pen::AXIS.colour,
                ..pen
            },
        );
        canvas.marker((x.at(lane.centre), y), 4.3, pen);
    }
}

/// How far below its lane's middle a listener's mark lies, so that equal values do not hide each
/// other.
fn stagger(listener: usize) -> f64 {
    1.5 * ((listener * 3 % 7) as f64 - 3.0)
}

impl Plot for Dots {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let labels: Vec<_> = self
            .rows
            .iter()
            .map(|row| canvas.label(&row.label, 0.42 * canvas.width, 3))
            .collect();
        let left = labels.iter().map(|label| label.width).fold(8.0, f64::max) + 14.0;
        let shown = self.shown();
        let lanes_height =
            LANE_HEIGHT * shown.len() as f64 + if self.is_paired { 22.0 } else { 0.0 };
        let row_height = labels
            .iter()
            .map(|label| label.height - 6.0)
            .fold(lanes_height, f64::max)
            + ROW_PADDING;
        let y = |row: usize, place: usize| {
            TOP + row_height * (row as f64 + 0.5)
                + LANE_HEIGHT * (place as f64 + 0.5 - shown.len() as f64 / 2.0)
        };
        let right = canvas.width - RIGHT_MARGIN;
        let bottom = TOP + row_height * self.rows.len() as f64;
        let x = self
            .axis
            .fitted(self.values().into_iter(), 0.025, left..right);

        let height = x.draw_below(canvas, TOP..bottom);
        for &(_, pen, value) in &self.limits {
            canvas.line([(x.at(value), TOP), (x.at(value), bottom)], pen);
        }
        if self.is_paired {
            self.draw_pairs(canvas, &x, |row| y(row, 0));
        }
        for (index, (row, label)) in self.rows.iter().zip(&labels).enumerate() {
            let top = TOP + row_height * index as f64;
            if !self.is_paired {
                canvas.line([(left, top), (right, top)], Pen::GRID);
            }
            canvas.write(label, (left - 10.0, top + row_height / 2.0), (1.0, 0.5));
            if let Some(mark) = row.mark {
                canvas.line(
                    [
                        (x.at(mark), top + 4.0),
                        (x.at(mark), top + row_height - 4.0),
                    ],
                    Pen::MARK.with_width(2.0),
                );
            }
            for (place, &series) in shown.iter().enumerate() {
                if let Some(lane) = &row.lanes[series] {
                    self.draw_lane(canvas, lane, Pen::marked(series), &x, y(index, place));
                }
            }
        }
        height
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let mut lines = vec![
            ["row", "series", "item", &self.axis.title]
                .map(Value::from)
                .to_vec(),
        ];
        let mut add = |row: &str, series: &str, item: &str, value: f64| {
            lines.push(vec![json!(row), json!(series), json!(item), json!(value)]);
        };
        for row in &self.rows {
            for (series, lane) in self.series.iter().zip(&row.lanes) {
                let Some(lane) = lane else { continue };
                for &value in &lane.listeners {
                    add(&row.label, series, "listener", value);
                }
                add(&row.label, series, "centre", lane.centre);
                if let Some([low, high]) = lane.interval {
                    add(&row.label, series, "low", low);
                    add(&row.label, series, "high", high);
                }
            }
            if let (Some(name), Some(value)) = (self.mark, row.mark) {
                add(&row.label, name, "mark", value);
            }
        }
        for &(name, _, value) in &self.limits {
            add("", name, "limit", value);
        }
        lines
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        let series = self.shown().into_iter().map(|series| {
            (
                self.series[series].clone(),
                Pen::marked(series).with_width(0.0),
            )
        });
        let limits = self.limits.iter().map(|&(name, pen, _)| (name.into(), pen));
        series
            .chain(self.mark.map(|name| (name.into(), Pen::MARK)))
            .chain(limits)
            .collect()
    }
}
