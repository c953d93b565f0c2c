//! The kinds of plot. Each lays itself out at any width, and gives its numbers as a table.
//!
//! Lengths are in the units of the canvas, in which a line of text is 15 high. `y` runs downwards.

mod axes;
mod canvas;
mod contour;
mod dots;
mod export;
mod figure;
mod heat;
mod lines;
mod panels;
mod pen;
mod scalp;
mod stack;
#[cfg(test)]
mod tests;
mod text;
mod tree;

pub(crate) use axes::Axis;
pub(crate) use dots::{Dots, Lane, Row};
pub(crate) use export::Printer;
pub(crate) use figure::{Figure, Plot};
pub(crate) use heat::Heat;
pub(crate) use lines::{Line, Lines};
pub(crate) use panels::Panels;
pub(crate) use pen::Pen;
pub(crate) use scalp::Scalps;
pub(crate) use stack::Stack;
pub(crate) use tree::Dendrogram;
