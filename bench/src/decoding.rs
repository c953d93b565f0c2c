//! Runs one pipeline on one listener's trials, simulated or recorded.

use aurabench_classifiers::{Made, Pipeline, Workbench};
use aurabench_dsp::mean;
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Error, Result};

use crate::check::{Findings, training};
use crate::metrics::ALPHA;
use crate::permutation;
use crate::protocol::{ACROSS_FILES, Candidates, Choice, Overlaps, Protocol, Split, Validated};
use crate::results::{Measure, Tables, Timing};
use crate::task::{Decisions, Task};
use crate::timing::{decision_s, timed};

/// Windows that overlap by less than this share are shortened until they do not.
const SLIGHT_OVERLAP: f64 = 0.01;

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

    /// One for each part, for all these pipelines in turn.
    pub fn workbenches<'a, 'b>(
        parts: &'a [Self],
        pipelines: impl IntoIterator<Item = &'b Pipeline>,
    ) -> Vec<Workbench<'a>> {
        let planned: Vec<_> = pipelines.into_iter().flat_map(Pipeline::front_ends).collect();
        parts.iter().map(|part| Workbench::new(&part.recording, &part.trials, planned.clone())).collect()
    }

    /// Which trials share samples, in the stretches that a pipeline reads.
    pub fn overlaps(parts: &[Self], pipeline: &Pipeline) -> Overlaps {
        let front_end = pipeline.front_ends().remove(0);
        let mut spans = Vec::new();
        for (index, Self { recording, trials, .. }) in parts.iter().enumerate() {
            for span_s in trials.iter().map(|trial| front_end.span_s(trial)) {
                // As the features count them: a length from a start, and not two rounded ends.
                let start = recording.header.samples_in(span_s.start);
                spans.push((index, start..start + recording.header.samples_in(span_s.end - span_s.start)));
            }
        }
        Overlaps::of(&spans)
    }

    /// Late markers or a drifting clock make trials that lie back to back share a few samples.
    pub fn trim_slight_overlaps(parts: &mut [Self]) {
        let (rate_hz, window_s) = (parts[0].recording.header.rate_hz, parts[0].trials[0].duration_s);
        let steps_s = parts.iter().flat_map(|part| part.trials.windows(2).map(|it| it[1].onset_s - it[0].onset_s));
        let least_s = (steps_s.fold(f64::INFINITY, f64::min) * rate_hz + 1e-6).floor() / rate_hz;
        if ((1.0 - SLIGHT_OVERLAP) * window_s..window_s - 0.5 / rate_hz).contains(&least_s) {
            parts.iter_mut().flat_map(|part| &mut part.trials).for_each(|trial| trial.duration_s = least_s);
        }
    }
}

/// A pipeline with the features of one listener's trials, ready for any protocol.
pub(crate) struct Decoding<'a> {
    task: &'a Task<'a>,
    name: &'a str,
    pipeline: &'a Pipeline,
    parts: &'a [Part],
    pub labels: Vec<usize>,
    overlaps: Overlaps,
    pub candidates: Candidates,
    /// For each front end, alone and as part of the grid.
    features_s: Vec<[f64; 2]>,
    /// The last part before and after the first front end's cleaning, if it cleans.
    pub cleaning: Option<[Recording; 2]>,
    /// The accuracy of each setting, once `published` has run.
    pub published_grid: Vec<(Choice, f64)>,
    /// The times to train and to decide, of the choices that have been timed.
    timed: Vec<(Choice, [f64; 2])>,
}

impl<'a> Decoding<'a> {
    /// `workbenches` are those of the parts. Each is filtered alone, so nothing rings across a gap.
    pub fn new(
        task: &'a Task,
        (name, pipeline): (&'a String, &'a Pipeline),
        parts: &'a [Part],
        workbenches: &mut [Workbench],
    ) -> Self {
        let front_ends = pipeline.front_ends();
        let (mut all, mut features_s, mut first_cleaning) = (Vec::new(), Vec::new(), None);
        for front_end in &front_ends {
            let join = |mut made: Made, more: Made| {
                made.features.append(&more.features);
                Made {
                    cleaning: more.cleaning,
                    seconds: made.seconds + more.seconds,
                    share_s: made.share_s + more.share_s,
                    ..made
                }
            };
            let Made { features, cleaning, seconds, share_s } =
                workbenches.iter_mut().map(|it| it.run(front_end)).reduce(join).expect("at least one part");
            first_cleaning = first_cleaning.or(cleaning);
            all.push(features);
            features_s.push([seconds, share_s]);
        }
        Self {
            task,
            name,
            pipeline,
            parts,
            labels: parts.iter().flat_map(|part| part.labels.clone()).collect(),
            overlaps: Part::overlaps(parts, pipeline),
            candidates: Candidates::new(pipeline, all),
            features_s,
            cleaning: first_cleaning,
            published_grid: Vec::new(),
            timed: Vec::new(),
        }
    }

    /// The part of the experiment's check that needs the features.
    pub fn check_rejection(&self, findings: &mut Findings) {
        if let Some(rejection) = self.candidates.rejection((0, 0), &self.labels, &self.all_trials()) {
            training::warn_of_rejection(self.name, &rejection, &self.parts[0].recording.header, findings);
        }
    }

    pub fn all_trials(&self) -> Vec<usize> {
        (0..self.labels.len()).collect()
    }

    /// Adds the rows of `published` or `nested`. With `files`, each trial's file, whole files are
    /// left out in place of folds.
    pub fn validate(&mut self, protocol: Protocol, files: Option<&[usize]>, tables: &mut Tables) -> Result<()> {
        let run = |labels: &[usize]| -> Result<(Validated, Vec<Split>)> {
            let splits = self.overlaps.outer(protocol, &self.pipeline.validation, labels, files);
            let validated = match protocol {
                Protocol::Published => self.candidates.best(labels, &splits),
                _ => self.candidates.nested(labels, &splits, |train| self.overlaps.inner(train, labels)),
            };
            Ok((validated.map_err(blame(self.name))?, splits))
        };
        let (outcome, search_s) = timed(|| run(&self.labels));
        let (validated, splits) = outcome?;
        let trained = self.candidates.trained_in_folds(&validated, &self.labels, &splits);
        let Validated { choice, predicted, grid, .. } = validated;
        let p_permutation =
            permutation::p_value(self.task, &self.labels, &predicted, |it| run(it).map(|it| it.0.predicted))?;
        self.published_grid.extend(grid);
        let name = if files.is_some() && protocol == Protocol::Published { ACROSS_FILES } else { protocol.name() };
        let decisions = Decisions {
            grid_size: self.candidates.count(),
            choices: self.candidates.describe(choice),
            p_permutation,
            stops_early: self.candidates.stops_early(),
            ..Decisions::of(name, &self.labels, &predicted, &splits, &trained)
        };
        self.task.add_scores(tables, self.name, decisions);
        self.add_timing(name, choice, search_s, tables)
    }

    /// The setting that cross-validation on all trials favours, for `fresh`.
    pub fn choose(&mut self, tables: &mut Tables) -> Result<Choice> {
        let splits = self.overlaps.inner(&self.all_trials(), &self.labels);
        let (choice, search_s) = timed(|| self.candidates.choose(&self.labels, &splits));
        let choice = choice.map_err(blame(self.name))?;
        self.add_timing(Protocol::Fresh.name(), choice, search_s, tables)?;
        Ok(choice)
    }

    pub fn train(&self, choice: Choice) -> Result<aurabench_classifiers::Decoder> {
        self.candidates.train(choice, &self.labels, &self.all_trials()).map_err(blame(self.name))
    }

    fn add_timing(&mut self, protocol: &str, choice: Choice, search_s: f64, tables: &mut Tables) -> Result<()> {
        let known = self.timed.iter().find(|(timed, _)| *timed == choice).map(|(_, times_s)| *times_s);
        let [training_s, decision_s] = if let Some(times_s) = known {
            times_s
        } else {
            let (decoder, fit_s) = timed(|| self.train(choice));
            let decision_s = decision_s(&self.candidates.front_ends[choice.0], &decoder?, &self.parts[0]);
            [self.features_s[choice.0][0] + fit_s, decision_s]
        };
        self.timed.push((choice, [training_s, decision_s]));
        tables.timings.push(Timing {
            scenario: self.task.scenario.into(),
            condition: self.task.condition.into(),
            subject: self.task.subject,
            pipeline: self.name.into(),
            protocol: protocol.into(),
            training_s,
            decision_ms: 1000.0 * decision_s,
            search_s: search_s + self.features_s.iter().map(|it| it[1]).sum::<f64>(),
        });
        Ok(())
    }

    /// What the first front end's features say by themselves, where they are ratios or tests.
    pub fn measures(&self) -> Vec<Measure> {
        let (front_end, features) = (&self.candidates.front_ends[0], &self.candidates.features[0]);
        let trials = || self.labels.iter().copied().enumerate();
        let ratios =
            trials().map(|(trial, class)| front_end.band_ratio(features, trial, self.task.class_rates_hz[class]?));
        let detected = |is_own: bool| -> Option<Vec<f64>> {
            let tests =
                trials().flat_map(|(trial, own)| (0..self.task.classes.len()).map(move |class| (trial, own, class)));
            let tests = tests.filter(|(_, own, class)| (own == class) == is_own);
            tests.map(|(trial, _, class)| Some(f64::from(front_end.p_value(features, trial, class)? < ALPHA))).collect()
        };
        let measures = [
            (Measure::BAND_RATIO, ratios.collect(), "at the rate of the class's sound; mean of trials and channels"),
            ("detected_own_rate", detected(true), "share of tests at the rate of the trial's class with p < 0.05"),
            ("detected_other_rates", detected(false), "the same at the other classes' rates"),
        ];
        let row = |(name, values, detail): (_, Option<Vec<f64>>, _)| {
            Some(self.task.measure(self.name, name, mean(&values?), detail))
        };
        measures.into_iter().filter_map(row).collect()
    }
}

/// Names the pipeline in its error.
pub(crate) fn blame(pipeline: &str) -> impl Fn(Error) -> Error {
    move |fault| match fault {
        Error::Input(message) => Error::Input(format!("pipeline `{pipeline}`: {message}")),
        other => Error::Failure(format!("pipeline `{pipeline}`: {other}")),
    }
}
