//! The warnings that go with a run's results.

use aurabench_results::{Measure, Results};

/// A recording that clips more than this share of its values is worth a warning.
const MAX_CLIPPED_SHARE: f64 = 1e-3;

/// The warnings that a run recorded, and one for each scenario whose recordings clipped.
pub fn warnings(results: &Results) -> Vec<String> {
    let mut warnings = results.warning_lines();
    for record in &results.manifest.scenarios {
        let worst_share = results
            .tables
            .measures
            .iter()
            .filter(|row| row.scenario == record.name && row.measure == Measure::CLIPPED_SHARE)
            .map(|row| row.value)
            .fold(0.0, f64::max);
        if let Some(warning) = clipping_warning(worst_share) {
            warnings.push(format!("{}: {warning}", record.name));
        }
    }
    warnings
}

/// The warning for a recording of which `clipped_share` (0 to 1) met a limit; `None` up to 0.1 %.
pub fn clipping_warning(clipped_share: f64) -> Option<String> {
    let remedy = "lower hardware.amplifier.gain or widen the limits, unless that is meant";
    (clipped_share > MAX_CLIPPED_SHARE).then(|| {
        format!(
            "{:.1} % of a recording met the amplifier's or converter's limit; {remedy}",
            100.0 * clipped_share
        )
    })
}
