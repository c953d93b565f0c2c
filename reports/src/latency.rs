//! The tables, figures and page of latency tests.

use std::path::{Path, PathBuf};

use aurabench_results::statistics::percentile;
use aurabench_results::{BlockRow, CapacityRow, Files, Latencies, LatencyRow};
use aurabench_support::Result;

use crate::Style;
use crate::page::Page;
use crate::plot::{Axis, Dots, Lane, Line, Lines, Pen, Row};
use crate::table::Table;
use crate::tables::{MISSING, percent, rounded, strings};

/// Names only what differs between the tests.
fn label(row: &LatencyRow, all: &Latencies) -> String {
    let differs = |part: fn(&LatencyRow) -> &String| {
        all.rows.iter().any(|other| part(other) != part(row)).then(|| part(row).as_str())
    };
    let scenario = differs(|it| &it.scenario).filter(|&name| !row.pipeline.starts_with(name));
    let parts = [differs(|it| &it.machine), scenario, Some(&row.pipeline)];
    parts.into_iter().flatten().collect::<Vec<_>>().join(": ") + if row.throttle > 1.0 { " (estimate)" } else { "" }
}

fn table(
    all: &Latencies,
    title: &str,
    headings: &[&str],
    notes: &[(bool, &str)],
    cells: impl Fn(&LatencyRow) -> Vec<String>,
) -> Table {
    Table {
        title: title.into(),
        headings: ["test"].iter().chain(headings).map(|heading| heading.to_string()).collect(),
        name_columns: 1,
        rows: all.rows.iter().map(|row| [vec![label(row, all)], cells(row)].concat()).collect(),
        notes: notes.iter().filter(|note| note.0).map(|note| note.1.into()).collect(),
    }
}

fn optional(value: Option<f64>, shown: fn(f64) -> String) -> String {
    value.map_or(MISSING.into(), shown)
}

/// The largest size that fits below the smallest that does not.
fn capacity(all: &Latencies, row: &LatencyRow, axis: &str, size: fn(&CapacityRow) -> f64) -> String {
    let too_large = all.probes_of(row, axis).filter(|it| !it.fits()).map(size).reduce(f64::min);
    let fitting = all.probes_of(row, axis).map(size).filter(|&size| too_large.is_none_or(|limit| size < limit));
    match (fitting.reduce(f64::max), too_large) {
        (Some(most), Some(_)) => format!("{most}"),
        (Some(most), None) => format!("{most} or more"),
        (None, Some(_)) => "none".into(),
        (None, None) => MISSING.into(),
    }
}

fn tables(all: &Latencies) -> Vec<(&'static str, Table)> {
    let any = |test: fn(&LatencyRow) -> bool| all.rows.iter().any(test);
    let notes = [
        (
            true,
            "From when a block was due to when it was done. Its deadline is one block later. The margin is the deadline over p99.",
        ),
        (
            any(|it| !it.too_few_blocks_for.is_empty()),
            "* Too few blocks for this percentile, so it is the maximum; p99 needs 100 and p99.9 needs 1000. Raise --seconds.",
        ),
        (
            any(|it| it.verdict == "overloaded"),
            "An overloaded test falls ever further behind, so its latencies are lower bounds.",
        ),
        (
            any(|it| it.throttle > 1.0),
            "(estimate) Compute was stretched by --throttle. A slower CPU differs in caches and instructions too.",
        ),
    ];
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
    let deadlines = table(all, "Does it keep up?", &headings, &notes, |it| {
        let marked = |name: &str, value_us: f64| {
            rounded(value_us) + if it.too_few_blocks_for.split(' ').any(|few| few == name) { "*" } else { "" }
        };
        let counts = [it.verdict.clone(), it.block_ms.to_string(), it.blocks.to_string(), it.missed.to_string()];
        let times = [("p50", it.p50_us), ("p99", it.p99_us), ("p999", it.p999_us), ("max", it.max_us)]
            .map(|(name, value)| marked(name, value));
        [
            &counts[..],
            &times,
            &[format!("{}×", rounded(1000.0 * it.block_ms / it.p99_us.max(1e-3))), rounded(it.real_time_factor)],
        ]
        .concat()
    });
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
    let notes = [(true, "Memory is the process's peak while it was timed, less the test's own samples and load.")];
    let stages = table(all, "Where a block's time goes, µs", &headings, &notes, |it| {
        let times = [
            it.wake_p50_us,
            it.wake_p99_us,
            it.filter_p99_us,
            it.clean_p99_us,
            it.features_p99_us,
            it.model_p99_us,
            it.compute_p50_us,
            it.compute_p99_us,
        ];
        times.map(rounded).into_iter().chain([optional(it.peak_memory_mb, rounded)]).collect()
    });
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
    let notes = [
        (
            true,
            "These come from the models of device and listener, not from this machine. Switch: the median time from a change of class, with no cue or pause, to its first stable right decision.",
        ),
        (
            true,
            "Accuracy is one listener's, on new trials. Offline is the pipeline as written, which may use later samples.",
        ),
    ];
    let delays = table(all, "The rest of the delay, and the accuracy", &headings, &notes, |it| {
        let times = [it.device_delay_ms, it.link_delay_ms, it.filter_delay_ms, it.window_s, it.hop_s]
            .map(|time| rounded((time * 1e3).round() / 1e3 + 0.0));
        let switches = [optional(it.switch_s, rounded), format!("{} of {}", it.switches_settled, it.switches)];
        [
            &times[..],
            &switches,
            &[it.online_accuracy, it.offline_accuracy].map(|it| optional(it, percent)),
            &[it.test_trials.to_string()],
        ]
        .concat()
    });
    let notes = [(
        true,
        "The largest at which p99 meets the deadline, to within a tenth; sleeps are skipped, so wake-up is left out.",
    )];
    let capacities = (!all.probes.is_empty()).then(|| {
        table(all, "Capacity", &["EEG channels\nat its own rate", "rate, Hz, with\nits own channels"], &notes, |it| {
            vec![
                capacity(all, it, CapacityRow::CHANNELS, |it| it.channels as f64),
                capacity(all, it, CapacityRow::RATE, |it| it.rate_hz),
            ]
        })
    });
    let mut machines: Vec<Vec<String>> = (all.rows.iter())
        .map(|it| {
            strings([
                &it.machine,
                &it.cpu,
                &it.isa,
                &it.governor,
                &it.pinned,
                &format!("{}, {} threads", it.load, it.load_threads),
                &it.throttle.to_string(),
            ])
        })
        .collect();
    machines.dedup();
    let headings = strings(["machine", "CPU", "SIMD", "governor", "pinned", "load", "throttle"]);
    let machines = Table { title: "Machines".into(), headings, name_columns: 6, rows: machines, notes: Vec::new() };
    let first = [("deadlines", deadlines), ("stages", stages), ("delays", delays)];
    first.into_iter().chain(capacities.map(|it| ("capacity", it))).chain([("machines", machines)]).collect()
}

/// One line for each test that has points, and one for each deadline, which `deadline` lays out.
fn lines(
    all: &Latencies,
    points: impl Fn(&LatencyRow) -> Vec<(f64, f64)>,
    deadline: impl Fn(f64, &[Line]) -> Vec<(f64, f64)>,
) -> Vec<Line> {
    let line = |(index, row)| Line::new(&label(row, all), Pen::curve(index), points(row));
    let mut lines: Vec<Line> = all.rows.iter().enumerate().map(line).filter(|line| !line.points.is_empty()).collect();
    let mut deadlines_ms: Vec<f64> = all.rows.iter().map(|row| row.block_ms).collect();
    deadlines_ms.sort_by(f64::total_cmp);
    deadlines_ms.dedup();
    let marks: Vec<Line> = (deadlines_ms.into_iter())
        .map(|ms| Line::new(&format!("deadline, {ms} ms"), Pen::LIMIT, deadline(1000.0 * ms, &lines)))
        .collect();
    lines.extend(marks);
    lines
}

fn add_distribution(page: &mut Page, all: &Latencies) {
    let survival = |row: &LatencyRow| {
        let mut times_us: Vec<f64> = all.blocks_of(row).map(|block| block.latency_us).collect();
        times_us.sort_by(|a, b| b.total_cmp(a));
        // Every block of the tail, and ever fewer of the rest.
        let ranks = std::iter::successors(Some(1), |&rank| {
            (rank < times_us.len()).then(|| times_us.len().min(rank + 1 + rank / 30))
        });
        ranks.map(|rank| (times_us[rank - 1], 100.0 * rank as f64 / times_us.len() as f64)).collect()
    };
    let least = 100.0 / all.rows.iter().map(|row| row.blocks).max().unwrap_or(1) as f64;
    let lines = lines(all, survival, |deadline_us, _| vec![(deadline_us, least), (deadline_us, 100.0)]);
    let plot =
        Lines { x: Axis::logarithmic("Latency (µs)"), y: Axis::logarithmic("Blocks as slow or slower (%)"), lines };
    page.figure(
        &["latency-distribution"],
        "The tail of the time from due to done. A curve that crosses the deadline misses it in that share of blocks.",
        &plot,
    );
}

fn add_stages(page: &mut Page, all: &Latencies) {
    let parts: [fn(&BlockRow) -> f64; 5] =
        [|it| it.wake_us, |it| it.filter_us, |it| it.clean_us, |it| it.features_us, |it| it.model_us];
    let row = |row: &LatencyRow| {
        let lane = |part: fn(&BlockRow) -> f64| {
            let times_us: Vec<f64> = all.blocks_of(row).map(part).filter(|&time_us| time_us > 0.0).collect();
            let at = |share| percentile(times_us.iter().copied(), share);
            (!times_us.is_empty()).then(|| Lane {
                listeners: Vec::new(),
                centre: at(0.5),
                interval: Some([at(0.01), at(0.99)]),
            })
        };
        Row { label: label(row, all), lanes: parts.map(lane).into(), mark: Some(1000.0 * row.block_ms) }
    };
    let (series, rows) =
        (strings(["wake-up", "filter", "clean", "features", "model"]), all.rows.iter().map(row).collect());
    let dots = Dots { axis: Axis::logarithmic("Time (µs)"), series, mark: Some("deadline"), rows, ..Dots::default() };
    page.figure(&["latency-stages"], "Each stage in the blocks where it ran: the median, and from p1 to p99.", &dots);
}

fn add_against_channels(page: &mut Page, all: &Latencies) {
    let probes = |row: &LatencyRow| {
        let mut points: Vec<_> =
            all.probes_of(row, CapacityRow::CHANNELS).map(|it| (it.channels as f64, it.p99_us)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    };
    let across = |deadline_us: f64, lines: &[Line]| {
        vec![
            (1.0, deadline_us),
            (lines.iter().flat_map(|line| &line.points).fold(2.0, |most, point| point.0.max(most)), deadline_us),
        ]
    };
    let plot = Lines {
        x: Axis::logarithmic("EEG channels"),
        y: Axis::logarithmic("p99 latency (µs)"),
        lines: lines(all, probes, across),
    };
    page.figure(
        &["latency-channels"],
        "Each pipeline with its weights repeated to fit more channels; wake-up is left out.",
        &plot,
    );
}

/// The tables for a terminal.
pub fn latency_text(all: &Latencies) -> String {
    tables(all).iter().map(|(_, table)| table.text()).collect::<Vec<_>>().join("\n")
}

/// Writes `report.html`, `figures/` and `tables/` together with `files`, and gives the page's path.
pub fn write_latency(all: &Latencies, folder: &Path, style: &Style, files: Files) -> Result<PathBuf> {
    let mut page = Page::new("aurabench latency", style);
    page.paragraph("", "Trained pipelines got simulated EEG block by block, in real time, and made sliding decisions. The simulation was done beforehand.");
    for (name, table) in tables(all) {
        page.table(&[name], table);
        match name {
            "deadlines" => add_distribution(&mut page, all),
            "stages" => add_stages(&mut page, all),
            "capacity" => add_against_channels(&mut page, all),
            _ => {}
        }
    }
    all.manifest.scenarios.iter().for_each(|record| page.command(&record.command));
    page.write("aurabench latency", folder, files)
}
