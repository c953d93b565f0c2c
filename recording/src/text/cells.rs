//! What the text of one cell stands for.

use aurabench_support::parse_number;

/// Whether a cell is empty, or one of the words that programs write for a value that they lack.
pub(super) fn is_missing(cell: &str) -> bool {
    cell.is_empty() || is_nan(cell)
}

fn is_nan(cell: &str) -> bool {
    ["nan", "-nan", "-nan(ind)", "na", "n/a", "#n/a", "null"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether it is a number, or a word for a number that is missing.
pub(super) fn is_number_or_nan(cell: &str) -> bool {
    parse_number(cell).is_some() || is_nan(cell)
}

/// The seconds in one `unit`, such as 0.001 for `ms`. `None` for what is no unit of time.
pub(super) fn seconds_in(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "s" | "sec" | "secs" | "seconds" => Some(1.0),
        "ms" | "msec" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" => Some(1e-6),
        "ns" => Some(1e-9),
        _ => None,
    }
}
