//! What the figures of latency tests show.

use aurabench_results::statistics::percentile;
use aurabench_results::{BlockRow, CapacityRow, Latencies, LatencyRow};

use super::label::label;
use crate::cells::strings;
use crate::page::Page;
use crate::plot::{Axis, Dots, Lane, Line, Lines, Pen, Row};

/// A line for each test that has `points`.
fn test_lines(tests: &Latencies, points: impl Fn(&LatencyRow) -> Vec<(f64, f64)>) -> Vec<Line> {
    let line = |(index, test)| Line::new(&label(test, tests), Pen::curve(index), points(test));
    tests
        .rows
        .iter()
        .enumerate()
        .map(line)
        .filter(|line| !line.points.is_empty())
        .collect()
}

/// A line for each distinct deadline. `ends` gets the deadline in microseconds.
fn deadline_lines(tests: &Latencies, ends: impl Fn(f64) -> [(f64, f64); 2]) -> Vec<Line> {
    let mut deadlines_ms: Vec<f64> = tests.rows.iter().map(|test| test.block_ms).collect();
    deadlines_ms.sort_by(f64::total_cmp);
    deadlines_ms.dedup();
    deadlines_ms
        .into_iter()
        .map(|ms| Line::new(&format!("deadline, {ms} ms"), Pen::LIMIT, ends(1000.0 * ms)))
        .collect()
}

/// Latencies in microseconds, each with the percentage of a test's blocks that took as long or
/// longer.
fn tail(tests: &Latencies, test: &LatencyRow) -> Vec<(f64, f64)> {
    let mut slowest_first: Vec<f64> = tests
        .blocks_of(test)
        .map(|block| block.latency_us)
        .collect();
    slowest_first.sort_by(|a, b| b.total_cmp(a));
    let blocks = slowest_first.len();
    // Each of the 30 slowest blocks, and ever fewer of the rest.
    let ranks = std::iter::successors(Some(1), |&rank| {
        (rank < blocks).then(|| blocks.min(rank + 1 + rank / 30))
    });
    ranks
        .map(|rank| (slowest_first[rank - 1], 100.0 * rank as f64 / blocks as f64))
        .collect()
}

/// Adds the tail of each test's latencies, against the deadlines.
pub(super) fn add_distribution(page: &mut Page, tests: &Latencies) {
    let one_block_percent =
        100.0 / tests.rows.iter().map(|test| test.blocks).max().unwrap_or(1) as f64;
    let mut lines = test_lines(tests, |test| tail(tests, test));
    lines.extend(deadline_lines(tests, |deadline_us| {
        [(deadline_us, one_block_percent), (deadline_us, 100.0)]
    }));
    let plot = Lines {
        x: Axis::logarithmic("Latency (µs)"),
        y: Axis::logarithmic("Blocks as slow or slower (%)"),
        lines,
    };
    let caption = "The tail of the time from due to done. A curve that crosses the deadline misses it \
        in that share of blocks.";
    page.figure(&["latency-distribution"], caption, &plot);
}

/// Adds the time of each stage, over the blocks in which it ran.
pub(super) fn add_stages(page: &mut Page, tests: &Latencies) {
    let stages: [fn(&BlockRow) -> f64; 5] = [
        |block| block.wake_us,
        |block| block.filter_us,
        |block| block.clean_us,
        |block| block.features_us,
        |block| block.model_us,
    ];
    let row = |test: &LatencyRow| {
        let lane = |stage: fn(&BlockRow) -> f64| {
            let times_us: Vec<f64> = tests
                .blocks_of(test)
                .map(stage)
                .filter(|&time_us| time_us > 0.0)
                .collect();
            let at = |share| percentile(times_us.iter().copied(), share);
            (!times_us.is_empty()).then(|| Lane {
                interval: Some([at(0.01), at(0.99)]),
                ..Lane::at(at(0.5))
            })
        };
        Row {
            label: label(test, tests),
            lanes: stages.map(lane).into(),
            mark: Some(1000.0 * test.block_ms),
        }
    };
    let dots = Dots {
        axis: Axis::logarithmic("Time (µs)"),
        series: strings(["wake-up", "filter", "clean", "features", "model"]),
        mark: Some("deadline"),
        rows: tests.rows.iter().map(row).collect(),
        ..Dots::default()
    };
    page.figure(
        &["latency-stages"],
        "Each stage in the blocks where it ran: the median, and from p1 to p99.",
        &dots,
    );
}

/// Adds the p99 of the latency against the number of channels, from the search for capacity.
pub(super) fn add_against_channels(page: &mut Page, tests: &Latencies) {
    let mut lines = test_lines(tests, |test| {
        let probes = tests.probes_of(test, CapacityRow::CHANNELS);
        let mut points: Vec<_> = probes
            .map(|probe| (probe.channels as f64, probe.p99_us))
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    });
    let most_channels = lines.iter().flat_map(Line::xs).fold(2.0, f64::max);
    lines.extend(deadline_lines(tests, |deadline_us| {
        [(1.0, deadline_us), (most_channels, deadline_us)]
    }));
    let plot = Lines {
        x: Axis::logarithmic("EEG channels"),
        y: Axis::logarithmic("p99 latency (µs)"),
        lines,
    };
    let caption =
        "Each pipeline with its weights repeated to fit more channels; wake-up is left out.";
    page.figure(&["latency-channels"], caption, &plot);
}
