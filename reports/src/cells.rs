//! How numbers and names are written in tables, labels and sentences.

use aurabench_results::Summary;

/// The cell of a value that does not exist.
pub(crate) const MISSING: &str = "–";

/// Owned copies of the texts, as a row or its headings.
pub(crate) fn strings<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(String::from).to_vec()
}

/// A share in per cent, without the unit: 0.8766 is "87.7".
pub(crate) fn percent(share: f64) -> String {
    // Adding zero turns −0 into 0.
    format!("{:.1}", (1000.0 * share).round() / 10.0 + 0.0)
}

/// A p-value to four decimals, or with an exponent below 0.0001.
pub(crate) fn p_value(p: f64) -> String {
    if p < 1e-4 {
        format!("{p:.1e}")
    } else {
        format!("{p:.4}")
    }
}

/// Three significant digits, without an exponent.
pub(crate) fn rounded(value: f64) -> String {
    let decimals = if value == 0.0 {
        0.0
    } else {
        (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0)
    };
    format!("{value:.*}", decimals as usize)
}

/// The pipeline's name, with the protocol in brackets unless that is `published`.
pub(crate) fn decoder_name(summary: &Summary) -> String {
    match summary.protocol.as_str() {
        "published" => summary.pipeline.clone(),
        "leave-one-file-out" => format!("{} (across files)", summary.pipeline),
        "published-between" => format!("{} (between)", summary.pipeline),
        other => format!("{} ({other})", summary.pipeline),
    }
}

/// A difference of two shares in percentage points, with its sign: 0.0123 is "+1.2".
pub(crate) fn signed_points(share: f64) -> String {
    format!("{:+.1}", (1000.0 * share).round() / 10.0 + 0.0)
}

/// The value as `format` writes it, or a dash.
pub(crate) fn or_missing(value: Option<f64>, format: impl Fn(f64) -> String) -> String {
    value.map_or(MISSING.into(), format)
}

/// A count with its noun: "1 listener", "2 listeners".
pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
