//! Plots of one kind side by side, under one legend.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::canvas::Canvas;
use super::figure::Plot;
use super::pen::Pen;

/// Plots in rows, as many to a row as fit.
pub(crate) struct Panels<P> {
    /// Each plot with its title.
    pub panels: Vec<(String, P)>,
    /// The width that a panel needs.
    pub least_width: f64,
    /// Whether one title serves the x axes of a column, and one the y axes of a row.
    pub shares_axes: bool,
}

impl<P: Plot> Plot for Panels<P> {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let count = self.panels.len().max(1);
        let rows = count.div_ceil(((canvas.width / self.least_width) as usize).max(1));
        let columns = count.div_ceil(rows);
        let width = canvas.width / columns as f64;
        let mut top = 0.0;
        for (row, panels) in self.panels.chunks(columns).enumerate() {
            let titles: Vec<_> = panels
                .iter()
                .map(|(title, _)| canvas.label(title, width - 24.0, 2))
                .collect();
            let below_titles =
                top + 6.0 + titles.iter().map(|title| title.height).fold(0.0, f64::max);
            for (column, ((_, plot), title)) in panels.iter().zip(&titles).enumerate() {
                let left = width * column as f64;
                canvas.write(title, (left + width / 2.0 + 8.0, below_titles), (0.5, 1.0));
                let is_lowest = (row + 1) * columns + column >= count;
                let height = canvas.part((left, below_titles), width, |part| {
                    part.shows_x_title = is_lowest || !self.shares_axes;
                    part.shows_y_title = column == 0 || !self.shares_axes;
                    plot.draw(part)
                });
                top = f64::max(top, below_titles + height);
            }
        }
        top
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let mut lines = Vec::new();
        for (title, plot) in &self.panels {
            let table = plot.table();
            let Some((header, rows)) = table.split_first() else {
                continue;
            };
            if lines.is_empty() {
                lines.push([&[json!("panel")], &header[..]].concat());
            }
            lines.extend(
                rows.iter()
                    .map(|cells| [&[json!(title)], &cells[..]].concat()),
            );
        }
        lines
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        self.panels
            .iter()
            .flat_map(|(_, plot)| plot.legend())
            .collect::<IndexMap<_, _>>()
            .into_iter()
            .collect()
    }
}
