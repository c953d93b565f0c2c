//! Runs one pipeline on one listener's trials, simulated or recorded, and turns that into rows.

use aurabench_classifiers::{Between, Decision, Features, FrontEnd, Pipeline};
use aurabench_recording::{Recording, Trial};
use aurabench_support::Result;

use crate::metrics::{self, Confusion};
use crate::protocol::{Validated, cross_validate};
use crate::results::{Measure, Prediction, Response, Score, Tables, Timing};
use crate::signals;
use crate::timing::{decision_s, timed};

/// A recording with no gap in it, and its trials, of which there is at least one.
pub(crate) struct Part {
    pub recording: Recording,
    pub trials: Vec<Trial>,
    /// The index of each trial's class.
    pub labels: Vec<usize>,
}

impl Part {
    pub fn trials_of(&self, class: usize) -> impl Iterator<Item = &Trial> {
        self.trials.iter().zip(&self.labels).filter(move |(_, label)| **label == class).map(|(trial, _)| trial)
    }
}

/// What the rows say of the experiment.
pub(crate) struct Task<'a> {
    pub scenario: &'a str,
    pub condition: &'a str,
    pub subject: u32,
    pub classes: &'a [String],
    pub class_rates_hz: Vec<Option<f64>>,
    pub selection_s: f64,
    pub window_s: f64,
}

/// One listener's part of a cross-validation.
pub(crate) struct Decisions<'a> {
    pub protocol: &'a str,
    pub labels: &'a [usize],
    pub predicted: &'a [Decision],
    pub folds: &'a [usize],
    pub grid_size: usize,
    pub choices: String,
}

/// The front end that won, with what it made.
pub(crate) struct Winner {
    pub front_end: FrontEnd,
    /// The last part before and after cleaning, if it cleans.
    pub cleaning: Option<[Recording; 2]>,
    features: Features,
    features_s: f64,
    validated: Validated,
}

impl Task<'_> {
    /// Also gives each front end's features, if the pipeline is validated between listeners too.
    pub fn decode(
        &self,
        (name, pipeline): (&String, &Pipeline),
        parts: &[Part],
        (protocol, folds): (&str, &[usize]),
        tables: &mut Tables,
    ) -> Result<(Winner, Vec<Features>)> {
        let labels: Vec<usize> = parts.iter().flat_map(|part| part.labels.clone()).collect();
        let (front_ends, back_end) = (pipeline.front_ends(), pipeline.back_end());
        let grid_size = front_ends.len() * back_end.setting_count();
        let (mut winner, mut kept, mut search_s) = (None::<Winner>, Vec::new(), 0.0);
        for front_end in front_ends {
            let ((features, cleaning), features_s) = timed(|| self.features(&front_end, parts));
            let (validated, validation_s) = timed(|| cross_validate(&back_end, &features, &labels, folds));
            let validated = validated?;
            search_s += features_s + validation_s;
            kept.extend((pipeline.validation.between_listeners != Between::None).then(|| features.clone()));
            if winner.as_ref().is_none_or(|best| validated.beats(&best.validated)) {
                winner = Some(Winner { front_end, features, features_s, cleaning, validated });
            }
        }
        let winner = winner.expect("a grid has a setting");
        let Validated { setting, predicted, .. } = &winner.validated;
        let choices = [winner.front_end.choices(), back_end.choices(*setting)].concat().join(" ");
        self.add_scores(tables, name, Decisions { protocol, labels: &labels, predicted, folds, grid_size, choices });
        tables.measures.extend(self.band_ratio(name, &winner, &labels));

        let (decoder, fit_s) = timed(|| back_end.train(*setting, &winner.features, &labels));
        tables.timings.push(Timing {
            scenario: self.scenario.into(),
            condition: self.condition.into(),
            subject: self.subject,
            pipeline: name.clone(),
            protocol: protocol.into(),
            training_s: winner.features_s + fit_s,
            decision_ms: 1000.0
                * decision_s(&winner.front_end, &decoder?, &parts[0].recording, &parts[0].trials, self.classes),
            search_s,
        });
        Ok((winner, kept))
    }

    /// Each part is filtered alone, so nothing rings across a gap.
    fn features(&self, front_end: &FrontEnd, parts: &[Part]) -> (Features, Option<[Recording; 2]>) {
        let of_part = |part: &Part| {
            let filtered = front_end.filter(&part.recording);
            let cleaned = front_end.clean(&filtered);
            let features = front_end.features(cleaned.as_ref().unwrap_or(&filtered), &part.trials, self.classes);
            (features, cleaned.map(|cleaned| [filtered.into_owned(), cleaned]))
        };
        let join = |(mut features, _): (Features, _), (more, cleaning)| {
            features.append(&more);
            (features, cleaning)
        };
        parts.iter().map(of_part).reduce(join).expect("at least one part")
    }

    pub fn add_scores(&self, tables: &mut Tables, pipeline: &str, decisions: Decisions) {
        let (classes, decided) = (self.classes.len(), decisions.predicted.iter().zip(decisions.labels.iter().copied()));
        let confusion = Confusion::count(classes, decided.clone().map(|(decision, truth)| (truth, decision.class)));
        let [accuracy_low, accuracy_high] = metrics::accuracy_interval(confusion.correct(), confusion.trials());
        // Where one class prevails, naming it every time must earn neither bits nor significance.
        let (fair_accuracy, chance) = if confusion.is_lopsided() {
            (
                confusion.balanced_accuracy(),
                confusion.class_sizes().into_iter().max().unwrap_or(0) as f64 / confusion.trials() as f64,
            )
        } else {
            (confusion.accuracy(), 1.0 / classes as f64)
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
            selection_s: self.selection_s,
            itr_bits_per_min: metrics::itr_bits_per_min(classes, fair_accuracy, self.selection_s),
            window_s: self.window_s,
            itr_window_bits_per_min: metrics::itr_bits_per_min(classes, fair_accuracy, self.window_s),
            accuracy_low,
            accuracy_high,
            chance_threshold: metrics::chance_threshold(chance, confusion.trials()),
            grid_size: decisions.grid_size,
            best_setting: decisions.choices,
            balanced_accuracy: confusion.balanced_accuracy(),
            auc: metrics::auc(decided.clone().map(|(decision, truth)| (decision.score, truth)))
                .filter(|_| classes == 2),
        };
        tables.predictions.extend(decided.zip(decisions.folds).enumerate().map(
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
            },
        ));
        tables.scores.push(score);
    }

    /// The mean ratio at the rate of each trial's own class, where the features are such ratios.
    fn band_ratio(&self, pipeline: &str, winner: &Winner, labels: &[usize]) -> Option<Measure> {
        let of_trial = |(trial, &class): (usize, &usize)| {
            winner.front_end.band_ratio(&winner.features, trial, self.class_rates_hz[class]?)
        };
        let ratios: Vec<f64> = labels.iter().enumerate().map(of_trial).collect::<Option<_>>()?;
        Some(self.measure(
            pipeline,
            Measure::BAND_RATIO,
            aurabench_dsp::mean(&ratios),
            "at the rate of the class's sound; mean of trials and channels",
        ))
    }

    /// The spectrum or the ERP; of a spectrum, the peak at each rate is measured.
    pub fn response(&self, parts: &[Part], rates_hz: &[f64], wants_erp: bool, tables: &mut Tables) -> Response {
        let response = signals::response(parts, self.classes, rates_hz, wants_erp);
        if let Response::Spectrum { channel, curves } = &response {
            for &rate_hz in rates_hz {
                let measure = |level_db| {
                    self.measure("", "peak_to_floor_db", level_db, &signals::peak_detail(channel, curves, rate_hz))
                };
                tables.measures.extend(signals::peak_to_floor_db(curves, rate_hz).map(measure));
            }
        }
        response
    }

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
