//! One listener in one condition: simulated once, then decoded by every pipeline.

use aurabench_classifiers::{Between, Features, FrontEnd, Pipeline};
use aurabench_recording::{Recording, Trial};
use aurabench_scenarios::Condition;
use aurabench_sim::{Component, Options, Simulation, Streams, Tap};
use aurabench_support::Result;

use crate::metrics::{self, Confusion};
use crate::protocol::{Validated, WITHIN, cross_validate};
use crate::results::{Curves, Measure, Prediction, Response, Score, Tables, Timing};
use crate::timing::{decision_s, timed};
use crate::{cleaning, folds, signals};

pub(crate) struct Job<'a> {
    pub scenario: &'a str,
    pub condition: &'a Condition,
    pub seed: u64,
    pub subject: u32,
    pub null: bool,
}

pub(crate) struct Outcome {
    pub tables: Tables,
    /// Of the first listener only.
    pub raw: Option<Curves>,
    pub response: Response,
    pub labels: Vec<usize>,
    /// For each pipeline that is also validated between listeners, each front end's features.
    pub features: Vec<Vec<Features>>,
}

/// One listener's part of a cross-validation.
pub(crate) struct Decisions<'a> {
    pub protocol: &'a str,
    pub labels: &'a [usize],
    pub predicted: &'a [usize],
    pub folds: &'a [usize],
    pub grid_size: usize,
    pub choices: String,
}

/// The front end that won, with what it made.
struct Winner {
    front_end: FrontEnd,
    features: Features,
    features_s: f64,
    /// The signal before and after cleaning, if it cleans.
    cleaning: Option<[Recording; 2]>,
    validated: Validated,
}

impl Job<'_> {
    pub fn run(&self) -> Result<Outcome> {
        let simulation =
            self.condition.simulation(self.seed, self.subject, Options { null: self.null, seconds: None })?;
        let (recording, clipped_share) = simulation.record(Tap::Recorded)?;
        let class_of =
            |label: &str| self.classes().iter().position(|class| class == label).expect("a class of the paradigm");
        let (trials, labels): (Vec<Trial>, Vec<usize>) =
            recording.header.trials().into_iter().map(|(trial, label)| (trial, class_of(label))).unzip();
        let mut outcome = Outcome {
            tables: Tables::default(),
            raw: (self.subject == 1).then(|| signals::raw(&recording)),
            response: signals::response(&recording, &self.condition.setup),
            labels,
            features: Vec::new(),
        };
        outcome.tables.measures.push(self.measure("", Measure::CLIPPED_SHARE, clipped_share, "all channels"));
        if let Response::Spectrum { channel, curves } = &outcome.response {
            for rate_hz in self.condition.setup.modulation_rates_hz() {
                let measure = |level_db| {
                    self.measure("", "peak_to_floor_db", level_db, &signals::peak_detail(channel, curves, rate_hz))
                };
                outcome.tables.measures.extend(signals::peak_to_floor_db(curves, rate_hz).map(measure));
            }
        }
        let mut cleaners = Vec::new();
        for (name, pipeline) in &self.condition.pipelines {
            let Winner { front_end, cleaning, .. } = self.decode(name, pipeline, &recording, &trials, &mut outcome)?;
            cleaners.extend(cleaning.map(|signals| (name.as_str(), front_end, signals)));
        }
        // The truth is as large as the recording.
        drop(recording);
        outcome.tables.measures.extend(self.score_cleaners(&simulation, &cleaners)?);
        Ok(outcome)
    }

    fn classes(&self) -> &[String] {
        &self.condition.setup.paradigm.classes
    }

    pub fn streams(&self) -> Streams {
        Streams::new(self.seed, self.subject, &self.condition.name)
    }

    fn decode(
        &self,
        name: &str,
        pipeline: &Pipeline,
        recording: &Recording,
        trials: &[Trial],
        outcome: &mut Outcome,
    ) -> Result<Winner> {
        let Outcome { labels, tables, .. } = outcome;
        let (front_ends, back_end) = (pipeline.front_ends(), pipeline.back_end());
        let folds = folds::assign(&pipeline.validation, labels, &self.streams());
        let grid_size = front_ends.len() * back_end.setting_count();
        let (mut winner, mut kept, mut search_s) = (None::<Winner>, Vec::new(), 0.0);
        for front_end in front_ends {
            let ((features, cleaning), features_s) = timed(|| {
                let filtered = front_end.filter(recording);
                let cleaned = front_end.clean(&filtered);
                let features = front_end.features(cleaned.as_ref().unwrap_or(&filtered), trials, self.classes());
                (features, cleaned.map(|cleaned| [filtered.into_owned(), cleaned]))
            });
            let (validated, validation_s) = timed(|| cross_validate(&back_end, &features, labels, &folds));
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
        self.add_scores(
            tables,
            name,
            Decisions { protocol: WITHIN, labels, predicted, folds: &folds, grid_size, choices },
        );
        tables.measures.extend(self.band_ratio(name, &winner, labels));

        let (decoder, fit_s) = timed(|| back_end.train(*setting, &winner.features, labels));
        tables.timings.push(Timing {
            scenario: self.scenario.into(),
            condition: self.condition.name.clone(),
            subject: self.subject,
            pipeline: name.into(),
            protocol: WITHIN.into(),
            training_s: winner.features_s + fit_s,
            decision_ms: 1000.0 * decision_s(&winner.front_end, &decoder?, recording, trials, self.classes()),
            search_s,
        });
        outcome.features.push(kept);
        Ok(winner)
    }

    pub fn add_scores(&self, tables: &mut Tables, pipeline: &str, decisions: Decisions) {
        let (classes, paradigm) = (self.classes(), &self.condition.setup.paradigm);
        let pairs = decisions.labels.iter().copied().zip(decisions.predicted.iter().copied());
        let confusion = Confusion::count(classes.len(), pairs.clone());
        let [accuracy_low, accuracy_high] = metrics::accuracy_interval(confusion.correct(), confusion.trials());
        let itr = |seconds| metrics::itr_bits_per_min(classes.len(), confusion.accuracy(), seconds);
        let score = Score {
            scenario: self.scenario.into(),
            condition: self.condition.name.clone(),
            subject: self.subject,
            pipeline: pipeline.into(),
            protocol: decisions.protocol.into(),
            n_trials: confusion.trials(),
            n_classes: classes.len(),
            accuracy: confusion.accuracy(),
            kappa: confusion.kappa(),
            selection_s: paradigm.selection_s(),
            itr_bits_per_min: itr(paradigm.selection_s()),
            window_s: paradigm.window_s(),
            itr_window_bits_per_min: itr(paradigm.window_s()),
            accuracy_low,
            accuracy_high,
            chance_threshold: metrics::chance_threshold(classes.len(), confusion.trials()),
            grid_size: decisions.grid_size,
            best_setting: decisions.choices,
        };
        tables.predictions.extend(pairs.zip(decisions.folds).enumerate().map(|(index, ((truth, predicted), fold))| {
            Prediction {
                scenario: score.scenario.clone(),
                condition: score.condition.clone(),
                subject: self.subject,
                pipeline: score.pipeline.clone(),
                protocol: score.protocol.clone(),
                trial: index + 1,
                truth: classes[truth].clone(),
                predicted: classes[predicted].clone(),
                fold: fold + 1,
            }
        }));
        tables.scores.push(score);
    }

    /// The mean ratio at the rate of each trial's own sound, where the features are such ratios.
    fn band_ratio(&self, pipeline: &str, winner: &Winner, labels: &[usize]) -> Option<Measure> {
        let of_trial = |(trial, &class): (usize, &usize)| {
            let rate_hz = self.condition.setup.sounds.get(&self.classes()[class])?.modulation_hz()?;
            winner.front_end.band_ratio(&winner.features, trial, rate_hz)
        };
        let ratios: Vec<f64> = labels.iter().enumerate().map(of_trial).collect::<Option<_>>()?;
        Some(self.measure(
            pipeline,
            Measure::BAND_RATIO,
            aurabench_dsp::mean(&ratios),
            "at the rate of the class's sound; mean of trials and channels",
        ))
    }

    fn score_cleaners(
        &self,
        simulation: &Simulation,
        cleaners: &[(&str, FrontEnd, [Recording; 2])],
    ) -> Result<Vec<Measure>> {
        if cleaners.is_empty() {
            return Ok(Vec::new());
        }
        let filtered_truth = |component| -> Result<Vec<Recording>> {
            let (truth, _) = simulation.record(Tap::Filtered(component))?;
            Ok(cleaners.iter().map(|(_, front_end, _)| front_end.filter(&truth).into_owned()).collect())
        };
        let (eogs, erps) = (filtered_truth(Component::Eog)?, filtered_truth(Component::Erp)?);
        let of_cleaner = |((name, _, [input, cleaned]), (eog, erp)): (&(&str, FrontEnd, [Recording; 2]), _)| {
            let scores = cleaning::score(&cleaning::Signals { input, cleaned, eog, erp });
            scores
                .into_iter()
                .map(|(measure, value)| {
                    self.measure(name, measure, value, "all EEG channels, after the pipeline's filters")
                })
                .collect::<Vec<_>>()
        };
        Ok(cleaners.iter().zip(eogs.iter().zip(&erps)).flat_map(of_cleaner).collect())
    }

    fn measure(&self, pipeline: &str, measure: &str, value: f64, detail: &str) -> Measure {
        Measure {
            scenario: self.scenario.into(),
            condition: self.condition.name.clone(),
            subject: self.subject,
            pipeline: pipeline.into(),
            measure: measure.into(),
            value,
            detail: detail.into(),
        }
    }
}
