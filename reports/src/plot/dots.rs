//! Rows of dots: each listener, the mean and its interval.

use std::ops::Range;

use aurabench_bench::results::csv_of_cells;
use plotters::prelude::*;
use serde_json::{Value, json};

use super::*;

const LANE_HEIGHT: i32 = 15;
const ROW_PADDING: i32 = 11;
const AXIS_HEIGHT: i32 = 48;
const MARK_COLOUR: RGBColor = RGBColor(0x77, 0x77, 0x77);

pub(crate) struct Dots<'a> {
    /// With its unit.
    pub axis: &'static str,
    /// `None` fits the values, from 0 or by whole decades.
    pub range: Option<Range<f64>>,
    pub logarithmic: bool,
    pub series: Vec<&'a str>,
    /// What the rows' marks stand for.
    pub mark: Option<&'static str>,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    pub label: String,
    /// One for each series.
    pub lanes: Vec<Option<Lane>>,
    pub mark: Option<f64>,
}

pub(crate) struct Lane {
    pub listeners: Vec<f64>,
    pub centre: f64,
    pub interval: Option<[f64; 2]>,
}

impl Dots<'_> {
    fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.max(1e-6).log10() } else { value }
    }

    fn x_range(&self) -> Range<f64> {
        let lanes = self.rows.iter().flat_map(|row| row.lanes.iter().flatten());
        let fitted = extent(
            lanes
                .flat_map(|lane| {
                    lane.listeners.iter().copied().chain([lane.centre]).chain(lane.interval.into_iter().flatten())
                })
                .chain(self.rows.iter().filter_map(|row| row.mark))
                .map(|value| self.place(value)),
            0.02,
        );
        self.range.clone().unwrap_or(if self.logarithmic {
            fitted.start.floor()..fitted.end.ceil()
        } else {
            0.0..fitted.end
        })
    }

    /// The series that some row has.
    fn shown(&self) -> Vec<usize> {
        (0..self.series.len()).filter(|&series| self.rows.iter().any(|row| row.lanes[series].is_some())).collect()
    }
}

/// Even series are filled and odd ones hollow, so that they differ in grey too.
fn draw_centre(area: &Area, series: usize, at: (i32, i32)) -> Drawn {
    let fill = if series.is_multiple_of(2) { colour(series) } else { WHITE };
    area.draw(&Circle::new(at, 5 * SCALE, colour(series).filled()))?;
    area.draw(&Circle::new(at, 3 * SCALE, fill.filled()))
}

fn draw_mark(area: &Area, (x, y): (i32, i32), reach: i32) -> Drawn {
    area.draw(&PathElement::new([(x, y - reach), (x, y + reach)], MARK_COLOUR.stroke_width(2 * SCALE as u32)))
}

impl Plot for Dots<'_> {
    fn height(&self) -> i32 {
        LEGEND_LINE * 3 / 2
            + AXIS_HEIGHT
            + self.rows.len() as i32 * (ROW_PADDING + LANE_HEIGHT * self.shown().len() as i32)
    }

    fn draw(&self, area: &Area) -> Drawn {
        let widest = self.rows.iter().map(|row| text_width(&row.label)).max().unwrap_or(0);
        let left = (widest + 24 * SCALE).min(WIDTH * SCALE / 2);
        let (range, rows, shown) = (self.x_range(), self.rows.len() as f64, self.shown());
        let mut chart = ChartBuilder::on(area)
            .margin_left(left)
            .margin_right(24 * SCALE)
            .margin_top(LEGEND_LINE * SCALE * 3 / 2)
            .x_label_area_size(AXIS_HEIGHT * SCALE)
            .build_cartesian_2d(range.clone(), rows..0.0)?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID.stroke_width(SCALE as u32))
            .axis_style(INK.stroke_width(SCALE as u32))
            .set_all_tick_mark_size(4 * SCALE)
            .x_labels(if self.logarithmic { (range.end - range.start) as usize + 1 } else { 11 })
            .x_label_formatter(&|&x| tick(&if self.logarithmic { 10f64.powf(x) } else { x }))
            .label_style(font())
            .x_desc(self.axis)
            .draw()?;

        for (index, row) in self.rows.iter().enumerate() {
            let at = |value: f64, down: i32| {
                let (x, y) =
                    chart.backend_coord(&(self.place(value).clamp(range.start, range.end), index as f64 + 0.5));
                (x, y + down)
            };
            let top = chart.backend_coord(&(range.start, index as f64));
            area.draw(&PathElement::new([top, ((WIDTH - 24) * SCALE, top.1)], GRID.stroke_width(SCALE as u32)))?;
            label_left_of(area, &row.label, (left - 4 * SCALE, at(0.0, 0).1))?;
            if let Some(mark) = row.mark {
                draw_mark(area, at(mark, 0), LANE_HEIGHT * SCALE * shown.len() as i32 / 2)?;
            }
            for (place, &series) in shown.iter().enumerate() {
                let Some(lane) = &row.lanes[series] else { continue };
                let down = LANE_HEIGHT * SCALE * (2 * place as i32 + 1 - shown.len() as i32) / 2;
                for (listener, &value) in lane.listeners.iter().enumerate() {
                    // A fixed stagger keeps equal values from hiding each other.
                    let stagger = (listener as i32 * 3 % 7 - 3) * SCALE * 3 / 2;
                    area.draw(&Circle::new(
                        at(value, down + stagger),
                        5 * SCALE / 2,
                        colour(series).mix(0.4).filled(),
                    ))?;
                }
                if let Some(ends) = lane.interval {
                    area.draw(&PathElement::new(
                        ends.map(|end| at(end, down)),
                        colour(series).stroke_width(2 * SCALE as u32),
                    ))?;
                }
                draw_centre(area, series, at(lane.centre, down))?;
            }
        }

        let names: Vec<&str> = shown.iter().map(|&series| self.series[series]).chain(self.mark).collect();
        // There is room for one line, which starts further left if it must.
        let mut places = legend_places(names.iter().copied(), left);
        if places.first().map(|place| place.1) != places.last().map(|place| place.1) {
            places = legend_places(names.iter().copied(), 0);
        }
        for (entry, (name, (x, y))) in names.iter().zip(places).enumerate() {
            match shown.get(entry) {
                Some(&series) => draw_centre(area, series, (x + 18 * SCALE, y))?,
                None => draw_mark(area, (x + 18 * SCALE, y), 7 * SCALE)?,
            }
            legend_name(area, name, (x, y))?;
        }
        Ok(())
    }

    fn csv(&self) -> Vec<u8> {
        let mut lines: Vec<Vec<Value>> = vec![["row", "series", "item", self.axis].map(Value::from).to_vec()];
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
        csv_of_cells(lines)
    }
}
