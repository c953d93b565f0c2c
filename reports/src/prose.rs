//! The page's sentences: the answer, what a newcomer needs to read it, and the methods.

use aurabench_results::{Apparatus, ConditionRecord, Group, IDEAL, ScenarioRecord};
use indexmap::IndexSet;

use crate::cells::{counted, percent, rounded};
use crate::page::Page;
use crate::trust::most_trusted_in;

/// Each protocol's name, and how the methods describe it.
const PROTOCOLS: [(&str, &str); 5] = [
    (
        "published",
        "each pipeline's own cross-validation, with any grid's best setting chosen on the test \
         trials, as the papers did",
    ),
    (
        "nested",
        "cross-validation with every choice made inside the training folds",
    ),
    (
        "fresh",
        "training on one recording and testing on new recordings of the same listener",
    ),
    (
        "cross-subject",
        "training on all listeners but the one tested",
    ),
    (
        "cross-session",
        "training on one day and testing on later days of the same listener, with the cap put on anew",
    ),
];

/// For each condition, its name and a few sentences on how well its best pipeline does.
pub(crate) fn answers(groups: &[Group]) -> Vec<(String, String)> {
    let conditions: IndexSet<_> = groups
        .iter()
        .map(|group| (&group.summary.scenario, &group.summary.condition))
        .collect();
    let mut answers = Vec::new();
    for (scenario, condition) in conditions {
        let in_scenario: Vec<&Group> = groups
            .iter()
            .filter(|group| group.summary.scenario == *scenario)
            .collect();
        if let Some(text) = answer(most_trusted_in(&in_scenario, condition)) {
            answers.push((format!("{scenario}, {condition}:"), text));
        }
    }
    answers
}

/// `groups` are one condition's pipelines under one protocol.
fn answer(groups: Vec<&Group>) -> Option<String> {
    let (ideal, pipelines): (Vec<&Group>, _) = groups
        .into_iter()
        .partition(|group| group.summary.pipeline == IDEAL);
    // In reverse, so that the first of equals wins.
    let most_accurate = pipelines
        .iter()
        .rev()
        .max_by(|a, b| a.summary.accuracy.total_cmp(&b.summary.accuracy));
    let best = most_accurate.or(ideal.first())?;
    let summary = &best.summary;

    let mut text = summary.pipeline.clone();
    if pipelines.len() > 1 {
        text += &format!(", the most accurate of {},", pipelines.len());
    }
    text += &format!(
        " decides {} % of the trials right (95 % interval {} to {}; {}; under {}), which is {:.2} bits/min.",
        percent(summary.accuracy),
        percent(summary.accuracy_low),
        percent(summary.accuracy_high),
        counted(summary.subjects, "listener"),
        summary.protocol,
        summary.itr_bits_per_min
    );
    let chance = percent(1.0 / summary.n_classes as f64);
    if best.confusion.is_lopsided() {
        text += &format!(
            " The classes differ in size: the balanced accuracy is {} %, and guessing gives {chance} %.",
            percent(summary.balanced_accuracy)
        );
        if let Some(auc) = summary.auc {
            text += &format!(" The AUC is {auc:.2}.");
        }
    } else {
        text += &format!(" Guessing gives {chance} %.");
    }
    if let Some(ideal) = ideal.first()
        && !pipelines.is_empty()
    {
        text += &format!(
            " The ideal observer reaches {} %.",
            percent(ideal.summary.accuracy)
        );
    }
    if best.is_optimistic() {
        text += " Its settings were chosen on the test trials, so the figure is too high.";
    }
    Some(text)
}

/// A line on each scenario that ran as a control.
pub(crate) fn controls(records: &[ScenarioRecord]) -> Vec<String> {
    let line = |record: &ScenarioRecord| {
        let meaning = if record.null {
            "--null: its EEG does not depend on the class, so any accuracy above chance is an artefact."
        } else {
            "--no-attention: any accuracy above chance comes from the sounds themselves, such as \
             a cue, and not from attention."
        };
        format!("{} ran with {meaning}", record.name)
    };
    records
        .iter()
        .filter(|record| record.is_control())
        .map(line)
        .collect()
}

/// Paragraphs on where the EEG came from, and on what the page's words mean.
pub(crate) fn orientation(records: &[ScenarioRecord]) -> Vec<String> {
    let mut paragraphs = Vec::new();
    if records.iter().any(|record| record.recordings.is_empty()) {
        let simulated = "Simulated listeners heard each experiment's sounds, and their EEG went through a model \
            of its hardware. Every figure marked simulated comes from that model, not from people.";
        paragraphs.push(simulated.into());
    }
    for record in records
        .iter()
        .filter(|record| !record.recordings.is_empty())
    {
        paragraphs.push(format!(
            "The figures for {} come from the files {}.",
            record.name,
            record.recordings.join(", ")
        ));
    }
    let terms = "A pipeline is a decoder, from raw samples to a decision. A protocol says which trials train \
        it and which test it. ITR, the information transfer rate, weighs accuracy against the time \
        that a selection takes.";
    paragraphs.push(terms.into());
    paragraphs
}

/// What each listener gave in a condition, as the end of a sentence.
fn experiment(condition: &ConditionRecord, apparatus: &Apparatus) -> String {
    format!(
        "{} of {} classes, each with a decision window of {} s in a selection of {} s, on {} at \
         {} Hz through the amplifier model {}",
        counted(apparatus.trials, "trial"),
        condition.classes.len(),
        rounded(apparatus.window_s),
        rounded(apparatus.selection_s),
        counted(apparatus.eeg_channels, "EEG channel"),
        apparatus.rate_hz,
        apparatus.hardware
    )
}

/// The sentences of the methods on how a scenario's EEG was simulated.
fn simulation_methods(record: &ScenarioRecord) -> Vec<String> {
    let mut sentences = vec![format!(
        "EEG of {} in the scenario {} was simulated with aurabench {} (seed {}).",
        counted(record.subjects as usize, "listener"),
        record.name,
        record.program_version,
        record.seed
    )];
    let experiments: Vec<(&str, String)> = record
        .conditions
        .iter()
        .filter_map(|condition| {
            Some((
                &*condition.name,
                experiment(condition, condition.apparatus.as_ref()?),
            ))
        })
        .collect();
    for alike in experiments.chunk_by(|(_, a), (_, b)| a == b) {
        let names: Vec<&str> = alike.iter().map(|(name, _)| *name).collect();
        let noun = if names.len() > 1 {
            "conditions"
        } else {
            "condition"
        };
        let (_, experiment) = &alike[0];
        sentences.push(format!(
            "In the {noun} {}, each listener gave {experiment}.",
            names.join(" and ")
        ));
    }
    let is_twin = record
        .conditions
        .iter()
        .flat_map(|condition| &condition.apparatus)
        .any(|apparatus| apparatus.is_twin);
    sentences.push(match record.fitted_effects().len() {
        _ if is_twin => "The model was fitted to a recording.".into(),
        0 => "No effect size was fitted to a paper's results.".into(),
        count => format!(
            "{} had been fitted to the paper's accuracies.",
            counted(count, "effect size")
        ),
    });
    if !record.changes.is_empty() {
        sentences.push(format!(
            "Further settings came from: {}.",
            record.changes.join("; ")
        ));
    }
    if record.null {
        sentences.push("Every dependence of the EEG on the class was removed.".into());
    } else if record.no_attention {
        sentences.push(
            "The effects of attention were removed, and every sound and cue was kept.".into(),
        );
    }
    sentences
}

/// The sentences of the methods on a user's recordings.
fn recording_methods(record: &ScenarioRecord) -> Vec<String> {
    let version = &record.program_version;
    match record.recordings.len() {
        1 => vec![format!("1 recording was decoded with aurabench {version}.")],
        count => vec![
            format!("{count} recordings were decoded with aurabench {version}."),
            "Whole files served as the folds.".into(),
        ],
    }
}

/// One scenario's paragraph of the methods.
fn methods(record: &ScenarioRecord) -> String {
    let mut sentences = if record.recordings.is_empty() {
        simulation_methods(record)
    } else {
        recording_methods(record)
    };
    let pipelines: IndexSet<&str> = record
        .conditions
        .iter()
        .flat_map(|condition| condition.pipelines.keys())
        .map(String::as_str)
        .collect();
    let protocols: Vec<String> = PROTOCOLS
        .iter()
        .filter(|(name, _)| record.protocols.iter().any(|protocol| protocol == name))
        .map(|(name, meaning)| format!("{meaning} ({name})"))
        .collect();
    sentences.push(format!(
        "Each pipeline ({}) was scored by {}.",
        Vec::from_iter(pipelines).join(", "),
        protocols.join(", and by ")
    ));
    sentences.join(" ")
}

/// Adds the section of methods. `preface`, which may be empty, starts each scenario's paragraph.
pub(crate) fn add_methods(page: &mut Page, records: &[ScenarioRecord], preface: &str) {
    page.heading("methods", "Methods");
    for record in records {
        page.paragraph("methods", format!("{preface} {}", methods(record)).trim());
    }
    let cpus: IndexSet<&str> = records.iter().map(|record| record.cpu.as_str()).collect();
    let statistics = format!(
        "Intervals are Student's over listeners, at 95 %, or binomial for a single listener. ITR is \
         Wolpaw's, over the whole time of a selection, and zero at or below chance. Pipelines are \
         compared by sign-flip permutation tests, paired by listener, with Holm's correction. Times \
         were taken on {}.",
        Vec::from_iter(cpus).join(", ")
    );
    page.paragraph("methods", &statistics);
}
