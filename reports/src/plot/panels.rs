//! Plots of one kind side by side, under one legend.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::{Canvas, Pen, Plot};

pub(crate) struct Panels<P> {
    /// Each with its title.
    pub panels: Vec<(String, P)>,
    /// The least that a panel needs.
    pub width: f64,
    /// Whether one title serves the x axes of a column, and one the y axes of a row.
    pub shares_axes: bool,
}

impl<P: Plot> Plot for Panels<P> {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let count = self.panels.len().max(1);
        let rows = count.div_ceil(((canvas.width / self.width) as usize).max(1));
        let columns = count.div_ceil(rows);
        let (width, mut top) = (canvas.width / columns as f64, 0.0);
        for (row, panels) in self.panels.chunks(columns).enumerate() {
            let titles: Vec<_> = panels.iter().map(|(title, _)| canvas.label(title, width - 24.0, 2)).collect();
            let below_titles = top + 6.0 + titles.iter().map(|title| title.height).fold(0.0, f64::max);
            for (column, ((_, plot), title)) in panels.iter().zip(&titles).enumerate() {
                let left = width * column as f64;
                canvas.write(title, (left + width / 2.0 + 8.0, below_titles), (0.5, 1.0));
                let is_edge = [(row + 1) * columns + column >= count, column == 0];
                let height = canvas.part((left, below_titles), width, |part| {
                    part.titles = is_edge.map(|is_edge| is_edge || !self.shares_axes);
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
            let own = plot.table().into_iter().enumerate().skip(lines.len().min(1));
            lines.extend(
                own.map(|(line, cells)| [vec![json!(if line == 0 { "panel" } else { title })], cells].concat()),
            );
        }
        lines
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        self.panels.iter().flat_map(|(_, plot)| plot.legend()).collect::<IndexMap<_, _>>().into_iter().collect()
    }
}
