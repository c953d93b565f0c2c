//! Phrases that many messages share.

/// The start of a sentence about some names: "`a` is", or "`a`, `b`, `c` and 5 more are".
pub(crate) fn some_of(names: &[&str]) -> String {
    let shown = names
        .iter()
        .take(3)
        .map(|name| format!("`{name}`"))
        .collect::<Vec<_>>()
        .join(", ");
    match names.len() {
        1 => format!("{shown} is"),
        ..=3 => format!("{shown} are"),
        count => format!("{shown} and {} more are", count - 3),
    }
}
