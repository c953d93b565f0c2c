//! Tables, figures and the HTML page, made from saved results alone.
//!
//! `run`, `sweep`, `latency` and `sheet` each put one kind of page together. `tables`, `figures`
//! and `prose` decide what a page says; `table`, `plot` and `page` render it, and `folder` saves
//! it.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod axis_titles;
mod cells;
mod figures;
mod folder;
mod latency;
mod latex;
mod page;
mod plot;
mod prose;
mod run;
mod sheet;
mod style;
mod sweep;
mod table;
mod tables;
mod trust;
mod warnings;

pub use latency::{latency_text, write_latency};
pub use run::{text, write};
pub use sheet::{sheet_text, write_sheet};
pub use style::{Style, Width};
pub use sweep::{sweep_text, write_sweep};
pub use warnings::{clipping_warning, warnings};
