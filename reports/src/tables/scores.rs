//! The tables of scores, with a row for each pipeline in each condition under each protocol.

use aurabench_results::{Group, Summary};

use crate::cells::{decoder_name, or_missing, percent, rounded};
use crate::table::Table;

/// The three cells that start a row.
fn names(summary: &Summary) -> Vec<String> {
    vec![
        summary.scenario.clone(),
        summary.condition.clone(),
        decoder_name(summary),
    ]
}

fn overview_row(group: &Group) -> Vec<String> {
    let summary = &group.summary;
    let two_decimals = |value: f64| format!("{value:.2}");
    // Spaces stand in for a missing mark, so that the digits stay aligned.
    let optimism_mark = if group.is_optimistic() { "*" } else { " " };
    let role_mark = match summary.published_role {
        Some("fitted") => " F",
        Some(_) => " P",
        None => "  ",
    };
    let mut cells = names(summary);
    cells.extend([
        summary.subjects.to_string(),
        percent(summary.accuracy) + optimism_mark,
        format!(
            "{}–{}",
            percent(summary.accuracy_low),
            percent(summary.accuracy_high)
        ),
        or_missing(summary.published_accuracy, percent) + role_mark,
        percent(summary.chance_threshold),
        two_decimals(summary.kappa),
        two_decimals(summary.itr_bits_per_min),
        two_decimals(summary.itr_window_bits_per_min),
        or_missing(summary.published_itr_window_bits_per_min, two_decimals),
        rounded(summary.window_s),
        or_missing(summary.decision_ms, rounded),
        or_missing(summary.training_s, two_decimals),
    ]);
    cells
}

/// The main table: accuracy, information transfer rate and latency, beside the papers' figures.
pub(crate) fn overview(groups: &[Group]) -> Table {
    let headings = [
        "scenario",
        "condition",
        "pipeline",
        "n",
        "accuracy\n%",
        "95 %\ninterval",
        "paper\n%",
        "chance\n%",
        "κ",
        "ITR\nwhole",
        "ITR\nwindow",
        "ITR\npaper",
        "window\ns",
        "decide\nms",
        "train\ns",
    ];
    let rows = groups.iter().map(overview_row).collect();
    let has_run = |protocol: &str| {
        groups
            .iter()
            .any(|group| group.summary.protocol == protocol)
    };
    Table::new(
        "Accuracy, information transfer rate and latency",
        &headings,
        3,
        rows,
    )
    .note(
        "Means over n listeners. One listener's accuracy must exceed the chance level to beat \
             guessing at p < 0.05.",
    )
    .note(
        "ITR is in bits/min. \"Whole\" counts cue and pause; \"window\" is the papers' way: the \
             decision window alone, at the mean accuracy.",
    )
    .note(
        "Latency is the window (under dynamic stopping, the mean wait) plus the time to decide. \
             Times are medians, from raw samples, on this machine.",
    )
    .note_if(
        groups.iter().any(Group::is_optimistic),
        "* The best of a grid, chosen on the test trials as in the paper: optimistic, and above \
             the chance level even on noise.",
    )
    .note_if(
        groups
            .iter()
            .any(|group| group.published.is_some() && !group.is_recorded),
        "F: the listeners' effects were fitted to this figure, so agreement is no evidence. \
             P: a prediction.",
    )
    .note_if(
        has_run("leave-one-file-out"),
        "(across files) Each file is decided by a model of the others.",
    )
    .note_if(
        has_run("nested"),
        "(nested) Every choice is made inside the training folds.",
    )
    .note_if(
        has_run("fresh"),
        "(fresh) Tested on new recordings of the same listener: the true accuracy.",
    )
    .note_if(
        has_run("cross-session"),
        "(cross-session) Trained on one day, and tested on later days of the same listener.",
    )
    .note_if(
        has_run("cross-subject"),
        "(cross-subject) Each listener is decided by a model of the others.",
    )
    .note_if(
        has_run("published-between"),
        "(between) One model for all listeners' trials together.",
    )
}

/// How often, and how wrongly, the pipelines with dynamic stopping decided early.
pub(crate) fn stopping(groups: &[Group]) -> Option<Table> {
    let row = |Group { summary, .. }: &Group| {
        let mut cells = names(summary);
        cells.extend([
            percent(summary.early_share?),
            percent(summary.early_error_rate?),
            rounded(summary.window_s),
        ]);
        Some(cells)
    };
    let headings = [
        "scenario",
        "condition",
        "pipeline",
        "decided\nearly, %",
        "early and\nwrongly, %",
        "mean\nwait, s",
    ];
    Table::new(
        "Dynamic stopping",
        &headings,
        3,
        groups.iter().filter_map(row).collect(),
    )
    .note("Shares of all trials. stopping.error_rate bounds the second, on average over listeners.")
    .unless_empty()
}

/// The balanced accuracy and the AUC of the groups whose classes differ in size.
pub(crate) fn unequal_classes(groups: &[Group]) -> Option<Table> {
    let row = |group: &Group| {
        let summary = &group.summary;
        let sizes = group.confusion.class_sizes();
        // A simulation deals its classes evenly, but for one trial more or less a listener.
        let slack = if group.is_recorded {
            0
        } else {
            summary.subjects as u64
        };
        if sizes.iter().max()? - sizes.iter().min()? <= slack {
            return None;
        }
        let mut cells = names(summary);
        cells.extend([
            sizes
                .iter()
                .map(u64::to_string)
                .collect::<Vec<_>>()
                .join(" : "),
            percent(summary.balanced_accuracy),
            or_missing(summary.auc, |auc| format!("{auc:.3}")),
        ]);
        Some(cells)
    };
    let headings = [
        "scenario",
        "condition",
        "pipeline",
        "trials of\neach class",
        "balanced\naccuracy %",
        "AUC",
    ];
    Table::new(
        "Unequal classes",
        &headings,
        3,
        groups.iter().filter_map(row).collect(),
    )
    .note(
        "Where one class has over 1.5 times another's trials, ITR is taken at the balanced \
             accuracy, and the chance level is for naming the largest class.",
    )
    .unless_empty()
}
