//! Axes whose ticks are thinned until their numbers have room.

use std::ops::Range;

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use super::canvas::{Canvas, Label};
use super::pen::{Pen, shade};
use super::text::{LINE_HEIGHT, text_width};

/// A logarithmic axis shows nothing smaller.
const LEAST_LOGGED: f64 = 1e-12;
const TICK_LENGTH: f64 = 4.0;
/// Half of the last tick's number hangs over the end of an axis.
pub(super) const RIGHT_MARGIN: f64 = 22.0;

/// What an axis shows, before it has a place on the canvas.
#[derive(Debug, Clone, Default)]
pub(crate) struct Axis {
    /// The quantity, with its unit.
    pub title: String,
    /// Whether equal ratios get equal lengths.
    pub is_logarithmic: bool,
    /// Values that it must reach, beside those plotted.
    pub reaches: Vec<f64>,
    /// The values to mark; empty for round numbers.
    pub ticks: Vec<f64>,
}

/// An axis laid along the canvas.
pub(super) struct Scale<'a> {
    axis: &'a Axis,
    /// The values at its two ends, as logarithms if the axis is logarithmic.
    values: Range<f64>,
    /// Where its two ends lie on the canvas.
    pub places: Range<f64>,
}

impl Axis {
    /// A linear axis that spans the values plotted.
    pub fn new(title: &str) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }

    /// A logarithmic axis that spans whole decades.
    pub fn logarithmic(title: &str) -> Self {
        Self {
            is_logarithmic: true,
            ..Self::new(title)
        }
    }

    /// The axis, made to reach `values` whatever is plotted.
    pub fn reaching(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self {
            reaches: values.into_iter().collect(),
            ..self
        }
    }

    fn warped(&self, value: f64) -> f64 {
        if self.is_logarithmic {
            value.max(LEAST_LOGGED).log10()
        } else {
            value
        }
    }

    /// Lays the axis along `places` so that it spans `values`, with the share `margin` of their
    /// span to spare at each end.
    pub(super) fn fitted(
        &self,
        values: impl Iterator<Item = f64>,
        margin: f64,
        places: Range<f64>,
    ) -> Scale<'_> {
        let warped = values
            .chain(self.reaches.iter().copied())
            .map(|value| self.warped(value));
        let has_decades = self.is_logarithmic && self.ticks.is_empty();
        let Range { start, end } = extent(warped, if has_decades { 0.0 } else { margin });
        Scale {
            axis: self,
            values: if has_decades {
                start.floor()..end.ceil()
            } else {
                start..end
            },
            places,
        }
    }
}

/// The range of the values, widened on each side by the share `margin` of its span; never empty.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    let span = high - low;
    if !span.is_finite() {
        0.0..1.0
    } else if span > 1e-6 * high.abs().max(1e-9) {
        low - margin * span..high + margin * span
    } else {
        // The values are all alike, so their span gives no scale.
        low - (0.1 * low.abs()).max(1.0)..high + (0.1 * high.abs()).max(1.0)
    }
}

/// A number without the noise of binary fractions.
pub(super) fn numeral(value: f64) -> String {
    let tidy: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    let is_plain = tidy == 0.0 || (1e-4..1e6).contains(&tidy.abs());
    if is_plain {
        (tidy + 0.0).to_string()
    } else {
        format!("{tidy:e}")
    }
    .replace('-', "−")
}

impl Scale<'_> {
    /// Where a value lies on the canvas.
    pub fn at(&self, value: f64) -> f64 {
        let Self { values, places, .. } = self;
        places.start
            + (places.end - places.start) * (self.axis.warped(value) - values.start)
                / (values.end - values.start)
    }

    /// At most `most` values for ticks: the axis's own, powers of ten, or round numbers.
    fn tick_values(&self, most: usize) -> Vec<f64> {
        let Range { start, end } = self.values;
        let all: Vec<f64> = if !self.axis.ticks.is_empty() {
            self.axis.ticks.clone()
        } else if self.axis.is_logarithmic {
            (start as i32..=end as i32)
                .map(|exponent| 10f64.powi(exponent))
                .collect()
        } else {
            let exact_zero = |value: f64| {
                if value.abs() < 1e-9 * (end - start) {
                    0.0
                } else {
                    value
                }
            };
            return RangedCoordf64::from(start..end)
                .key_points(most)
                .into_iter()
                .map(exact_zero)
                .collect();
        };
        all.iter()
            .copied()
            .step_by(all.len().div_ceil(most).max(1))
            .collect()
    }

    /// The place and number of as many ticks as fit. `room` is what a number needs along the axis.
    fn ticks(&self, room: impl Fn(&str) -> f64) -> Vec<(f64, Label)> {
        let has_room = |ticks: &Vec<f64>| {
            let needed = |pair: &[f64]| (room(&numeral(pair[0])) + room(&numeral(pair[1]))) / 2.0;
            ticks
                .windows(2)
                .all(|pair| (self.at(pair[1]) - self.at(pair[0])).abs() >= needed(pair))
        };
        let ticks = (1..=14)
            .rev()
            .map(|most| self.tick_values(most))
            .find(has_room)
            .unwrap_or_default();
        ticks
            .into_iter()
            .map(|value| (self.at(value), Canvas::number(numeral(value))))
            .collect()
    }

    /// Draws it as the x axis of a plot that spans `rows` from top to bottom, and gives the y below
    /// its title.
    pub fn draw_below(&self, canvas: &mut Canvas, rows: Range<f64>) -> f64 {
        for (x, label) in self.ticks(|text| text_width(text) + 18.0) {
            canvas.line([(x, rows.start), (x, rows.end)], Pen::GRID);
            canvas.line([(x, rows.end), (x, rows.end + TICK_LENGTH)], Pen::AXIS);
            if (label.width / 2.0..=canvas.width - label.width / 2.0).contains(&x) {
                canvas.write(&label, (x, rows.end + TICK_LENGTH + 3.5), (0.5, 0.0));
            }
        }
        canvas.line(
            [(self.places.start, rows.end), (self.places.end, rows.end)],
            Pen::AXIS,
        );
        title_below(
            canvas,
            &self.axis.title,
            &self.places,
            rows.end + TICK_LENGTH + LINE_HEIGHT + 5.0,
        )
    }

    /// Draws it as a y axis at the left of the canvas, and gives the x at which the plot starts.
    pub fn draw_beside(&self, canvas: &mut Canvas) -> f64 {
        let ticks = self.ticks(|_| LINE_HEIGHT + 9.0);
        let widest = ticks.iter().map(|tick| tick.1.width).fold(0.0, f64::max);
        let left =
            title_beside(canvas, &self.axis.title, &self.places) + widest + TICK_LENGTH + 4.0;
        for (y, label) in ticks {
            canvas.line([(left, y), (canvas.width - RIGHT_MARGIN, y)], Pen::GRID);
            canvas.line([(left - TICK_LENGTH, y), (left, y)], Pen::AXIS);
            canvas.write(&label, (left - TICK_LENGTH - 3.0, y), (1.0, 0.5));
        }
        canvas.line(
            [(left, self.places.start), (left, self.places.end)],
            Pen::AXIS,
        );
        left
    }

    /// Draws it as a colour bar of `shades` steps, and gives the y below its title.
    pub fn draw_shades(&self, canvas: &mut Canvas, top: f64, shades: usize) -> f64 {
        let foot = self.draw_below(canvas, top..top + 9.0);
        let x = |step: usize| {
            self.places.start + (self.places.end - self.places.start) * step as f64 / shades as f64
        };
        // Each reaches under the next, so that no seam shows.
        for step in 0..shades {
            canvas.rectangle(
                (x(step), top),
                (x(shades), top + 9.0),
                shade(step as f64 / (shades - 1) as f64),
            );
        }
        foot
    }
}

/// Writes an x axis's title from `top` down, centred on `columns`, and gives the y below it.
pub(super) fn title_below(canvas: &mut Canvas, title: &str, columns: &Range<f64>, top: f64) -> f64 {
    if !canvas.shows_x_title {
        return top;
    }
    let label = canvas.label(title, canvas.width - 8.0, 2);
    let reach = label.width / 2.0 + 2.0;
    canvas.write(
        &label,
        (
            columns
                .start
                .midpoint(columns.end)
                .min(canvas.width - reach)
                .max(reach),
            top,
        ),
        (0.5, 0.0),
    );
    top + label.height
}

/// Writes a y axis's title, centred on `rows`, and gives the x to the right of it. A panel that
/// hides the title keeps its room, so that all panels are alike.
pub(super) fn title_beside(canvas: &mut Canvas, title: &str, rows: &Range<f64>) -> f64 {
    let label = canvas.label(title, (rows.end - rows.start).abs() + 12.0, 2);
    if canvas.shows_y_title {
        canvas.write_turned(
            &label,
            (2.0, rows.start.midpoint(rows.end)),
            (0.5, 0.0),
            true,
        );
    }
    label.height + 6.0
}
