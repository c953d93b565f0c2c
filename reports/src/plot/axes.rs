//! Axes whose ticks are thinned until their numbers have room.

use std::ops::Range;

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use super::canvas::{Canvas, LINE_HEIGHT, Label, text_width};
use super::pen::{Pen, shade};

/// A logarithmic axis shows nothing smaller.
const LEAST_LOGGED: f64 = 1e-12;
pub(super) const TICK: f64 = 4.0;
/// Half of the last tick's number hangs over the end of an axis.
pub(super) const RIGHT_MARGIN: f64 = 22.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct Axis {
    /// With its unit.
    pub title: String,
    pub is_logarithmic: bool,
    /// Values that it must reach, beside those plotted.
    pub reaches: Vec<f64>,
    /// In place of round numbers.
    pub ticks: Vec<f64>,
}

/// An axis laid along the canvas.
pub(super) struct Scale<'a> {
    axis: &'a Axis,
    /// In logarithms, if the axis is.
    values: Range<f64>,
    pub places: Range<f64>,
}

impl Axis {
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub fn logarithmic(title: &str) -> Self {
        Self { is_logarithmic: true, ..Self::new(title) }
    }

    pub fn reaching(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { reaches: values.into_iter().collect(), ..self }
    }

    fn warped(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.max(LEAST_LOGGED).log10() } else { value }
    }

    /// `margin` is a share of the span.
    pub(super) fn fitted(&self, values: impl Iterator<Item = f64>, margin: f64, places: Range<f64>) -> Scale<'_> {
        let warped = values.chain(self.reaches.iter().copied()).map(|value| self.warped(value));
        let has_decades = self.is_logarithmic && self.ticks.is_empty();
        let Range { start, end } = extent(warped, if has_decades { 0.0 } else { margin });
        Scale { axis: self, values: if has_decades { start.floor()..end.ceil() } else { start..end }, places }
    }
}

/// The span of the values with a margin; never empty.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)));
    match high - low {
        span if span > 1e-6 * high.abs().max(1e-9) && span.is_finite() => low - margin * span..high + margin * span,
        span if span.is_finite() => low - (0.1 * low.abs()).max(1.0)..high + (0.1 * high.abs()).max(1.0),
        _ => 0.0..1.0,
    }
}

/// A number without the noise of binary fractions.
pub(super) fn numeral(value: f64) -> String {
    let tidy: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    let is_plain = tidy == 0.0 || (1e-4..1e6).contains(&tidy.abs());
    if is_plain { (tidy + 0.0).to_string() } else { format!("{tidy:e}") }.replace('-', "−")
}

impl Scale<'_> {
    pub fn at(&self, value: f64) -> f64 {
        let Self { values, places, .. } = self;
        places.start
            + (places.end - places.start) * (self.axis.warped(value) - values.start) / (values.end - values.start)
    }

    /// Each with its place. `room` is what a number needs along the axis.
    fn ticks(&self, room: impl Fn(&str) -> f64) -> Vec<(f64, Label)> {
        let Range { start, end } = self.values;
        let candidates = |most: usize| -> Vec<f64> {
            let all: Vec<f64> = match self.axis {
                Axis { ticks, .. } if !ticks.is_empty() => ticks.clone(),
                Axis { is_logarithmic: true, .. } => (start as i32..=end as i32).map(|it| 10f64.powi(it)).collect(),
                _ => {
                    let round = RangedCoordf64::from(start..end).key_points(most).into_iter();
                    return round.map(|it| if it.abs() < 1e-9 * (end - start) { 0.0 } else { it }).collect();
                }
            };
            all.iter().copied().step_by(all.len().div_ceil(most).max(1)).collect()
        };
        let has_room = |ticks: &Vec<f64>| {
            let needed = |pair: &[f64]| (room(&numeral(pair[0])) + room(&numeral(pair[1]))) / 2.0;
            ticks.windows(2).all(|pair| (self.at(pair[1]) - self.at(pair[0])).abs() >= needed(pair))
        };
        let ticks = (1..=14).rev().map(candidates).find(has_room).unwrap_or_default();
        ticks.into_iter().map(|value| (self.at(value), Canvas::number(numeral(value)))).collect()
    }

    /// Along the foot of a plot that spans `rows`; gives the height of all that.
    pub fn draw_below(&self, canvas: &mut Canvas, rows: Range<f64>) -> f64 {
        for (x, label) in self.ticks(|text| text_width(text) + 18.0) {
            canvas.line([(x, rows.start), (x, rows.end)], Pen::GRID);
            canvas.line([(x, rows.end), (x, rows.end + TICK)], Pen::AXIS);
            if (label.width / 2.0..=canvas.width - label.width / 2.0).contains(&x) {
                canvas.write(&label, (x, rows.end + TICK + 3.5), (0.5, 0.0));
            }
        }
        canvas.line([(self.places.start, rows.end), (self.places.end, rows.end)], Pen::AXIS);
        title_below(canvas, &self.axis.title, &self.places, rows.end + TICK + LINE_HEIGHT + 5.0)
    }

    /// At the left of the canvas; gives where the plot may start.
    pub fn draw_beside(&self, canvas: &mut Canvas) -> f64 {
        let ticks = self.ticks(|_| LINE_HEIGHT + 9.0);
        let widest = ticks.iter().map(|tick| tick.1.width).fold(0.0, f64::max);
        let left = title_beside(canvas, &self.axis.title, &self.places) + widest + TICK + 4.0;
        for (y, label) in ticks {
            canvas.line([(left, y), (canvas.width - RIGHT_MARGIN, y)], Pen::GRID);
            canvas.line([(left - TICK, y), (left, y)], Pen::AXIS);
            canvas.write(&label, (left - TICK - 3.0, y), (1.0, 0.5));
        }
        canvas.line([(left, self.places.start), (left, self.places.end)], Pen::AXIS);
        left
    }

    /// As a strip of so many shades; gives its foot.
    pub fn draw_shades(&self, canvas: &mut Canvas, top: f64, shades: usize) -> f64 {
        let foot = self.draw_below(canvas, top..top + 9.0);
        let x = |step: usize| self.places.start + (self.places.end - self.places.start) * step as f64 / shades as f64;
        // Each reaches under the next, so that no seam shows.
        (0..shades).for_each(|step| {
            canvas.rectangle((x(step), top), (x(shades), top + 9.0), shade(step as f64 / (shades - 1) as f64))
        });
        foot
    }
}

/// Gives its foot.
pub(super) fn title_below(canvas: &mut Canvas, title: &str, columns: &Range<f64>, top: f64) -> f64 {
    if !canvas.titles[0] {
        return top;
    }
    let label = canvas.label(title, canvas.width - 8.0, 2);
    let reach = label.width / 2.0 + 2.0;
    canvas.write(&label, (columns.start.midpoint(columns.end).min(canvas.width - reach).max(reach), top), (0.5, 0.0));
    top + label.height
}

/// Gives its right edge, which is the same in the panels that leave it out.
pub(super) fn title_beside(canvas: &mut Canvas, title: &str, rows: &Range<f64>) -> f64 {
    let label = canvas.label(title, (rows.end - rows.start).abs() + 12.0, 2);
    if canvas.titles[1] {
        canvas.write_turned(&label, (2.0, rows.start.midpoint(rows.end)), (0.5, 0.0), true);
    }
    label.height + 6.0
}
