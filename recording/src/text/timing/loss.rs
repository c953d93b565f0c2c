//! Samples that a table lacks between two rows.

/// A byte counter wraps after about a second, so a loss of half of that needs the stamps.
pub(super) const LONG_LOSS_S: f64 = 0.5;

/// Samples that are missing just before a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Loss {
    pub row: usize,
    /// `None` where the file does not tell how many.
    pub samples: Option<f64>,
}
