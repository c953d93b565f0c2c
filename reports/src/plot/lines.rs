//! Curves over one axis: laid over each other, or stacked like an EEG.

use std::ops::Range;

use aurabench_bench::results::csv_of_cells;
use plotters::prelude::*;
use serde_json::{Value, json};

use super::*;

const LEFT: i32 = 76;
const AXIS_HEIGHT: i32 = 48;
/// A legend of more entries would push the plot aside; the CSV names them all.
const MAX_LEGEND_ENTRIES: usize = 24;

pub(crate) struct Lines {
    /// With their units.
    pub x_axis: String,
    pub y_axis: String,
    /// The distance between the baselines of stacked lines, and its unit.
    pub stacked: Option<(f64, &'static str)>,
    /// Both axes.
    pub logarithmic: bool,
    pub lines: Vec<Line>,
}

pub(crate) struct Line {
    pub name: String,
    pub colour: usize,
    pub dashed: bool,
    pub points: Vec<(f64, f64)>,
}

impl Line {
    /// The colour of a line that marks a limit.
    pub const NEUTRAL: usize = usize::MAX;
}

impl Lines {
    pub fn new(x_axis: &str, y_axis: &str, lines: Vec<Line>) -> Self {
        Self { x_axis: x_axis.into(), y_axis: y_axis.into(), stacked: None, logarithmic: false, lines }
    }

    /// Where a point of a line lies on the axes.
    fn place(&self, line: usize, (x, y): (f64, f64)) -> (f64, f64) {
        if self.logarithmic { (x.max(1e-6).log10(), y.max(1e-6).log10()) } else { (x, y + self.baseline(line)) }
    }

    fn baseline(&self, line: usize) -> f64 {
        self.stacked.map_or(0.0, |(distance, _)| -distance * line as f64)
    }

    fn legend(&self) -> Vec<(i32, i32)> {
        let entries = if self.stacked.is_some() { 0 } else { MAX_LEGEND_ENTRIES };
        legend_places(self.lines.iter().take(entries).map(|line| line.name.as_str()), LEFT * SCALE)
    }

    fn top(&self) -> i32 {
        self.legend().last().map_or(0, |place| place.1 / SCALE) + LEGEND_LINE * 2 / 3
    }
}

fn draw_line(area: &Area, points: Vec<(i32, i32)>, style: ShapeStyle, dashed: bool) -> Drawn {
    if dashed {
        area.draw(&plotters::element::DashedPathElement::new(points, 5 * SCALE, 3 * SCALE, style))
    } else {
        area.draw(&PathElement::new(points, style))
    }
}

impl Plot for Lines {
    fn height(&self) -> i32 {
        self.top() + AXIS_HEIGHT + if self.stacked.is_some() { 40 + 30 * self.lines.len() as i32 } else { 250 }
    }

    fn draw(&self, area: &Area) -> Drawn {
        let points = || {
            self.lines
                .iter()
                .enumerate()
                .flat_map(|(index, line)| line.points.iter().map(move |&point| self.place(index, point)))
        };
        let margins = self
            .stacked
            .into_iter()
            .flat_map(|(distance, _)| [distance / 2.0, self.baseline(self.lines.len()) + distance / 2.0]);
        let (x_range, y_range) =
            (extent(points().map(|point| point.0), 0.0), extent(points().map(|point| point.1).chain(margins), 0.03));
        let decades = |range: Range<f64>| range.start.floor()..range.end.ceil();
        let fitted = |value: fn((f64, f64)) -> f64| decades(extent(points().map(value), 0.0));
        let (x_range, y_range) =
            if self.logarithmic { (fitted(|it| it.0), fitted(|it| it.1)) } else { (x_range, y_range) };
        let [x_labels, y_labels] = [(&x_range, 16), (&y_range, 9)]
            .map(|(range, most)| if self.logarithmic { (range.end - range.start) as usize + 1 } else { most });
        let label = |value: &f64| tick(&if self.logarithmic { 10f64.powf(*value) } else { *value });
        let mut chart = ChartBuilder::on(area)
            .margin_top(self.top() * SCALE)
            .margin_right(if self.stacked.is_some() { 76 } else { 24 } * SCALE)
            .margin_left(6 * SCALE)
            .y_label_area_size((LEFT - 6) * SCALE)
            .x_label_area_size(AXIS_HEIGHT * SCALE)
            .build_cartesian_2d(x_range.clone(), y_range)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(GRID.stroke_width(SCALE as u32))
            .axis_style(INK.stroke_width(SCALE as u32))
            .set_all_tick_mark_size(4 * SCALE)
            .x_labels(x_labels)
            .y_labels(y_labels)
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .label_style(font())
            .x_desc(&self.x_axis);
        if self.stacked.is_some() { mesh.disable_y_axis().disable_y_mesh() } else { mesh.y_desc(&self.y_axis) }
            .draw()?;

        let width = if self.stacked.is_some() { SCALE * 3 / 4 } else { SCALE * 3 / 2 };
        let style = |line: &Line| {
            if line.colour == Line::NEUTRAL { INK } else { colour(line.colour) }.stroke_width(width as u32)
        };
        for (index, line) in self.lines.iter().enumerate() {
            let pixels = line.points.iter().map(|&point| chart.backend_coord(&self.place(index, point)));
            draw_line(area, pixels.collect(), style(line), line.dashed)?;
            if self.stacked.is_some() {
                label_left_of(area, &line.name, chart.backend_coord(&(x_range.start, self.baseline(index))))?;
            }
        }
        for (line, (x, y)) in self.lines.iter().zip(self.legend()) {
            draw_line(area, vec![(x, y), (x + 24 * SCALE, y)], style(line), line.dashed)?;
            legend_name(area, &line.name, (x, y))?;
        }
        if let Some((distance, unit)) = self.stacked {
            let [(x, top), (_, bottom)] =
                [0.5, -0.5].map(|share| chart.backend_coord(&(x_range.end, share * distance)));
            area.draw(&PathElement::new(
                [(x + 8 * SCALE, top), (x + 8 * SCALE, bottom)],
                INK.stroke_width(2 * SCALE as u32),
            ))?;
            legend_name(area, &format!("{} {unit}", tick(&distance)), (x - 16 * SCALE, (top + bottom) / 2))?;
        }
        Ok(())
    }

    fn csv(&self) -> Vec<u8> {
        let header = ["series", &self.x_axis, &self.y_axis].map(Value::from).to_vec();
        let rows = self
            .lines
            .iter()
            .flat_map(|line| line.points.iter().map(|(x, y)| vec![json!(line.name), json!(x), json!(y)]));
        csv_of_cells([header].into_iter().chain(rows))
    }
}
