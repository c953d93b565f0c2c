//! A latency test's name in tables and figures.

use aurabench_results::{Latencies, LatencyRow};

/// The pipeline's name, after the machine's and the scenario's where those differ between `tests`.
pub(super) fn label(test: &LatencyRow, tests: &Latencies) -> String {
    let mut label = String::new();
    if tests.rows.iter().any(|other| other.machine != test.machine) {
        label += &format!("{}: ", test.machine);
    }
    if tests
        .rows
        .iter()
        .any(|other| other.scenario != test.scenario)
        && !test.pipeline.starts_with(&test.scenario)
    {
        label += &format!("{}: ", test.scenario);
    }
    label += &test.pipeline;
    if test.throttle > 1.0 {
        label += " (estimate)";
    }
    label
}
