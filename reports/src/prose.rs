//! The page's sentences: the answer, what a newcomer needs to read it, and the methods.

use aurabench_results::{Apparatus, ConditionRecord, Group, IDEAL, ScenarioRecord};
use indexmap::IndexSet;

use crate::page::Page;
use crate::rivals::most_trusted_in;
use crate::tables::{percent, rounded};

const PROTOCOLS: [(&str, &str); 4] = [
    (
        "published",
        "each pipeline's own cross-validation, with any grid's best setting chosen on the test trials, as the papers did",
    ),
    ("nested", "cross-validation with every choice made inside the training folds"),
    ("fresh", "training on one recording and testing on new recordings of the same listener"),
    ("cross-subject", "training on all listeners but the one tested"),
];

pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// For each condition, how well its best pipeline does.
pub(crate) fn answers(groups: &[Group]) -> Vec<(String, String)> {
    let conditions: IndexSet<_> = groups.iter().map(|it| (&it.summary.scenario, &it.summary.condition)).collect();
    let answer = |(scenario, condition): (&String, &String)| {
        let of_scenario: Vec<&Group> = groups.iter().filter(|it| it.summary.scenario == *scenario).collect();
        let (ideal, rivals): (Vec<&Group>, _) =
            most_trusted_in(&of_scenario, condition).into_iter().partition(|it| it.summary.pipeline == IDEAL);
        let best =
            *rivals.iter().rev().max_by(|a, b| a.summary.accuracy.total_cmp(&b.summary.accuracy)).or(ideal.first())?;
        let it = &best.summary;
        let clauses = [
            Some(format!(
                "{}{} decides {} % of the trials right",
                it.pipeline,
                if rivals.len() > 1 { format!(", the most accurate of {},", rivals.len()) } else { String::new() },
                percent(it.accuracy)
            )),
            Some(format!(
                " (95 % interval {} to {}; {}; under {})",
                percent(it.accuracy_low),
                percent(it.accuracy_high),
                counted(it.subjects, "listener"),
                it.protocol
            )),
            Some(format!(", which is {:.2} bits/min.", it.itr_bits_per_min)),
            Some(match best.confusion.is_lopsided() {
                true => format!(
                    " The classes differ in size: the balanced accuracy is {} %, and guessing gives {} %.",
                    percent(it.balanced_accuracy),
                    percent(1.0 / it.n_classes as f64)
                ),
                false => format!(" Guessing gives {} %.", percent(1.0 / it.n_classes as f64)),
            }),
            ideal
                .first()
                .filter(|_| !rivals.is_empty())
                .map(|ideal| format!(" The ideal observer reaches {} %.", percent(ideal.summary.accuracy))),
            best.is_optimistic()
                .then(|| " Its settings were chosen on the test trials, so the figure is too high.".into()),
        ];
        Some((format!("{scenario}, {condition}:"), clauses.into_iter().flatten().collect()))
    };
    conditions.into_iter().filter_map(answer).collect()
}

/// A line on each scenario that ran as a control.
pub(crate) fn controls(records: &[ScenarioRecord]) -> Vec<String> {
    let line = |record: &ScenarioRecord| {
        let meaning = if record.null {
            "--null: its EEG does not depend on the class, so any accuracy above chance is an artefact."
        } else {
            "--no-attention: any accuracy above chance comes from the sounds themselves, such as a cue, and not from attention."
        };
        format!("{} ran with {meaning}", record.name)
    };
    records.iter().filter(|record| record.is_control()).map(line).collect()
}

/// Where the EEG came from, and what the page's words mean.
pub(crate) fn orientation(records: &[ScenarioRecord]) -> Vec<String> {
    let simulated = records.iter().any(|record| record.recordings.is_empty()).then(|| {
        "Simulated listeners heard each experiment's sounds, and their EEG went through a model of its hardware. \
        Every figure marked simulated comes from that model, not from people."
            .into()
    });
    let recorded = records.iter().filter(|record| !record.recordings.is_empty());
    let files = recorded
        .map(|record| format!("The figures for {} come from the files {}.", record.name, record.recordings.join(", ")));
    let terms = "A pipeline is a decoder, from raw samples to a decision. A protocol says which trials train it and which test it. \
        ITR, the information transfer rate, weighs accuracy against the time that a selection takes.";
    simulated.into_iter().chain(files).chain([terms.into()]).collect()
}

fn experiment(condition: &ConditionRecord, it: &Apparatus) -> String {
    format!(
        "{} of {} classes, each with a decision window of {} s in a selection of {} s, on {} at {} Hz through the amplifier model {}",
        counted(it.trials, "trial"),
        condition.classes.len(),
        rounded(it.window_s),
        rounded(it.selection_s),
        counted(it.eeg_channels, "EEG channel"),
        it.rate_hz,
        it.hardware
    )
}

fn methods(record: &ScenarioRecord) -> String {
    let (name, version) = (&record.name, &record.program_version);
    let mut sentences = Vec::new();
    if record.recordings.is_empty() {
        sentences.push(format!(
            "EEG of {} in the scenario {name} was simulated with aurabench {version} (seed {}).",
            counted(record.subjects as usize, "listener"),
            record.seed
        ));
        let described: Vec<_> = record
            .conditions
            .iter()
            .filter_map(|it| Some((&*it.name, experiment(it, it.apparatus.as_ref()?))))
            .collect();
        for alike in described.chunk_by(|a, b| a.1 == b.1) {
            let names: Vec<&str> = alike.iter().map(|it| it.0).collect();
            sentences.push(format!(
                "In the condition{} {}, each listener gave {}.",
                if names.len() > 1 { "s" } else { "" },
                names.join(" and "),
                alike[0].1
            ));
        }
        let is_twin = record.conditions.iter().any(|it| it.apparatus.as_ref().is_some_and(|it| it.is_twin));
        sentences.push(match record.fitted_effects().len() {
            _ if is_twin => "The model was fitted to a recording.".into(),
            0 => "No effect size was fitted to a paper's results.".into(),
            count => format!("{} had been fitted to the paper's accuracies.", counted(count, "effect size")),
        });
        sentences.extend(
            (!record.changes.is_empty()).then(|| format!("Further settings came from: {}.", record.changes.join("; "))),
        );
        if record.null {
            sentences.push("Every dependence of the EEG on the class was removed.".into());
        } else if record.no_attention {
            sentences.push("The effects of attention were removed, and every sound and cue was kept.".into());
        }
    } else {
        sentences.push(
            format!("{} were decoded with aurabench {version}.", counted(record.recordings.len(), "recording"))
                .replace("recording were", "recording was"),
        );
        sentences.extend((record.recordings.len() > 1).then(|| "Whole files served as the folds.".into()));
    }
    let pipelines: IndexSet<&str> =
        record.conditions.iter().flat_map(|it| it.pipelines.keys()).map(String::as_str).collect();
    let used = PROTOCOLS.iter().filter(|(name, _)| record.protocols.iter().any(|own| own == name));
    let protocols: Vec<String> = used.map(|(name, meaning)| format!("{meaning} ({name})")).collect();
    sentences.push(format!(
        "Each pipeline ({}) was scored by {}.",
        Vec::from_iter(pipelines).join(", "),
        protocols.join(", and by ")
    ));
    sentences.join(" ")
}

/// `preface` is a first sentence, if any.
pub(crate) fn add_methods(page: &mut Page, records: &[ScenarioRecord], preface: &str) {
    page.heading("methods", "Methods");
    records.iter().for_each(|record| page.paragraph("methods", format!("{preface} {}", methods(record)).trim()));
    let cpus = Vec::from_iter(records.iter().map(|record| record.cpu.as_str()).collect::<IndexSet<_>>()).join(", ");
    page.paragraph("methods", &format!(
        "Intervals are Student's over listeners, at 95 %, or binomial for a single listener. ITR is Wolpaw's, over the whole time of a selection, \
        and zero at or below chance. Pipelines are compared by sign-flip permutation tests, paired by listener, with Holm's correction. Times were taken on {cpus}."
    ));
}
