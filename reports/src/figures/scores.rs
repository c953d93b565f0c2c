//! The figures of accuracy, information and latency.

use aurabench_results::statistics::mean_interval;
use aurabench_results::{Group, IDEAL};

use crate::axis_titles::{ACCURACY, ITR};
use crate::cells::{decoder_name, strings};
use crate::page::Page;
use crate::plot::{Axis, Dots, Lane, Pen, Row};

/// A group's name in a figure of the groups `among`, with its scenario where they have several.
fn label(group: &Group, among: &[&Group]) -> String {
    let summary = &group.summary;
    let decoder = decoder_name(summary);
    let is_alone = among
        .iter()
        .all(|other| other.summary.scenario == summary.scenario);
    if is_alone || decoder.starts_with(&format!("{}-", summary.scenario)) {
        format!("{decoder}, {}", summary.condition)
    } else {
        format!("{}: {decoder}, {}", summary.scenario, summary.condition)
    }
}

fn accuracy_lane(group: &Group) -> Lane {
    let interval =
        Some([group.summary.accuracy_low, group.summary.accuracy_high].map(|end| 100.0 * end));
    Lane {
        listeners: group.values(|score| 100.0 * score.accuracy),
        centre: 100.0 * group.summary.accuracy,
        interval,
    }
}

/// The paper's accuracy for a group, with its listeners where it lists several.
fn published_lane(group: &Group) -> Option<Lane> {
    let listeners = &group.published?.accuracy_percent;
    let centre = 100.0 * group.summary.published_accuracy?;
    Some(match mean_interval(listeners) {
        Some(ends) => Lane {
            listeners: listeners.clone(),
            centre,
            interval: Some(ends.map(|end| end.clamp(0.0, 100.0))),
        },
        None => Lane::at(centre),
    })
}

/// Adds each group's accuracy beside the paper's. The figure's files are named after `name`.
pub(crate) fn add_accuracy(page: &mut Page, name: &[&str], groups: &[&Group]) {
    let row = |group: &&Group| {
        let role = group
            .summary
            .published_role
            .map_or(String::new(), |role| format!(" ({role})"));
        Row {
            label: label(group, groups) + &role,
            lanes: vec![Some(accuracy_lane(group)), published_lane(group)],
            mark: Some(100.0 * group.summary.chance_threshold),
        }
    };
    let source = match groups.iter().filter(|group| group.is_recorded).count() {
        0 => "simulated",
        recorded if recorded == groups.len() => "from files",
        _ => "simulated or from files",
    };
    let dots = Dots {
        axis: Axis::new(ACCURACY).reaching([0.0, 100.0]),
        series: strings([source, "in the paper"]),
        mark: Some("chance threshold"),
        rows: groups.iter().map(row).collect(),
        ..Dots::default()
    };
    let caption = "Accuracy of each listener (small marks), with the mean and its 95 % interval. One \
        listener beats guessing at p < 0.05 beyond the threshold.";
    page.figure(name, caption, &dots);
}

/// Adds the AUC of the groups that have a rare class, whose accuracy says little.
pub(crate) fn add_auc(page: &mut Page, name: &[&str], groups: &[&Group]) {
    let row = |group: &&Group| {
        let centre = group
            .summary
            .auc
            .filter(|_| group.confusion.is_lopsided())?;
        let mut listeners = group.values(|score| score.auc.unwrap_or(f64::NAN));
        listeners.retain(|auc| auc.is_finite());
        let interval = mean_interval(&listeners).map(|ends| ends.map(|end| end.clamp(0.0, 1.0)));
        Some(Row {
            label: label(group, groups),
            lanes: vec![Some(Lane {
                listeners,
                centre,
                interval,
            })],
            mark: None,
        })
    };
    let dots = Dots {
        axis: Axis::new("Area under the ROC curve (AUC)").reaching([0.4, 1.0]),
        series: strings(["listeners and mean"]),
        limits: vec![("chance", Pen::CHANCE, 0.5)],
        rows: groups.iter().filter_map(row).collect(),
        ..Dots::default()
    };
    if !dots.rows.is_empty() {
        let caption = "Single-trial AUC of each listener (small marks), with the mean and its 95 % interval. \
            One class is rare, so read this and not the accuracy.";
        page.figure(name, caption, &dots);
    }
}

/// Adds one condition's pipelines under one protocol, with a line joining each listener's
/// accuracies.
pub(crate) fn add_paired(page: &mut Page, groups: &[&Group]) {
    let (ideal, pipelines): (Vec<&Group>, _) = groups
        .iter()
        .partition(|group| group.summary.pipeline == IDEAL);
    let [first, _, ..] = groups else { return };
    let summary = &first.summary;
    let ceiling = ideal
        .first()
        .map(|ideal| ("ideal observer", Pen::LIMIT, 100.0 * ideal.summary.accuracy));
    let row = |group: &&Group| Row {
        label: group.summary.pipeline.clone(),
        lanes: vec![Some(accuracy_lane(group))],
        mark: None,
    };
    let dots = Dots {
        axis: Axis::new(ACCURACY).reaching([100.0]),
        series: strings(["listeners and mean"]),
        limits: [("chance", Pen::CHANCE, 100.0 / summary.n_classes as f64)]
            .into_iter()
            .chain(ceiling)
            .collect(),
        is_paired: true,
        rows: pipelines.iter().map(row).collect(),
        ..Dots::default()
    };
    let caption = format!(
        "The pipelines in {}, under {}. A line is one listener; the bars are the mean's 95 % interval.",
        summary.condition, summary.protocol
    );
    page.figure(
        &[&summary.scenario, &summary.condition, "paired"],
        &caption,
        &dots,
    );
}

/// Adds each group's information transfer rate, counted in our way and in the papers'.
pub(crate) fn add_information(page: &mut Page, groups: &[&Group]) {
    let row = |group: &&Group| {
        let summary = &group.summary;
        let listeners = group.values(|score| score.itr_bits_per_min);
        let interval = mean_interval(&listeners).map(|ends| ends.map(|end| end.max(0.0)));
        let lanes = vec![
            Some(Lane {
                listeners,
                centre: summary.itr_bits_per_min,
                interval,
            }),
            Some(Lane::at(summary.itr_window_bits_per_min)),
            summary.published_itr_window_bits_per_min.map(Lane::at),
        ];
        Row {
            label: label(group, groups),
            lanes,
            mark: None,
        }
    };
    let caption = "Wolpaw's information transfer rate. The whole selection counts cue and pause, and \
        is shown for each listener, with the mean and its 95 % interval. The papers count the \
        decision window alone and use the mean accuracy.";
    let dots = Dots {
        axis: Axis::new(ITR).reaching([0.0]),
        series: strings(["whole selection", "window", "window, in the paper"]),
        rows: groups.iter().map(row).collect(),
        ..Dots::default()
    };
    page.figure(&["itr"], caption, &dots);
}

/// Adds the decision window and the time to decide of each group that was timed.
pub(crate) fn add_latency(page: &mut Page, groups: &[&Group]) {
    let row = |group: &&Group| {
        let listeners = group
            .timings
            .iter()
            .map(|timing| timing.decision_ms)
            .collect();
        let deciding = Lane {
            listeners,
            ..Lane::at(group.summary.decision_ms?)
        };
        let window = Lane::at(1000.0 * group.summary.window_s);
        Some(Row {
            label: label(group, groups),
            lanes: vec![Some(deciding), Some(window)],
            mark: None,
        })
    };
    let caption = "The two parts of latency: the stretch of EEG that a decision waits for, and the \
        time to compute it from the raw samples (median of listeners).";
    let dots = Dots {
        axis: Axis::logarithmic("Time (ms)"),
        series: strings(["time to decide", "decision window"]),
        rows: groups.iter().filter_map(row).collect(),
        ..Dots::default()
    };
    if !dots.rows.is_empty() {
        page.figure(&["latency"], caption, &dots);
    }
}
