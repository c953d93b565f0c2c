//! What the tables say.

use aurabench_results::{Comparison, FittedEffect, Group, Results, Summary};
use indexmap::IndexMap;

use crate::table::Table;

pub(crate) const MISSING: &str = "–";

pub(crate) fn strings<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(String::from).to_vec()
}

pub(crate) fn percent(share: f64) -> String {
    // Adding zero turns −0 into 0.
    format!("{:.1}", (1000.0 * share).round() / 10.0 + 0.0)
}

pub(crate) fn p_value(p: f64) -> String {
    if p < 1e-4 { format!("{p:.1e}") } else { format!("{p:.4}") }
}

/// Three significant digits, without an exponent.
pub(crate) fn rounded(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) };
    format!("{value:.*}", decimals as usize)
}

/// The pipeline, and the protocol where it is not the plain one.
pub(crate) fn decoder_name(summary: &Summary) -> String {
    match summary.protocol.as_str() {
        "published" => summary.pipeline.clone(),
        "leave-one-file-out" => format!("{} (across files)", summary.pipeline),
        "published-between" => format!("{} (between)", summary.pipeline),
        other => format!("{} ({other})", summary.pipeline),
    }
}

pub(crate) fn overview(groups: &[Group]) -> Table {
    let row = |group: &Group| {
        let summary = &group.summary;
        let optional = |value: Option<f64>, format: &dyn Fn(f64) -> String| value.map_or(MISSING.into(), format);
        vec![
            summary.scenario.clone(),
            summary.condition.clone(),
            decoder_name(summary),
            summary.subjects.to_string(),
            percent(summary.accuracy) + if group.is_optimistic() { "*" } else { " " },
            format!("{}–{}", percent(summary.accuracy_low), percent(summary.accuracy_high)),
            optional(summary.published_accuracy, &percent)
                + match summary.published_role {
                    Some("fitted") => " F",
                    Some(_) => " P",
                    None => "  ",
                },
            percent(summary.chance_threshold),
            format!("{:.2}", summary.kappa),
            format!("{:.2}", summary.itr_bits_per_min),
            format!("{:.2}", summary.itr_window_bits_per_min),
            optional(summary.published_itr_window_bits_per_min, &|itr| format!("{itr:.2}")),
            rounded(summary.window_s),
            optional(summary.decision_ms, &rounded),
            optional(summary.training_s, &|seconds| format!("{seconds:.2}")),
        ]
    };
    let any = |test: fn(&Summary) -> bool| groups.iter().any(|group| test(&group.summary));
    let notes = [
        (
            true,
            "Means over n listeners. One listener's accuracy must exceed the chance level to beat guessing at p < 0.05.",
        ),
        (
            true,
            "ITR is in bits/min. \"Whole\" counts cue and pause; \"window\" is the papers' way: the decision window alone, at the mean accuracy.",
        ),
        (
            true,
            "Latency is the window (under dynamic stopping, the mean wait) plus the time to decide. Times are medians, from raw samples, on this machine.",
        ),
        (
            groups.iter().any(Group::is_optimistic),
            "* The best of a grid, chosen on the test trials as in the paper: optimistic, and above the chance level even on noise.",
        ),
        (
            groups.iter().any(|group| group.published.is_some() && !group.is_recorded),
            "F: the listeners' effects were fitted to this figure, so agreement is no evidence. P: a prediction.",
        ),
        (
            any(|it| it.protocol == "leave-one-file-out"),
            "(across files) Each file is decided by a model of the others.",
        ),
        (any(|it| it.protocol == "nested"), "(nested) Every choice is made inside the training folds."),
        (any(|it| it.protocol == "fresh"), "(fresh) Tested on new recordings of the same listener: the true accuracy."),
        (
            any(|it| it.protocol == "cross-subject"),
            "(cross-subject) Each listener is decided by a model of the others.",
        ),
        (any(|it| it.protocol == "published-between"), "(between) One model for all listeners' trials together."),
    ];
    Table {
        title: "Accuracy, information transfer rate and latency".into(),
        headings: strings([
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
        ]),
        name_columns: 3,
        rows: groups.iter().map(row).collect(),
        notes: notes.into_iter().filter(|note| note.0).map(|note| note.1.into()).collect(),
    }
}

pub(crate) fn fitted(results: &Results) -> Option<Table> {
    let simulated = results.manifest.scenarios.iter().filter(|record| record.recordings.is_empty());
    let rows: Vec<_> =
        simulated.flat_map(|record| record.fitted_effects().into_iter().map(|it| it.cells(&record.name))).collect();
    (!rows.is_empty()).then(|| Table {
        title: "Effects fitted to the papers".into(),
        headings: strings(FittedEffect::HEADINGS),
        name_columns: 4,
        rows,
        notes: strings(["--population literature runs without them; `aurabench validate` compares the two."]),
    })
}

/// Of one scenario, or of all.
pub(crate) fn comparisons(comparisons: &[Comparison], scenario: Option<&str>) -> Option<Table> {
    let row = |it: &Comparison| {
        let names = strings([&it.scenario, &it.pipeline, &it.measure, &it.condition_a, &it.condition_b]);
        [
            names,
            vec![
                it.subjects.to_string(),
                format!("{:.3}", it.mean_a),
                format!("{:.3}", it.mean_b),
                p_value(it.p_value),
            ],
        ]
        .concat()
    };
    let protocol = &comparisons.first()?.protocol;
    let is_shown =
        |it: &&Comparison| scenario.is_none_or(|name| name == it.scenario) && [protocol, ""].contains(&&*it.protocol);
    let rows: Vec<_> = comparisons.iter().filter(is_shown).map(row).collect();
    (!rows.is_empty()).then(|| Table {
        title: format!("Conditions compared, under {protocol}"),
        headings: strings(["scenario", "pipeline", "measure", "A", "B", "n", "mean A", "mean B", "p"]),
        name_columns: 5,
        rows,
        notes: strings([
            "Wilcoxon's signed-rank test, paired by listener, two-sided, not corrected for the number of tests.",
        ]),
    })
}

/// A measure's name, and how its mean is written.
type Column = (&'static str, fn(f64) -> String);

/// The mean over listeners of some measures, for each pipeline that has any.
fn measure_rows(results: &Results, scenario: Option<&str>, columns: &[Column]) -> Vec<Vec<String>> {
    let mut values: IndexMap<[&str; 3], Vec<Vec<f64>>> = IndexMap::new();
    for row in results.tables.measures.iter().filter(|row| scenario.is_none_or(|name| name == row.scenario)) {
        if let Some(column) = columns.iter().position(|(name, _)| *name == row.measure) {
            let own = values.entry([&row.scenario, &row.condition, &row.pipeline]);
            own.or_insert_with(|| vec![Vec::new(); columns.len()])[column].push(row.value);
        }
    }
    let cell = |(values, (_, shown)): (Vec<f64>, &Column)| {
        if values.is_empty() { MISSING.into() } else { shown(values.iter().sum::<f64>() / values.len() as f64) }
    };
    values
        .into_iter()
        .map(|(key, own)| strings(key).into_iter().chain(own.into_iter().zip(columns).map(cell)).collect())
        .collect()
}

/// Of one scenario, or of all.
pub(crate) fn detection(results: &Results, scenario: Option<&str>) -> Option<Table> {
    let rows = measure_rows(results, scenario, &[("detected_own_rate", percent), ("detected_other_rates", percent)]);
    (!rows.is_empty()).then(|| Table {
        title: "Responses detected at p < 0.05".into(),
        headings: strings(["scenario", "condition", "pipeline", "at the class's\nrate, %", "at the other\nrates, %"]),
        name_columns: 3,
        rows,
        notes: strings(["Where only the class's sound is played, the last column counts false alarms."]),
    })
}

/// Of one scenario, or of all.
pub(crate) fn cleaning(results: &Results, scenario: Option<&str>) -> Option<Table> {
    let columns: [Column; 4] = [
        ("eog_removed", percent),
        ("erp_preserved", percent),
        ("background_preserved", percent),
        ("error_reduction_db", |level_db| format!("{level_db:.1}")),
    ];
    let rows = measure_rows(results, scenario, &columns);
    (!rows.is_empty()).then(|| Table {
        title: "Cleaning, scored against the truth".into(),
        headings: strings(["scenario", "condition", "pipeline", "EOG\nremoved %", "ERP\npreserved %", "background\npreserved %", "error\nreduced dB"]),
        name_columns: 3,
        rows,
        notes: strings(["Shares of amplitude, over all EEG channels. The error is the distance from the EEG without EOG; below 0 dB, cleaning did harm."]),
    })
}

/// Of the groups whose pipelines may stop early.
pub(crate) fn stopping(groups: &[Group]) -> Option<Table> {
    let row = |Group { summary, .. }: &Group| {
        Some(strings([
            &summary.scenario,
            &summary.condition,
            &decoder_name(summary),
            &percent(summary.early_share?),
            &percent(summary.early_error_rate?),
            &rounded(summary.window_s),
        ]))
    };
    let rows: Vec<_> = groups.iter().filter_map(row).collect();
    (!rows.is_empty()).then(|| Table {
        title: "Dynamic stopping".into(),
        headings: strings([
            "scenario",
            "condition",
            "pipeline",
            "decided\nearly, %",
            "early and\nwrongly, %",
            "mean\nwait, s",
        ]),
        name_columns: 3,
        rows,
        notes: strings(["Shares of all trials. stopping.error_rate bounds the second, on average over listeners."]),
    })
}

/// Of the groups whose classes are not of one size.
pub(crate) fn unequal_classes(groups: &[Group]) -> Option<Table> {
    let row = |group: &Group| {
        let (summary, sizes) = (&group.summary, group.confusion.class_sizes());
        // A simulation deals its classes evenly, but for one trial more or less.
        let slack = if group.is_recorded { 0 } else { summary.subjects as u64 };
        let trials = sizes.iter().map(u64::to_string).collect::<Vec<_>>().join(" : ");
        let auc = summary.auc.map_or(MISSING.into(), |auc| format!("{auc:.3}"));
        let cells = strings([
            &summary.scenario,
            &summary.condition,
            &decoder_name(summary),
            &trials,
            &percent(summary.balanced_accuracy),
            &auc,
        ]);
        (sizes.iter().max()? - sizes.iter().min()? > slack).then_some(cells)
    };
    let rows: Vec<_> = groups.iter().filter_map(row).collect();
    (!rows.is_empty()).then(|| Table {
        title: "Unequal classes".into(),
        headings: strings(["scenario", "condition", "pipeline", "trials of\neach class", "balanced\naccuracy %", "AUC"]),
        name_columns: 3,
        rows,
        notes: strings(["Where one class has over 1.5 times another's trials, ITR is taken at the balanced accuracy, and the chance level is for naming the largest class."]),
    })
}
