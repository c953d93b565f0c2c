//! Both populations against the papers' tables.

use std::path::{Path, PathBuf};

use aurabench_dsp::mean;
use aurabench_evaluation::{Plan, Progress, Selection};
use aurabench_results::sheet::Sheet;
use aurabench_results::statistics::{mean_interval, sd};
use aurabench_results::{FittedEffect, Group, Measure, Results, ScenarioRecord, WITHIN};
use aurabench_scenarios::{Assignment, Scenario};
use aurabench_support::{Error, Result};

use super::rules::{SEED, verdict};

/// The scenarios whose papers give accuracies.
const WITH_TABLES: [&str; 4] = ["higashi", "namba", "shamsi", "yoshimoto"];
/// These get this many times the listeners. With 40, the standard error of Shamsi's mean would be
/// as large as the bound on it.
const QUICK_TO_RUN: [&str; 2] = ["namba", "shamsi"];
const QUICK_FACTOR: u32 = 5;
/// How many percentage points a fitted mean may lie from the paper's.
const FITTED_POINTS: f64 = 3.0;
/// How many percentage points a predicted mean may lie from the paper's.
const PREDICTED_POINTS: f64 = 5.0;
/// By what factor the SD between listeners may differ from the paper's.
const SPREAD_FACTOR: f64 = 1.5;
/// A claim; and the condition and pipeline that should be higher, and lower.
const ORDERINGS: [(&str, [[&str; 2]; 2]); 6] = [
    (
        "AR above band energy: LDA, plain (fitted)",
        [
            ["plain", "higashi-ar-lda"],
            ["plain", "higashi-bandpass-lda"],
        ],
    ),
    (
        "AR above band energy: SVM, plain",
        [
            ["plain", "higashi-ar-svm"],
            ["plain", "higashi-bandpass-svm"],
        ],
    ),
    (
        "AR above band energy: LDA, through-bass",
        [
            ["through-bass", "higashi-ar-lda"],
            ["through-bass", "higashi-bandpass-lda"],
        ],
    ),
    (
        "AR above band energy: SVM, through-bass",
        [
            ["through-bass", "higashi-ar-svm"],
            ["through-bass", "higashi-bandpass-svm"],
        ],
    ),
    (
        "Headphones above loudspeakers",
        [
            ["headphones", "namba-csp-lda"],
            ["loudspeakers", "namba-csp-lda"],
        ],
    ),
    (
        "Simple above rhythmic: accuracy",
        [
            ["simple", "shamsi-psd-bayes"],
            ["rhythmic", "shamsi-psd-bayes"],
        ],
    ),
];

/// Runs the papers' scenarios with a population. `None` takes each scenario's own number of
/// listeners.
fn run(
    population: &str,
    subjects: Option<u32>,
    seed: u64,
    threads: usize,
    progress: &dyn Progress,
) -> Result<Results> {
    let selection = Selection {
        scenarios: WITH_TABLES.map(String::from).into(),
        sets: Assignment::all([format!("population={population}")]),
        subjects,
        seed,
        protocols: vec![WITHIN.into()],
        ..Selection::default()
    };
    let mut plan = Plan::new(&selection, String::new())?;
    if let Some(subjects) = subjects {
        plan.set_subjects(
            &QUICK_TO_RUN,
            (QUICK_FACTOR * subjects).min(Scenario::MAX_SUBJECTS),
        );
    }
    plan.run(threads, progress)
}

/// Loads a saved run, which must be of the papers' scenarios, unchanged, with this population.
fn load(folder: &Path, population: &str) -> Result<Results> {
    let saved = Results::load(folder)?;
    let is_usable = |record: &ScenarioRecord| {
        let is_fitted = !record.fitted_effects().is_empty();
        !record.is_control() && record.changes.is_empty() && is_fitted == (population == "paper")
    };
    let has = |name: &&str| {
        saved
            .manifest
            .scenarios
            .iter()
            .any(|record| record.name == *name && is_usable(record))
    };
    if !WITH_TABLES.iter().all(has) || saved.manifest.seed.is_none() {
        let scenarios = WITH_TABLES.join(", ");
        let message = format!(
            "is not a plain run of {scenarios} with --population {population}; make one, or leave --runs out"
        );
        return Err(Error::in_file(folder, message));
    }
    Ok(saved)
}

/// Adds the section on the papers' tables. `runs` are saved runs of the `paper` and the
/// `literature` population, and one that is missing is run here.
pub(super) fn add(
    sheet: &mut Sheet,
    subjects: u32,
    runs: &[PathBuf],
    threads: usize,
    progress: &dyn Progress,
) -> Result<()> {
    let paper = match runs.first() {
        Some(folder) => load(folder, "paper")?,
        None => run("paper", Some(subjects), SEED, threads, progress)?,
    };
    let literature = match runs.get(1) {
        Some(folder) => load(folder, "literature")?,
        None => run("literature", None, 1, threads, progress)?,
    };
    let groups = paper.groups();
    let literature_groups = literature.groups();
    let cohort = |results: &Results| {
        let records = results
            .manifest
            .scenarios
            .iter()
            .filter(|record| WITH_TABLES.contains(&&*record.name));
        let sizes: Vec<String> = records
            .map(|record| format!("{} {}", record.name, record.subjects))
            .collect();
        format!(
            "listeners: {}; seed {}",
            sizes.join(", "),
            results.manifest.seed.unwrap_or_default()
        )
    };
    sheet.heading("The papers' tables");
    sheet.text(&format!(
        "All papers share one physiology. The paper population ({}) has up to three effects for \
         each paper, fitted on seeds 1001 to 1008 to the rows marked fitted; only the predicted \
         rows are evidence. That fit was made on the listener of format 1, whose noise is weaker. \
         The literature population ({}) has nothing fitted to a paper. A fitted mean \
         should lie within {FITTED_POINTS} points, a predicted one within {PREDICTED_POINTS}, and \
         the SD between listeners within a factor of {SPREAD_FACTOR}.",
        cohort(&paper),
        cohort(&literature)
    ));
    let headings = [
        "pipeline",
        "condition",
        "role",
        "published,\nmean ± SD",
        "paper\npopulation",
        "difference\n± SE",
        "mean",
        "SD",
        "literature\npopulation",
    ];
    sheet.table(
        "Accuracy, %",
        &headings,
        3,
        groups
            .iter()
            .filter_map(|group| row(group, &literature_groups))
            .collect(),
    );
    sheet.text(
        "The SE is that of the simulated mean alone; the papers' own cohorts are smaller. A \
         between row is one model for all listeners, and the paper gives no SD for it. The \
         through-bass rows are no blind test: that a rival sound counts by its level above the \
         threshold of hearing was decided with them in view.",
    );
    let fitted = paper.manifest.scenarios.iter().flat_map(|record| {
        record
            .fitted_effects()
            .into_iter()
            .map(|effect| effect.cells(&record.name))
    });
    sheet.table(
        "The fitted effects",
        &FittedEffect::HEADINGS,
        4,
        fitted.collect(),
    );
    sheet.text(
        "A value outside the literature's range means that the model reaches the paper's figure \
         only with an effect that other studies do not find.",
    );
    add_orderings(sheet, &paper, &groups);
    Ok(())
}

/// Adds the table of which pipeline or condition should do better than which.
fn add_orderings(sheet: &mut Sheet, paper: &Results, groups: &[Group]) {
    let ordering = |(claim, sides): (&str, [[&str; 2]; 2])| {
        let [high, low] = sides.map(|side| {
            groups.iter().find(|group| {
                [&*group.summary.condition, &group.summary.pipeline] == side
                    && group.summary.protocol == WITHIN
            })
        });
        ordering_row(
            claim,
            1,
            percents(high?)
                .iter()
                .zip(percents(low?))
                .map(|(high, low)| high - low)
                .collect(),
        )
    };
    let mut rows: Vec<_> = ORDERINGS.into_iter().filter_map(ordering).collect();
    let ratios = |condition: &'static str| {
        paper
            .tables
            .measures
            .iter()
            .filter(move |row| row.measure == Measure::BAND_RATIO && row.condition == condition)
    };
    rows.extend(ordering_row(
        "Simple above rhythmic: response over its floor",
        3,
        ratios("simple")
            .zip(ratios("rhythmic"))
            .map(|(high, low)| high.value - low.value)
            .collect(),
    ));
    sheet.table(
        "Orderings in the paper population; met if the interval lies above 0",
        &["claim", "difference", "95 % interval", "verdict"],
        1,
        rows,
    );
}

fn percents(group: &Group) -> Vec<f64> {
    group.values(|score| 100.0 * score.accuracy)
}

/// A group's row of the table of accuracies; `None` if the paper has no figure for it.
fn row(group: &Group, literature_groups: &[Group]) -> Option<Vec<String>> {
    let summary = &group.summary;
    let published = &group.published?.accuracy_percent;
    let simulated = percents(group);
    let role = summary.published_role?;
    let miss = mean(&simulated) - mean(published);
    let shown = |values: &[f64]| {
        if values.len() > 1 {
            format!("{:.1} ± {:.1}", mean(values), sd(values))
        } else {
            format!("{:.1}", mean(values))
        }
    };
    let is_same = |other: &&Group| {
        (
            &other.summary.condition,
            &other.summary.pipeline,
            &other.summary.protocol,
        ) == (&summary.condition, &summary.pipeline, &summary.protocol)
    };
    Some(vec![
        summary.pipeline.clone()
            + if summary.protocol == WITHIN {
                ""
            } else {
                " (between)"
            },
        summary.condition.clone(),
        role.into(),
        shown(published),
        shown(&simulated),
        format!(
            "{miss:+.1} ± {:.1}",
            sd(&simulated) / (simulated.len() as f64).sqrt()
        ),
        verdict(
            miss.abs()
                <= if role == "fitted" {
                    FITTED_POINTS
                } else {
                    PREDICTED_POINTS
                },
        ),
        if published.len() > 1 {
            verdict((sd(&simulated) / sd(published)).ln().abs() <= SPREAD_FACTOR.ln())
        } else {
            "–".into()
        },
        literature_groups
            .iter()
            .find(is_same)
            .map_or("–".into(), |other| shown(&percents(other))),
    ])
}

/// The row of a claim that the listeners' `differences` lie above 0.
fn ordering_row(claim: &str, decimals: usize, differences: Vec<f64>) -> Option<Vec<String>> {
    let [low, high] = mean_interval(&differences)?;
    Some(vec![
        claim.into(),
        format!("{:+.decimals$}", mean(&differences)),
        format!("{low:+.decimals$} to {high:+.decimals$}"),
        verdict(low > 0.0),
    ])
}
