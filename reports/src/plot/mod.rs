//! The kinds of plot. Each lays itself out at any width, and gives its numbers as a table.

mod axes;
mod canvas;
mod dots;
mod export;
mod heat;
mod lines;
mod panels;
mod pen;
mod scalp;
mod stack;
#[cfg(test)]
mod tests;
mod tree;

use aurabench_results::csv_of_cells;
use serde_json::Value;

pub(crate) use axes::Axis;
use canvas::Canvas;
pub(crate) use dots::{Dots, Lane, Row};
pub(crate) use export::Printer;
pub(crate) use heat::Heat;
pub(crate) use lines::{Line, Lines};
pub(crate) use panels::Panels;
pub(crate) use pen::Pen;
pub(crate) use scalp::Scalps;
pub(crate) use stack::Stack;
pub(crate) use tree::Dendrogram;

use crate::Style;

/// A legend of more entries would push the plot aside; the table names them all.
const MAX_LEGEND_ENTRIES: usize = 24;

pub(crate) struct Figure {
    /// Of its files, without the extension.
    pub name: String,
    pub caption: String,
    pub svg: String,
    pub csv: Vec<u8>,
}

pub(crate) trait Plot {
    /// Draws from the top of the canvas down, and gives the height.
    fn draw(&self, canvas: &mut Canvas) -> f64;

    /// With a header.
    fn table(&self) -> Vec<Vec<Value>>;

    fn legend(&self) -> Vec<(String, Pen)> {
        Vec::new()
    }
}

impl Figure {
    pub fn new(name: String, caption: String, plot: &dyn Plot, style: &Style) -> Self {
        let (canvas, height) = lay_out(plot, style);
        Self { name, caption, svg: canvas.svg(height), csv: csv_of_cells(plot.table()) }
    }
}

fn lay_out<'a>(plot: &dyn Plot, style: &'a Style) -> (Canvas<'a>, f64) {
    let mut canvas = Canvas::new(style);
    let entries = plot.legend();
    let top = canvas.legend(&entries[..entries.len().min(MAX_LEGEND_ENTRIES)]);
    let height = top + canvas.part((0.0, top), canvas.width, |part| plot.draw(part));
    (canvas, height + 4.0)
}
