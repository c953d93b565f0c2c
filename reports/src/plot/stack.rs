//! Traces one above another, on one scale, like an EEG.

use aurabench_results::statistics::median;
use serde_json::Value;

use super::axes::{RIGHT_MARGIN, numeral};
use super::canvas::Canvas;
use super::figure::Plot;
use super::lines::{Line, Lines};
use super::pen::Pen;

const ROW_HEIGHT: f64 = 30.0;

/// Lines in microvolts, each in a row of its own, with a scale bar in place of a y axis.
pub(crate) struct Stack(pub Lines);

impl Stack {
    /// The voltage that spans one row: a round number at which a usual trace just keeps to its row.
    fn row_uv(&self) -> f64 {
        let peak_uv = |line: &Line| {
            line.heights()
                .fold(0.0, |most, value| value.abs().max(most))
        };
        let least_uv = 1.5 * median(self.0.lines.iter().map(peak_uv).chain([1e-3])).max(1e-3);
        // One large trace may cross a few rows, but no more.
        let least_uv = self
            .0
            .lines
            .iter()
            .map(peak_uv)
            .fold(least_uv, |least, peak| least.max(peak / 3.0));
        let decade = 10f64.powf(least_uv.log10().floor());
        [1.0, 2.0, 5.0]
            .into_iter()
            .map(|step| step * decade)
            .find(|&round| round >= least_uv)
            .unwrap_or(10.0 * decade)
    }
}

impl Plot for Stack {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let Lines { x, lines, .. } = &self.0;
        let row_uv = self.row_uv();
        let down = |row: usize, value_uv: f64| ROW_HEIGHT * (row as f64 - value_uv / row_uv);
        let mut highest = 0.0;
        let mut lowest = 0.0;
        for (row, line) in lines.iter().enumerate() {
            for value_uv in line.heights().chain([row_uv / 2.0, -row_uv / 2.0]) {
                highest = down(row, value_uv).min(highest);
                lowest = down(row, value_uv).max(lowest);
            }
        }
        let y = |row: usize, value_uv: f64| 6.0 - highest + down(row, value_uv);
        let labels: Vec<_> = lines
            .iter()
            .map(|line| canvas.label(&line.name, canvas.width / 3.0, 2))
            .collect();
        let left = labels.iter().map(|label| label.width).fold(0.0, f64::max) + 12.0;
        let bar = Canvas::number(format!("{} µV", numeral(row_uv)));
        let right = canvas.width - RIGHT_MARGIN.max(bar.width + 16.0);
        let x = x.fitted(lines.iter().flat_map(Line::xs), 0.0, left..right);
        let height = x.draw_below(canvas, 4.0..10.0 + lowest - highest);
        for (row, (line, label)) in lines.iter().zip(&labels).enumerate() {
            canvas.write(label, (left - 8.0, y(row, 0.0)), (1.0, 0.5));
            canvas.line(
                line.points
                    .iter()
                    .map(|point| (x.at(point.0), y(row, point.1))),
                line.pen.with_width(0.8),
            );
        }
        canvas.line(
            [0.5, -0.5].map(|share| (right + 6.0, y(0, share * row_uv))),
            Pen::AXIS.with_width(2.0),
        );
        canvas.write(&bar, (right + 11.0, y(0, 0.0)), (0.0, 0.5));
        height
    }

    fn table(&self) -> Vec<Vec<Value>> {
        self.0.table()
    }
}
