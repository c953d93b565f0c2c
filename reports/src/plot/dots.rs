//! Rows of dots: each listener, the mean and its interval.

use aurabench_results::statistics::median;
use serde_json::{Value, json};

use super::axes::{RIGHT_MARGIN, Scale};
use super::{Axis, Canvas, Pen, Plot};

const TOP: f64 = 4.0;
const LANE_HEIGHT: f64 = 15.0;
const ROW_PADDING: f64 = 11.0;
/// More would be a smear; the table has them all.
const MAX_LISTENERS_DRAWN: usize = 200;

#[derive(Default)]
pub(crate) struct Dots {
    pub axis: Axis,
    pub series: Vec<String>,
    /// What the rows' marks stand for.
    pub mark: Option<&'static str>,
    /// Lines through all rows.
    pub limits: Vec<(&'static str, Pen, f64)>,
    /// A line joins each listener of the first series from row to row.
    pub is_paired: bool,
    /// Quartiles and median are drawn behind the dots.
    pub has_boxes: bool,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    pub label: String,
    /// One for each series.
    pub lanes: Vec<Option<Lane>>,
    pub mark: Option<f64>,
}

#[derive(Default)]
pub(crate) struct Lane {
    pub listeners: Vec<f64>,
    pub centre: f64,
    pub interval: Option<[f64; 2]>,
}

impl Lane {
    pub fn at(centre: f64) -> Self {
        Self { centre, ..Self::default() }
    }

    /// Tukey's hinges, and the median between them.
    fn quartiles(&self) -> [f64; 3] {
        let mut sorted = self.listeners.clone();
        sorted.sort_by(f64::total_cmp);
        let count = sorted.len();
        [0..count.div_ceil(2), 0..count, count / 2..count].map(|part| median(sorted[part].iter().copied()))
    }
}

impl Dots {
    /// The series that some row has.
    fn shown(&self) -> Vec<usize> {
        (0..self.series.len()).filter(|&series| self.rows.iter().any(|row| row.lanes[series].is_some())).collect()
    }

    fn draw_lane(&self, canvas: &mut Canvas, lane: &Lane, pen: Pen, x: &Scale, y: f64) {
        if self.has_boxes && !lane.listeners.is_empty() {
            let [low, middle, high] = lane.quartiles().map(|value| x.at(value));
            canvas.rectangle((low, y - 14.0), (high, y + 14.0), pen.faded(0.12).colour);
            canvas.line(
                [(low, y - 14.0), (high, y - 14.0), (high, y + 14.0), (low, y + 14.0), (low, y - 14.0)],
                Pen::AXIS,
            );
            canvas.line([(middle, y - 14.0), (middle, y + 14.0)], Pen::AXIS.with_width(2.0));
        }
        for (listener, &value) in lane.listeners.iter().enumerate().take(MAX_LISTENERS_DRAWN) {
            canvas.marker((x.at(value), y + stagger(listener)), 2.4, pen.faded(0.45));
        }
        canvas.line(lane.interval.into_iter().flatten().map(|end| (x.at(end), y)), pen.with_width(2.0));
        canvas.marker((x.at(lane.centre), y), 5.5, Pen { colour: Pen::AXIS.colour, ..pen });
        canvas.marker((x.at(lane.centre), y), 4.3, pen);
    }
}

/// Keeps equal values from hiding each other.
fn stagger(listener: usize) -> f64 {
    1.5 * ((listener * 3 % 7) as f64 - 3.0)
}

impl Plot for Dots {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let labels: Vec<_> = self.rows.iter().map(|row| canvas.label(&row.label, 0.42 * canvas.width, 3)).collect();
        let (left, shown) = (labels.iter().map(|label| label.width).fold(8.0, f64::max) + 14.0, self.shown());
        let lanes_height = LANE_HEIGHT * shown.len() as f64 + if self.is_paired { 22.0 } else { 0.0 };
        let row_height = labels.iter().map(|label| label.height - 6.0).fold(lanes_height, f64::max) + ROW_PADDING;
        let y = |row: usize, place: usize| {
            TOP + row_height * (row as f64 + 0.5) + LANE_HEIGHT * (place as f64 + 0.5 - shown.len() as f64 / 2.0)
        };
        let lanes = self.rows.iter().flat_map(|row| row.lanes.iter().flatten());
        let values = lanes
            .flat_map(|it| it.listeners.iter().copied().chain([it.centre]).chain(it.interval.into_iter().flatten()));
        let values =
            values.chain(self.rows.iter().filter_map(|row| row.mark)).chain(self.limits.iter().map(|limit| limit.2));
        let (right, bottom) = (canvas.width - RIGHT_MARGIN, TOP + row_height * self.rows.len() as f64);
        let x = self.axis.fitted(values, 0.025, left..right);
        let height = x.draw_below(canvas, TOP..bottom);
        self.limits.iter().for_each(|&(_, pen, value)| canvas.line([(x.at(value), TOP), (x.at(value), bottom)], pen));
        for (index, pair) in self.rows.windows(2).enumerate().filter(|_| self.is_paired) {
            let [above, below] = [0, 1].map(|row| pair[row].lanes[0].iter().flat_map(|lane| &lane.listeners));
            for (listener, (&from, &to)) in above.zip(below).enumerate().take(MAX_LISTENERS_DRAWN) {
                let ends =
                    [(from, index), (to, index + 1)].map(|(value, row)| (x.at(value), y(row, 0) + stagger(listener)));
                canvas.line(ends, Pen::FAINT.faded(0.6));
            }
        }
        for (index, (row, label)) in self.rows.iter().zip(&labels).enumerate() {
            let top = TOP + row_height * index as f64;
            if !self.is_paired {
                canvas.line([(left, top), (right, top)], Pen::GRID);
            }
            canvas.write(label, (left - 10.0, top + row_height / 2.0), (1.0, 0.5));
            canvas.line(
                row.mark.iter().flat_map(|&mark| [(x.at(mark), top + 4.0), (x.at(mark), top + row_height - 4.0)]),
                Pen::MARK.with_width(2.0),
            );
            for (place, &series) in shown.iter().enumerate() {
                row.lanes[series]
                    .iter()
                    .for_each(|lane| self.draw_lane(canvas, lane, Pen::marked(series), &x, y(index, place)));
            }
        }
        height
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let mut lines: Vec<Vec<Value>> = vec![["row", "series", "item", &self.axis.title].map(Value::from).to_vec()];
        for row in &self.rows {
            let mut add = |series: &str, item: &str, value: f64| {
                lines.push(vec![json!(row.label), json!(series), json!(item), json!(value)])
            };
            for (series, lane) in
                self.series.iter().zip(&row.lanes).filter_map(|(series, lane)| Some((series, lane.as_ref()?)))
            {
                lane.listeners.iter().for_each(|&value| add(series, "listener", value));
                add(series, "centre", lane.centre);
                ["low", "high"]
                    .into_iter()
                    .zip(lane.interval.into_iter().flatten())
                    .for_each(|(item, value)| add(series, item, value));
            }
            self.mark.into_iter().zip(row.mark).for_each(|(name, value)| add(name, "mark", value));
        }
        lines.extend(
            self.limits.iter().map(|(name, _, value)| vec![json!(""), json!(name), json!("limit"), json!(value)]),
        );
        lines
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        let series =
            self.shown().into_iter().map(|series| (self.series[series].clone(), Pen::marked(series).with_width(0.0)));
        let limits = self.limits.iter().map(|&(name, pen, _)| (name.into(), pen));
        series.chain(self.mark.map(|name| (name.into(), Pen::MARK))).chain(limits).collect()
    }
}
