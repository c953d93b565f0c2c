//! A back end over its whole grid, with the work that settings and folds have in common done once.

use std::borrow::Cow;

use crate::back_end::{BackEnd, OutsideScores, trainer_of, training_error};
use crate::data::Features;
use crate::decision::Decision;
use crate::responses;
use crate::step::{Step, grid_points};
use crate::trained::Failure;
use crate::training::TrainingSet;
use crate::traits::trainer::{FoldShortcut, LaterSteps, Predictions};

/// With more trials, a matrix of trials by trials for each front end would cost more than it saves.
const MAX_SHARING_TRIALS: usize = 400;

/// What all folds can use of one front end's features. No label goes into it, and no fold's result
/// depends on its test trials through it.
#[derive(Default)]
pub struct SharedAcrossFolds(Option<Box<dyn FoldShortcut>>);

impl BackEnd {
    /// The place of the first step that learns or has a grid, or else of the classifier.
    fn first_trained(&self) -> usize {
        let is_fixed = |step: &&Step| !trainer_of(step).learns() && step.grid_size() == 1.0;
        self.steps[..self.steps.len() - 1]
            .iter()
            .take_while(is_fixed)
            .count()
    }

    /// Does the work on all trials' features that [`Self::predict_grid`] can use in every fold.
    pub fn share_across_folds(&self, features: &Features) -> SharedAcrossFolds {
        if !matches!(features, Features::Vectors(vectors) if vectors.ncols() <= MAX_SHARING_TRIALS)
        {
            return SharedAcrossFolds(None);
        }
        let first = self.first_trained();
        let mut features = Cow::Borrowed(features);
        for step in &self.steps[..first] {
            // A fault shows again when the fold is trained without the shortcut.
            let Ok(transform) = step.train_transform(TrainingSet {
                features: &features,
                labels: &[],
            }) else {
                return SharedAcrossFolds(None);
            };
            features = Cow::Owned(transform.apply(&features));
        }
        SharedAcrossFolds(trainer_of(&self.steps[first]).share_across_folds(&features))
    }

    /// Trains on the trials `train` and predicts the trials `test`, at every setting in order.
    ///
    /// The answers are those of [`train`](Self::train) at each setting, but the work is shared.
    /// Labels outside `train` are read only if `may_leak`, by a step that asks to be fitted on all.
    pub fn predict_grid(
        &self,
        all: TrainingSet,
        shared: &SharedAcrossFolds,
        (train, test): (&[usize], &[usize]),
        may_leak: bool,
    ) -> aurabench_support::Result<Vec<Vec<Decision>>> {
        let labels: Vec<usize> = train.iter().map(|&trial| all.labels[trial]).collect();
        let search = Search {
            steps: &self.steps,
            leaked: may_leak.then_some(all),
            outside_scores: self.outside_scores,
        };
        if let Some(shortcut) = &shared.0 {
            let later = Search {
                steps: &self.steps[self.first_trained() + 1..],
                ..search
            };
            return shortcut
                .predict_fold(train, test, &labels, &later)
                .map_err(training_error);
        }
        let train = all.features.select(train);
        let test = all.features.select(test);
        if matches!(train, Features::Looks(_) | Features::Windows(_)) {
            return (0..self.setting_count())
                .map(|setting| self.train(setting, &train, &labels)?.predict(&test))
                .collect();
        }
        let labels = responses::labels(&train, &labels);
        let training = TrainingSet {
            features: responses::singles(&train),
            labels: &labels,
        };
        let predictions = search
            .predict_grid(training, responses::singles(&test))
            .map_err(training_error)?;
        Ok(predictions
            .into_iter()
            .map(|singles| responses::pool(&test, singles))
            .collect())
    }
}

/// Walks the tree of settings, so that each step is trained once for each setting of those before
/// it.
#[derive(Clone, Copy)]
struct Search<'a> {
    steps: &'a [Step],
    /// All trials, where a step may be fitted on them.
    leaked: Option<TrainingSet<'a>>,
    outside_scores: Option<OutsideScores>,
}

impl LaterSteps for Search<'_> {
    fn predict_grid(&self, training: TrainingSet, test: &Features) -> Result<Predictions, Failure> {
        let (first, rest) = self
            .steps
            .split_first()
            .expect("a checked pipeline ends with a classifier");
        let later = Search {
            steps: rest,
            ..*self
        };
        if let Some(predictions) = trainer_of(first).predict_grid(training, test, &later) {
            return predictions;
        }
        let mut predictions = Vec::new();
        for point in grid_points(&self.steps[..1]) {
            let step = &point.steps[0];
            if rest.is_empty() {
                if let Some(scores) = self.outside_scores {
                    scores.check(training)?;
                }
                predictions.push(step.train_classifier(training)?.checked_predict(test)?);
            } else if let Some(rejector) = trainer_of(step).rejector() {
                let (features, labels) = training.select(&rejector.kept(training));
                predictions.extend(later.predict_grid(
                    TrainingSet {
                        features: &features,
                        labels: &labels,
                    },
                    test,
                )?);
            } else {
                let leaked = self
                    .leaked
                    .filter(|_| trainer_of(step).fits_on_all_trials());
                let transform = step.train_transform(leaked.unwrap_or(training))?;
                let features = transform.checked_apply(training.features)?;
                let training = TrainingSet {
                    features: &features,
                    ..training
                };
                predictions.extend(later.predict_grid(training, &transform.checked_apply(test)?)?);
            }
        }
        Ok(predictions)
    }

    fn predict_by_prefix(&self, training: TrainingSet, test: &Features) -> Option<Predictions> {
        let [step] = self.steps else { return None };
        if step.grid_size() > 1.0 {
            None
        } else {
            trainer_of(step).predict_by_prefix(training, test)
        }
    }
}
