//! What the tables of latency tests say.

use aurabench_results::{CapacityRow, Latencies, LatencyRow};

use super::label::label;
use crate::cells::{MISSING, or_missing, percent, rounded, strings};
use crate::table::Table;

/// A table with a row for each test: its label, and then its `cells`.
fn by_test(
    tests: &Latencies,
    title: &str,
    headings: &[&str],
    cells: impl Fn(&LatencyRow) -> Vec<String>,
) -> Table {
    let rows = tests
        .rows
        .iter()
        .map(|test| [vec![label(test, tests)], cells(test)].concat())
        .collect();
    Table::new(title, &[&["test"], headings].concat(), 1, rows)
}

/// Each test's verdict, missed deadlines and percentiles of latency.
pub(super) fn deadlines(tests: &Latencies) -> Table {
    let headings = [
        "verdict",
        "block\nms",
        "blocks",
        "missed",
        "p50\nµs",
        "p99\nµs",
        "p99.9\nµs",
        "max\nµs",
        "margin",
        "real-time\nfactor",
    ];
    let cells = |test: &LatencyRow| {
        let marked = |figure: &str, value_us: f64| {
            let has_too_few_blocks = test
                .too_few_blocks_for
                .split(' ')
                .any(|name| name == figure);
            rounded(value_us) + if has_too_few_blocks { "*" } else { "" }
        };
        let margin = 1000.0 * test.block_ms / test.p99_us.max(1e-3);
        vec![
            test.verdict.clone(),
            test.block_ms.to_string(),
            test.blocks.to_string(),
            test.missed.to_string(),
            marked("p50", test.p50_us),
            marked("p99", test.p99_us),
            marked("p999", test.p999_us),
            marked("max", test.max_us),
            format!("{}×", rounded(margin)),
            rounded(test.real_time_factor),
        ]
    };
    by_test(tests, "Does it keep up?", &headings, cells)
        .note(
            "From when a block was due to when it was done. Its deadline is one block later. The \
             margin is the deadline over p99.",
        )
        .note_if(
            tests
                .rows
                .iter()
                .any(|test| !test.too_few_blocks_for.is_empty()),
            "* Too few blocks for this percentile, so it is the maximum; p99 needs 100 and p99.9 \
             needs 1000. Raise --seconds.",
        )
        .note_if(
            tests.rows.iter().any(|test| test.verdict == "overloaded"),
            "An overloaded test falls ever further behind, so its latencies are lower bounds.",
        )
        .note_if(
            tests.rows.iter().any(|test| test.throttle > 1.0),
            "(estimate) Compute was stretched by --throttle. A slower CPU differs in caches and \
             instructions too.",
        )
}

/// The time of each stage of a block, and the memory used.
pub(super) fn stages(tests: &Latencies) -> Table {
    let headings = [
        "wake-up\np50",
        "wake-up\np99",
        "filter\np99",
        "clean\np99",
        "features\np99",
        "model\np99",
        "compute\np50",
        "compute\np99",
        "memory\nMB",
    ];
    let cells = |test: &LatencyRow| {
        vec![
            rounded(test.wake_p50_us),
            rounded(test.wake_p99_us),
            rounded(test.filter_p99_us),
            rounded(test.clean_p99_us),
            rounded(test.features_p99_us),
            rounded(test.model_p99_us),
            rounded(test.compute_p50_us),
            rounded(test.compute_p99_us),
            or_missing(test.peak_memory_mb, rounded),
        ]
    };
    by_test(tests, "Where a block's time goes, µs", &headings, cells).note(
        "Memory is the process's peak while it was timed, less the test's own samples and load.",
    )
}

/// The delays that do not depend on the machine, and the accuracy online and offline.
pub(super) fn delays(tests: &Latencies) -> Table {
    let headings = [
        "device\nms",
        "link\nms",
        "filters\nms",
        "window\ns",
        "hop\ns",
        "switch\ns",
        "switches\nsettled",
        "online\n%",
        "offline\n%",
        "trials",
    ];
    // A delay that is 0 but for rounding errors should read "0", and not "-0.000000".
    let tidy = |time: f64| rounded((time * 1e3).round() / 1e3 + 0.0);
    let cells = |test: &LatencyRow| {
        vec![
            tidy(test.device_delay_ms),
            tidy(test.link_delay_ms),
            tidy(test.filter_delay_ms),
            tidy(test.window_s),
            tidy(test.hop_s),
            or_missing(test.switch_s, rounded),
            format!("{} of {}", test.switches_settled, test.switches),
            or_missing(test.online_accuracy, percent),
            or_missing(test.offline_accuracy, percent),
            test.test_trials.to_string(),
        ]
    };
    by_test(
        tests,
        "The rest of the delay, and the accuracy",
        &headings,
        cells,
    )
    .note(
        "These come from the models of device and listener, not from this machine. Switch: the \
             median time from a change of class, with no cue or pause, to its first stable right \
             decision.",
    )
    .note(
        "Accuracy is one listener's, on new trials. Offline is the pipeline as written, which \
             may use later samples.",
    )
}

/// The cell of a test's capacity along one axis: the largest size below the smallest that failed.
fn largest_fitting(
    tests: &Latencies,
    test: &LatencyRow,
    axis: &str,
    size: fn(&CapacityRow) -> f64,
) -> String {
    let too_large = tests
        .probes_of(test, axis)
        .filter(|probe| !probe.fits())
        .map(size)
        .reduce(f64::min);
    let fitting = tests
        .probes_of(test, axis)
        .map(size)
        .filter(|&size| too_large.is_none_or(|limit| size < limit));
    match (fitting.reduce(f64::max), too_large) {
        (Some(most), Some(_)) => format!("{most}"),
        (Some(most), None) => format!("{most} or more"),
        (None, Some(_)) => "none".into(),
        (None, None) => MISSING.into(),
    }
}

/// The most channels and the highest rate that each test could take; `None` if none was searched.
pub(super) fn capacity(tests: &Latencies) -> Option<Table> {
    if tests.probes.is_empty() {
        return None;
    }
    let headings = [
        "EEG channels\nat its own rate",
        "rate, Hz, with\nits own channels",
    ];
    let cells = |test: &LatencyRow| {
        vec![
            largest_fitting(tests, test, CapacityRow::CHANNELS, |probe| {
                probe.channels as f64
            }),
            largest_fitting(tests, test, CapacityRow::RATE, |probe| probe.rate_hz),
        ]
    };
    let note = "The largest at which p99 meets the deadline, to within a tenth; sleeps are skipped, \
        so wake-up is left out.";
    Some(by_test(tests, "Capacity", &headings, cells).note(note))
}

/// The machines that the tests ran on, and how each was set up.
pub(super) fn machines(tests: &Latencies) -> Table {
    let row = |test: &LatencyRow| {
        let load = format!("{}, {} threads", test.load, test.load_threads);
        strings([
            &test.machine,
            &test.cpu,
            &test.isa,
            &test.governor,
            &test.pinned,
            &load,
            &test.throttle.to_string(),
        ])
    };
    let mut rows: Vec<Vec<String>> = tests.rows.iter().map(row).collect();
    rows.dedup();
    Table::new(
        "Machines",
        &[
            "machine", "CPU", "SIMD", "governor", "pinned", "load", "throttle",
        ],
        6,
        rows,
    )
}
