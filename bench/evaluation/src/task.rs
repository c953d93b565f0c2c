//! Turns one listener's decisions and measures into rows.

use aurabench_classifiers::Decision;
use aurabench_dsp::mean;

use crate::check::{Finding, Findings};
use crate::part::{Part, SLIGHT_OVERLAP};
use crate::permutation::Shuffles;
use crate::protocol::Split;
use crate::signals;
use aurabench_results::metrics::{self, Confusion};
use aurabench_results::{Measure, Prediction, Response, Score, Tables, Warning};
use aurabench_sim::Streams;

/// The last look may fall short of 1 by rounding.
const WHOLE_WINDOW_SHARE: f64 = 1.0 - 1e-6;

/// One listener's experiment, as the rows of the results describe it.
pub struct Task<'a> {
    /// The scenario's name.
    pub scenario: &'a str,
    /// The condition's name.
    pub condition: &'a str,
    /// The listener, counted from 1.
    pub subject: u32,
    /// The classes' names; a label is an index into them.
    pub classes: &'a [String],
    /// Each class's modulation rate, if it has one.
    pub class_rates_hz: Vec<Option<f64>>,
    /// The whole time of a selection, with cue and pause.
    pub selection_s: f64,
    /// The length of the decision window.
    pub window_s: f64,
    /// How many times the labels are shuffled for a p-value; 0 for none.
    pub permutations: u32,
}

/// One listener's trials as one protocol decided them.
#[derive(Default)]
pub(crate) struct Decisions<'a> {
    pub protocol: &'a str,
    pub labels: Vec<usize>,
    pub predicted: Vec<Decision>,
    /// The fold that tested each trial, counted from 0.
    pub folds: Vec<usize>,
    pub training_trials: f64,
    pub grid_size: usize,
    pub choices: String,
    pub p_permutation: Option<f64>,
    /// Whether the pipeline has dynamic stopping.
    pub stops_early: bool,
}

impl<'a> Decisions<'a> {
    /// Of the trials that the splits test, in order. `trained` has the trials that trained in each
    /// split.
    pub fn of(
        protocol: &'a str,
        labels: &[usize],
        predicted: &[Decision],
        splits: &[Split],
        trained: &[f64],
    ) -> Self {
        let tests = splits
            .iter()
            .enumerate()
            .flat_map(|(fold, split)| split.1.iter().map(move |&trial| (trial, fold)));
        let mut tested: Vec<(usize, usize)> = tests.collect();
        tested.sort();
        Self {
            protocol,
            labels: tested.iter().map(|&(trial, _)| labels[trial]).collect(),
            predicted: tested.iter().map(|&(trial, _)| predicted[trial]).collect(),
            training_trials: mean(
                &tested
                    .iter()
                    .map(|&(_, fold)| trained[fold])
                    .collect::<Vec<_>>(),
            ),
            folds: tested.into_iter().map(|(_, fold)| fold).collect(),
            ..Self::default()
        }
    }
}

impl Task<'_> {
    /// The task with its window cut to `window_s`, if a switch of attention has ended it early. What
    /// is trimmed from trials that lie back to back does not count.
    pub(crate) fn ending_at(mut self, window_s: f64) -> Self {
        if window_s < (1.0 - SLIGHT_OVERLAP) * self.window_s {
            self.window_s = window_s;
        }
        self
    }

    pub(crate) fn shuffles(&self) -> Shuffles {
        let streams = Streams::new(0, self.subject, self.condition);
        Shuffles {
            count: self.permutations,
            classes: self.classes.len(),
            streams,
        }
    }

    /// For decisions by a model that never saw their labels: shuffling these needs no new training.
    pub(crate) fn add_held_out(&self, tables: &mut Tables, pipeline: &str, decisions: Decisions) {
        let decide = |_: &[usize]| Ok::<_, std::convert::Infallible>(decisions.predicted.clone());
        let Ok(p_permutation) =
            self.shuffles()
                .p_value(&decisions.labels, &decisions.predicted, decide);
        self.add_scores(
            tables,
            pipeline,
            Decisions {
                p_permutation,
                ..decisions
            },
        );
    }

    pub(crate) fn add_scores(&self, tables: &mut Tables, pipeline: &str, decisions: Decisions) {
        let classes = self.classes.len();
        let decided = decisions
            .predicted
            .iter()
            .zip(decisions.labels.iter().copied());
        let confusion = Confusion::count(
            classes,
            decided
                .clone()
                .map(|(decision, truth)| (truth, decision.class)),
        );
        let [accuracy_low, accuracy_high] =
            metrics::accuracy_interval(confusion.correct(), confusion.trials());
        // Where one class prevails, naming it every time must earn neither bits nor significance.
        let (fair_accuracy, chance) = if confusion.is_lopsided() {
            (
                confusion.balanced_accuracy(),
                confusion.class_sizes().into_iter().max().unwrap_or(0) as f64
                    / confusion.trials() as f64,
            )
        } else {
            (confusion.accuracy(), 1.0 / classes as f64)
        };
        let waited = mean(
            &decisions
                .predicted
                .iter()
                .map(|decision| decision.window_share)
                .collect::<Vec<_>>(),
        );
        let window_s = waited * self.window_s;
        let selection_s = self.selection_s - (1.0 - waited) * self.window_s;
        let early = || {
            decided
                .clone()
                .filter(|(decision, _)| decision.window_share < WHOLE_WINDOW_SHARE)
        };
        let early_errors = early().filter(|(decision, truth)| decision.class != *truth);
        let share_of_trials = |count: usize| {
            decisions
                .stops_early
                .then(|| count as f64 / confusion.trials() as f64)
        };
        let score = Score {
            scenario: self.scenario.into(),
            condition: self.condition.into(),
            subject: self.subject,
            pipeline: pipeline.into(),
            protocol: decisions.protocol.into(),
            n_trials: confusion.trials(),
            n_classes: classes,
            accuracy: confusion.accuracy(),
            kappa: confusion.kappa(),
            selection_s,
            itr_bits_per_min: metrics::itr_bits_per_min(classes, fair_accuracy, selection_s),
            window_s,
            itr_window_bits_per_min: metrics::itr_bits_per_min(classes, fair_accuracy, window_s),
            accuracy_low,
            accuracy_high,
            chance_threshold: metrics::chance_threshold(chance, confusion.trials()),
            grid_size: decisions.grid_size,
            best_setting: decisions.choices,
            balanced_accuracy: confusion.balanced_accuracy(),
            auc: metrics::auc(
                decided
                    .clone()
                    .map(|(decision, truth)| (decision.score, truth)),
            )
            .filter(|_| classes == 2),
            training_trials: decisions.training_trials,
            mutual_information_bits: confusion.information_bits(),
            itr_confusion_bits_per_min: confusion.adjusted_information_bits() * 60.0 / selection_s,
            p_permutation: decisions.p_permutation,
            early_share: share_of_trials(early().count()),
            early_error_rate: share_of_trials(early_errors.count()),
        };
        tables
            .predictions
            .extend(decided.zip(decisions.folds).enumerate().map(
                |(index, ((decision, truth), fold))| Prediction {
                    scenario: score.scenario.clone(),
                    condition: score.condition.clone(),
                    subject: self.subject,
                    pipeline: score.pipeline.clone(),
                    protocol: score.protocol.clone(),
                    trial: index + 1,
                    truth: self.classes[truth].clone(),
                    predicted: self.classes[decision.class].clone(),
                    fold: fold + 1,
                    score: (classes == 2).then_some(decision.score),
                    window_s: decision.window_share * self.window_s,
                },
            ));
        tables.scores.push(score);
    }

    /// Makes the check's findings rows of `warnings.csv`.
    pub fn add_warnings(&self, tables: &mut Tables, findings: Findings) {
        for Finding {
            check,
            pipeline,
            message,
        } in findings.0
        {
            tables.warnings.push(Warning {
                scenario: self.scenario.into(),
                condition: self.condition.into(),
                subject: self.subject,
                pipeline,
                check: check.name().into(),
                message,
            });
        }
    }

    /// The spectrum or the ERP; of a spectrum, the peak at each rate is measured.
    pub fn response(
        &self,
        parts: &[Part],
        rates_hz: &[f64],
        wants_erp: bool,
        tables: &mut Tables,
    ) -> Response {
        let response = signals::response(parts, self.classes, rates_hz, wants_erp);
        if let Response::Spectrum { channel, curves } = &response {
            for &rate_hz in rates_hz {
                let measure = |level_db| {
                    self.measure(
                        "",
                        "peak_to_floor_db",
                        level_db,
                        &signals::peak_detail(channel, curves, rate_hz),
                    )
                };
                tables
                    .measures
                    .extend(signals::peak_to_floor_db(curves, rate_hz).map(measure));
            }
        }
        response
    }

    /// A row of `measures.csv`; `pipeline` is empty for a measure of the recording itself.
    pub fn measure(&self, pipeline: &str, measure: &str, value: f64, detail: &str) -> Measure {
        Measure {
            scenario: self.scenario.into(),
            condition: self.condition.into(),
            subject: self.subject,
            pipeline: pipeline.into(),
            measure: measure.into(),
            value,
            detail: detail.into(),
        }
    }
}
