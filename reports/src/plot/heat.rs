//! A value over two axes of named steps.

use aurabench_results::typed_cell;
use plotters::style::WHITE;
use serde_json::{Value, json};

use super::axes::{Axis, RIGHT_MARGIN, title_below, title_beside};
use super::canvas::Canvas;
use super::figure::Plot;
use super::pen::{INK, shade};
use super::text::LINE_HEIGHT;

const TOP: f64 = 8.0;
/// Beyond this many, not every row or column is named.
const MAX_NAMED: usize = 16;

/// A grid of cells, each shaded by its value.
pub(crate) struct Heat {
    /// The title of the columns, and that of the rows.
    pub titles: [String; 2],
    /// The axis of the colour bar.
    pub value: Axis,
    /// The name of each column, from the left.
    pub columns: Vec<String>,
    /// The name of each row, from the bottom.
    pub rows: Vec<String>,
    /// Each row's values; `None` leaves a cell blank.
    pub values: Vec<Vec<Option<f64>>>,
}

impl Heat {
    /// Names the columns, each of which is `width` wide, from `top` down. Names that lack room are
    /// turned or thinned. Gives the y below them.
    fn name_columns(&self, canvas: &mut Canvas, left: f64, width: f64, top: f64) -> f64 {
        let labels: Vec<_> = self
            .columns
            .iter()
            .map(|name| canvas.label(name, 110.0, 1))
            .collect();
        let widest = labels.iter().map(|label| label.width).fold(0.0, f64::max);
        let is_upright =
            widest + 6.0 > width && (labels.len() <= MAX_NAMED || widest > 2.0 * RIGHT_MARGIN);
        let step = (if is_upright {
            LINE_HEIGHT
        } else {
            widest + 6.0
        } / width)
            .ceil() as usize;
        for (column, label) in labels.iter().enumerate().skip(step - 1).step_by(step) {
            let anchor = if is_upright { (1.0, 0.5) } else { (0.5, 0.0) };
            canvas.write_turned(
                label,
                (left + width * (column as f64 + 0.5), top),
                anchor,
                is_upright,
            );
        }
        top + if is_upright { widest } else { LINE_HEIGHT }
    }
}

impl Plot for Heat {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let rows = self.rows.len().max(1) as f64;
        let columns = self.columns.len().max(1) as f64;
        let bottom = TOP + (24.0 * rows).clamp(110.0, 24.0 * MAX_NAMED as f64);
        let labels: Vec<_> = self
            .rows
            .iter()
            .map(|name| canvas.label(name, canvas.width / 4.0, 1))
            .collect();
        let left = title_beside(canvas, &self.titles[1], &(TOP..bottom))
            + labels.iter().map(|label| label.width).fold(0.0, f64::max)
            + 6.0;
        let right = canvas.width - RIGHT_MARGIN;
        let cell_width = (right - left) / columns;
        let cell_height = (bottom - TOP) / rows;
        let all = || self.values.iter().flatten().flatten().copied();
        let share = self.value.fitted(all(), 0.0, 0.0..1.0);
        let number = |value: f64| Canvas::number(format!("{value:.0}"));
        let has_numbers = cell_height >= LINE_HEIGHT
            && all().all(|value| number(value).width + 6.0 <= cell_width);
        let step = (LINE_HEIGHT / cell_height).ceil() as usize;
        for (row, (label, values)) in labels.iter().zip(&self.values).enumerate() {
            let y = bottom - cell_height * (row + 1) as f64;
            if (row + 1) % step == 0 {
                canvas.write(label, (left - 5.0, y + cell_height / 2.0), (1.0, 0.5));
            }
            for (column, value) in values.iter().enumerate() {
                let Some(value) = *value else { continue };
                let x = left + cell_width * column as f64;
                // Cells with numbers stand apart; the others overlap, so that no seam shows.
                let gap = if has_numbers { 0.5 } else { -0.25 };
                canvas.rectangle(
                    (x + gap, y + gap),
                    (x + cell_width - gap, y + cell_height - gap),
                    shade(share.at(value)),
                );
                if has_numbers {
                    let mut label = number(value);
                    label.colour = if share.at(value) < 0.55 { WHITE } else { INK };
                    canvas.write(
                        &label,
                        (x + cell_width / 2.0, y + cell_height / 2.0),
                        (0.5, 0.5),
                    );
                }
            }
        }
        let foot = self.name_columns(canvas, left, cell_width, bottom + 5.0);
        canvas.shows_x_title = true;
        let foot = title_below(canvas, &self.titles[0], &(left..right), foot + 3.0);
        let inset = (right - left - 300.0).max(0.0) / 2.0;
        self.value
            .fitted(all(), 0.0, left + inset..right - inset)
            .draw_shades(canvas, foot + 8.0, 48)
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let mut lines = vec![vec![
            json!(self.titles[0]),
            json!(self.titles[1]),
            json!(self.value.title),
        ]];
        for (row, values) in self.rows.iter().zip(&self.values) {
            for (column, value) in self.columns.iter().zip(values) {
                lines.push(vec![typed_cell(column), typed_cell(row), json!(value)]);
            }
        }
        lines
    }
}
