//! Runs one pipeline on one listener's trials, simulated or recorded.

use aurabench_classifiers::{ExtractedFeatures, FeatureCache, Pipeline};
use aurabench_dsp::mean;
use aurabench_recording::Recording;
use aurabench_support::Error;
use aurabench_support::Result;

use crate::attention::{
    AttentionScores, Tested, TrackingStudy, response_views, score_short_windows,
};
use crate::check::{Check, Findings, training};
use crate::part::Part;
use crate::protocol::{Candidates, Choice, Overlaps, Split, Validated};
use crate::task::{Decisions, Task};
use crate::timing::{decision_s, timed};
use aurabench_results::metrics::ALPHA;
use aurabench_results::{ACROSS_FILES, Protocol};
use aurabench_results::{Measure, Tables, Timing, View};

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
    /// For a pipeline that takes envelopes, in place of the search among the candidates.
    tracking: Option<TrackingStudy>,
    /// The validation that the scores of attention come from.
    kept: Option<Validation>,
}

/// One cross-validation of the trials.
struct Validation {
    /// The name of its protocol.
    name: &'static str,
    validated: Validated,
    splits: Vec<Split>,
    /// For each split, the trials that really trained.
    trained: Vec<f64>,
    /// For a pipeline that takes envelopes.
    scores: Option<AttentionScores>,
    /// What repeated speech did to the folds.
    warning: Option<String>,
}

impl<'a> Decoding<'a> {
    /// `feature_caches` are those of the parts. Each is filtered alone, so nothing rings across a
    /// gap.
    pub fn new(
        task: &'a Task,
        (name, pipeline): (&'a String, &'a Pipeline),
        parts: &'a [Part],
        feature_caches: &mut [FeatureCache],
    ) -> Result<Self> {
        let front_ends = pipeline.front_ends();
        let mut all = Vec::new();
        let mut features_s = Vec::new();
        let mut first_cleaning = None;
        for front_end in &front_ends {
            let join = |mut so_far: ExtractedFeatures, more: ExtractedFeatures| {
                so_far.features.append(&more.features);
                ExtractedFeatures {
                    cleaning: more.cleaning,
                    seconds: so_far.seconds + more.seconds,
                    share_s: so_far.share_s + more.share_s,
                    ..so_far
                }
            };
            let of_parts: Result<Vec<_>> = feature_caches
                .iter_mut()
                .map(|cache| cache.run(front_end))
                .collect();
            let of_parts = of_parts.map_err(Error::in_pipeline(name))?;
            let ExtractedFeatures {
                features,
                cleaning,
                seconds,
                share_s,
            } = of_parts
                .into_iter()
                .reduce(join)
                .expect("at least one part");
            if !features.are_finite() {
                let fault = "its steps give features that are not finite; check the size of the signal that they get";
                return Err(Error::in_pipeline(name)(Error::Input(fault.into())));
            }
            first_cleaning = first_cleaning.or(cleaning);
            all.push(features);
            features_s.push([seconds, share_s]);
        }
        let labels: Vec<usize> = parts.iter().flat_map(|part| part.labels.clone()).collect();
        let candidates = Candidates::new(pipeline, all);
        let mut tracking = None;
        if pipeline.takes_envelopes() {
            tracking = Some(TrackingStudy::new(
                parts,
                &labels,
                task.classes,
                pipeline,
                &candidates,
            )?);
        }
        Ok(Self {
            task,
            name,
            pipeline,
            parts,
            labels,
            overlaps: Part::overlaps(parts, pipeline),
            candidates,
            features_s,
            cleaning: first_cleaning,
            published_grid: Vec::new(),
            timed: Vec::new(),
            tracking,
            kept: None,
        })
    }

    /// The part of the experiment's check that needs the features.
    pub fn check_rejection(&self, findings: &mut Findings) {
        if let Some(rejection) = self
            .candidates
            .rejection((0, 0), &self.labels, &self.all_trials())
        {
            training::warn_of_rejection(
                self.name,
                &rejection,
                &self.parts[0].recording.header,
                findings,
            );
        }
    }

    pub fn all_trials(&self) -> Vec<usize> {
        (0..self.labels.len()).collect()
    }

    /// Adds the rows of `published` or `nested`. With `files`, each trial's file, whole files are
    /// left out in place of folds.
    pub fn validate(
        &mut self,
        protocol: Protocol,
        files: Option<&[usize]>,
        tables: &mut Tables,
    ) -> Result<()> {
        let run = |labels: &[usize]| {
            self.cross_validate(protocol, files, labels)
                .map_err(Error::in_pipeline(self.name))
        };
        let (outcome, search_s) = timed(|| run(&self.labels));
        let mut validation = outcome?;
        let Validation {
            name,
            validated,
            splits,
            trained,
            ..
        } = &mut validation;
        if self.tracking.is_none() {
            *trained = self
                .candidates
                .trained_in_folds(validated, &self.labels, splits);
        }
        let p_permutation =
            self.task
                .shuffles()
                .p_value(&self.labels, &validated.predicted, |shuffled| {
                    Ok::<_, Error>(run(shuffled)?.validated.predicted)
                })?;
        self.published_grid.append(&mut validated.grid);
        let decisions = Decisions {
            grid_size: self.candidates.count(),
            choices: self.candidates.describe(validated.choice),
            p_permutation,
            stops_early: self.candidates.stops_early(),
            ..Decisions::of(name, &self.labels, &validated.predicted, splits, trained)
        };
        self.task.add_scores(tables, self.name, decisions);
        self.add_timing(name, validated.choice, search_s, tables)?;
        // With nothing to choose, the pipeline's own folds are as honest as the nested ones.
        let is_preferred = (protocol == Protocol::Nested) == (self.candidates.count() > 1);
        if is_preferred || self.kept.is_none() {
            self.kept = Some(validation);
        }
        Ok(())
    }

    /// Leaves `trained` empty, unless the pipeline takes envelopes.
    fn cross_validate(
        &self,
        protocol: Protocol,
        files: Option<&[usize]>,
        labels: &[usize],
    ) -> Result<Validation> {
        let mut splits = self
            .overlaps
            .outer(protocol, &self.pipeline.validation, labels, files);
        let mut name = if files.is_some() && protocol == Protocol::Published {
            ACROSS_FILES
        } else {
            protocol.name()
        };
        let Some(tracking) = &self.tracking else {
            let validated = match protocol {
                Protocol::Published => self.candidates.best(labels, &splits),
                _ => self
                    .candidates
                    .nested(labels, &splits, |train| self.overlaps.inner(train, labels)),
            };
            return Ok(Validation {
                name,
                validated: validated?,
                splits,
                trained: Vec::new(),
                scores: None,
                warning: None,
            });
        };
        let tested = tracking.validate(protocol, labels, &splits)?;
        let warning = tested.warning();
        let Tested {
            validated,
            scores,
            mut trained,
            ..
        } = tested;
        if tested.are_stretches {
            // No one fold holds a trial.
            name = protocol.name();
            splits = vec![(Vec::new(), self.all_trials())];
            trained = vec![mean(&trained)];
        }
        Ok(Validation {
            name,
            validated,
            splits,
            trained,
            scores: Some(scores),
            warning,
        })
    }

    /// `None` before any validation, and for a pipeline with neither envelopes nor shorter windows.
    pub fn attention_scores(&self) -> Result<Option<AttentionScores>> {
        let Some(kept) = &self.kept else {
            return Ok(None);
        };
        if kept.scores.is_some() || self.pipeline.validation.windows_s.is_empty() {
            return Ok(kept.scores.clone());
        }
        let choices = kept.validated.fold_choices.iter().copied();
        let folds: Vec<_> = kept.splits.iter().cloned().zip(choices).collect();
        score_short_windows(
            self.parts,
            &self.labels,
            self.task.classes,
            self.pipeline,
            &folds,
        )
        .map(Some)
        .map_err(Error::in_pipeline(self.name))
    }

    /// Adds the scores of attention, once all protocols have run.
    pub fn add_attention(&self, tables: &mut Tables, findings: &mut Findings) -> Result<()> {
        if let Some((scores, kept)) = self.attention_scores()?.zip(self.kept.as_ref()) {
            scores.add_rows(
                self.task,
                [self.name, kept.name],
                mean(&kept.trained),
                tables,
            );
            if let Some(warning) = &kept.warning {
                findings.warn_of_pipeline(Check::Speech, self.name, warning);
            }
        }
        Ok(())
    }

    /// The figures of a forward model's responses; none for other pipelines.
    pub fn response_views(&self) -> Result<Vec<View>> {
        let Some(tracking) = self
            .tracking
            .as_ref()
            .filter(|_| self.pipeline.has_response_functions())
        else {
            return Ok(Vec::new());
        };
        let choice = self
            .kept
            .as_ref()
            .map_or((0, 0), |kept| kept.validated.choice);
        response_views(tracking, choice, self.name, &self.parts[0].recording.header)
            .map_err(Error::in_pipeline(self.name))
    }

    /// The setting that cross-validation on all trials favours, for a test on new recordings.
    pub fn choose(&mut self, protocol: Protocol, tables: &mut Tables) -> Result<Choice> {
        let splits = self.overlaps.inner(&self.all_trials(), &self.labels);
        let (choice, search_s) = timed(|| match &self.tracking {
            Some(tracking) => tracking.choose(&self.labels),
            None => self.candidates.choose(&self.labels, &splits),
        });
        let choice = choice.map_err(Error::in_pipeline(self.name))?;
        self.add_timing(protocol.name(), choice, search_s, tables)?;
        Ok(choice)
    }

    pub fn train(&self, choice: Choice) -> Result<aurabench_classifiers::Decoder> {
        let decoder = match &self.tracking {
            Some(tracking) => tracking.train(choice, 0),
            None => self
                .candidates
                .train(choice, &self.labels, &self.all_trials()),
        };
        decoder.map_err(Error::in_pipeline(self.name))
    }

    fn add_timing(
        &mut self,
        protocol: &str,
        choice: Choice,
        search_s: f64,
        tables: &mut Tables,
    ) -> Result<()> {
        let known = self
            .timed
            .iter()
            .find(|(timed, _)| *timed == choice)
            .map(|(_, times_s)| *times_s);
        let [training_s, decision_s] = if let Some(times_s) = known {
            times_s
        } else {
            let (decoder, fit_s) = timed(|| self.train(choice));
            let decision_s = decision_s(
                &self.candidates.front_ends[choice.0],
                &decoder?,
                &self.parts[0],
            );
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
            search_s: search_s
                + self
                    .features_s
                    .iter()
                    .map(|[_, in_grid_s]| in_grid_s)
                    .sum::<f64>(),
        });
        Ok(())
    }

    /// What the first front end's features say by themselves, where they are ratios or tests.
    pub fn measures(&self) -> Vec<Measure> {
        let front_end = &self.candidates.front_ends[0];
        let features = &self.candidates.features[0];
        let trials = || self.labels.iter().copied().enumerate();
        let ratios = trials().map(|(trial, class)| {
            front_end.band_ratio(features, trial, self.task.class_rates_hz[class]?)
        });
        let detected = |is_own: bool| -> Option<Vec<f64>> {
            let tests = trials().flat_map(|(trial, truth)| {
                (0..self.task.classes.len()).map(move |class| (trial, truth, class))
            });
            let tests = tests.filter(|(_, truth, class)| (truth == class) == is_own);
            tests
                .map(|(trial, _, class)| {
                    Some(f64::from(
                        front_end.p_value(features, trial, class)? < ALPHA,
                    ))
                })
                .collect()
        };
        let measures = [
            (
                Measure::BAND_RATIO,
                ratios.collect(),
                "at the rate of the class's sound; mean of trials and channels",
            ),
            (
                "detected_own_rate",
                detected(true),
                "share of tests at the rate of the trial's class with p < 0.05",
            ),
            (
                "detected_other_rates",
                detected(false),
                "the same at the other classes' rates",
            ),
        ];
        let row = |(name, values, detail): (_, Option<Vec<f64>>, _)| {
            Some(self.task.measure(self.name, name, mean(&values?), detail))
        };
        measures.into_iter().filter_map(row).collect()
    }
}

/// A pipeline trained on all trials, at the setting that cross-validation favours.
pub fn train_on_all(
    task: &Task,
    pipeline: (&String, &Pipeline),
    parts: &[Part],
) -> Result<(
    aurabench_classifiers::FrontEnd,
    aurabench_classifiers::Decoder,
)> {
    let mut decoding = Decoding::new(
        task,
        pipeline,
        parts,
        &mut Part::feature_caches(parts, [pipeline.1]),
    )?;
    let choice = decoding.choose(Protocol::Fresh, &mut Tables::default())?;
    Ok((
        decoding.candidates.front_ends[choice.0].clone(),
        decoding.train(choice)?,
    ))
}
