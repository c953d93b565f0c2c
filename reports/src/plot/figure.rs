//! What every kind of plot can do, and the figure that is made of one.

use aurabench_results::csv_of_cells;
use serde_json::Value;

use super::canvas::Canvas;
use super::pen::Pen;
use crate::style::Style;

/// A legend of more entries would push the plot aside; the table names them all.
const MAX_LEGEND_ENTRIES: usize = 24;

/// A plot that has been drawn.
pub(crate) struct Figure {
    /// The name of its files, without the extension.
    pub name: String,
    /// The text below it.
    pub caption: String,
    /// The drawing.
    pub svg: String,
    /// The numbers that it shows.
    pub csv: Vec<u8>,
}

/// A kind of plot, with its data.
pub(crate) trait Plot {
    /// Draws from the top of the canvas down, and gives the height.
    fn draw(&self, canvas: &mut Canvas) -> f64;

    /// The numbers that it shows, as rows under a header.
    fn table(&self) -> Vec<Vec<Value>>;

    /// The name and pen of each entry of its legend.
    fn legend(&self) -> Vec<(String, Pen)> {
        Vec::new()
    }
}

impl Figure {
    /// Draws a plot under its legend, at the style's width.
    pub fn new(name: String, caption: String, plot: &dyn Plot, style: &Style) -> Self {
        let (canvas, height) = lay_out(plot, style);
        Self {
            name,
            caption,
            svg: canvas.svg(height),
            csv: csv_of_cells(plot.table()),
        }
    }
}

/// Draws the legend and the plot on a new canvas, and gives that with its height.
pub(super) fn lay_out<'a>(plot: &dyn Plot, style: &'a Style) -> (Canvas<'a>, f64) {
    let mut canvas = Canvas::new(style);
    let entries = plot.legend();
    let top = canvas.legend(&entries[..entries.len().min(MAX_LEGEND_ENTRIES)]);
    let height = top + canvas.part((0.0, top), canvas.width, |part| plot.draw(part));
    (canvas, height + 4.0)
}
