//! What the tables of a run say. A function gives `None` where its table would have no row.

mod attention;
mod comparisons;
mod measures;
mod scores;

pub(crate) use attention::{accuracy_by_window, attention};
pub(crate) use comparisons::{conditions, pipelines, protocols};
pub(crate) use measures::{cleaning, detection, fitted};
pub(crate) use scores::{overview, stopping, unequal_classes};
