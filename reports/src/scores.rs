//! The figures of accuracy, information and latency.

use aurabench_results::statistics::mean_interval;
use aurabench_results::{Group, IDEAL};

use crate::page::Page;
use crate::plot::{Axis, Dots, Lane, Pen, Row};
use crate::tables::{decoder_name, strings};

pub(crate) const ACCURACY: &str = "Accuracy (%)";
pub(crate) const ITR: &str = "ITR (bits/min)";

/// Names the scenario too where the rows come from several.
fn label(group: &Group, among: &[&Group]) -> String {
    let summary = &group.summary;
    let decoder = decoder_name(summary);
    let is_alone = among.iter().all(|other| other.summary.scenario == summary.scenario);
    if is_alone || decoder.starts_with(&format!("{}-", summary.scenario)) {
        format!("{decoder}, {}", summary.condition)
    } else {
        format!("{}: {decoder}, {}", summary.scenario, summary.condition)
    }
}

fn accuracy_lane(group: &Group) -> Lane {
    let interval = Some([group.summary.accuracy_low, group.summary.accuracy_high].map(|end| 100.0 * end));
    Lane { listeners: group.values(|score| 100.0 * score.accuracy), centre: 100.0 * group.summary.accuracy, interval }
}

pub(crate) fn add_accuracy(page: &mut Page, name: &[&str], groups: &[&Group]) {
    let row = |group: &&Group| {
        let summary = &group.summary;
        let published = group.published.zip(summary.published_accuracy).map(|(row, mean)| {
            let interval = mean_interval(&row.accuracy_percent).map(|ends| ends.map(|end| end.clamp(0.0, 100.0)));
            Lane {
                listeners: interval.map_or(Vec::new(), |_| row.accuracy_percent.clone()),
                centre: 100.0 * mean,
                interval,
            }
        });
        Row {
            label: label(group, groups) + &summary.published_role.map_or(String::new(), |role| format!(" ({role})")),
            lanes: vec![Some(accuracy_lane(group)), published],
            mark: Some(100.0 * summary.chance_threshold),
        }
    };
    let own = match groups.iter().filter(|group| group.is_recorded).count() {
        0 => "simulated",
        recorded if recorded == groups.len() => "from files",
        _ => "simulated or from files",
    };
    let dots = Dots {
        axis: Axis::new(ACCURACY).reaching([0.0, 100.0]),
        series: strings([own, "in the paper"]),
        mark: Some("chance threshold"),
        rows: groups.iter().map(row).collect(),
        ..Dots::default()
    };
    page.figure(name, "Accuracy of each listener (small marks), with the mean and its 95 % interval. One listener beats guessing at p < 0.05 beyond the threshold.", &dots);
}

/// The groups are one condition's pipelines under one protocol.
pub(crate) fn add_paired(page: &mut Page, groups: &[&Group]) {
    let (ideal, rivals): (Vec<&Group>, _) = groups.iter().partition(|group| group.summary.pipeline == IDEAL);
    let [first, _, ..] = groups else { return };
    let it = &first.summary;
    let ceiling = ideal.first().map(|ideal| ("ideal observer", Pen::LIMIT, 100.0 * ideal.summary.accuracy));
    let row = |group: &&Group| Row {
        label: group.summary.pipeline.clone(),
        lanes: vec![Some(accuracy_lane(group))],
        mark: None,
    };
    let dots = Dots {
        axis: Axis::new(ACCURACY).reaching([100.0]),
        series: strings(["listeners and mean"]),
        limits: [("chance", Pen::CHANCE, 100.0 / it.n_classes as f64)].into_iter().chain(ceiling).collect(),
        is_paired: true,
        rows: rivals.iter().map(row).collect(),
        ..Dots::default()
    };
    let caption = format!(
        "The pipelines in {}, under {}. A line is one listener; the bars are the mean's 95 % interval.",
        it.condition, it.protocol
    );
    page.figure(&[&it.scenario, &it.condition, "paired"], &caption, &dots);
}

pub(crate) fn add_information(page: &mut Page, groups: &[&Group]) {
    let row = |group: &&Group| {
        let (summary, listeners) = (&group.summary, group.values(|score| score.itr_bits_per_min));
        let interval = mean_interval(&listeners).map(|ends| ends.map(|end| end.max(0.0)));
        let lanes = vec![
            Some(Lane { listeners, centre: summary.itr_bits_per_min, interval }),
            Some(Lane::at(summary.itr_window_bits_per_min)),
            summary.published_itr_window_bits_per_min.map(Lane::at),
        ];
        Row { label: label(group, groups), lanes, mark: None }
    };
    let caption = "Wolpaw's information transfer rate. The whole selection counts cue and pause, and is shown for each listener, with the mean \
        and its 95 % interval. The papers count the decision window alone and use the mean accuracy.";
    let (series, rows) =
        (strings(["whole selection", "window", "window, in the paper"]), groups.iter().map(row).collect());
    page.figure(&["itr"], caption, &Dots { axis: Axis::new(ITR).reaching([0.0]), series, rows, ..Dots::default() });
}

pub(crate) fn add_latency(page: &mut Page, groups: &[&Group]) {
    let row = |group: &&Group| {
        let listeners = group.timings.iter().map(|timing| timing.decision_ms).collect();
        let lanes =
            [Lane { listeners, ..Lane::at(group.summary.decision_ms?) }, Lane::at(1000.0 * group.summary.window_s)];
        Some(Row { label: label(group, groups), lanes: lanes.map(Some).into(), mark: None })
    };
    let caption = "The two parts of latency: the stretch of EEG that a decision waits for, and the time to compute it from the raw samples (median of listeners).";
    let (series, rows) =
        (strings(["time to decide", "decision window"]), groups.iter().filter_map(row).collect::<Vec<_>>());
    if !rows.is_empty() {
        page.figure(
            &["latency"],
            caption,
            &Dots { axis: Axis::logarithmic("Time (ms)"), series, rows, ..Dots::default() },
        );
    }
}
