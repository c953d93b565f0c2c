//! Steps that learn from labelled trials.

use crate::algorithm::Learner;
use crate::data::Features;
use crate::decision::Decision;
use crate::input::{Input, Shape};
use crate::refusal::Refusal;
use crate::trained::Failure;
use crate::training::TrainingSet;
use crate::traits::settings::Settings;

/// A step that learns from the training trials' features: a transform, or as the last step a
/// classifier. It is trained anew for every fold and setting, from several threads.
pub trait Trainer: Settings {
    /// What training gives. To be registered, it must implement
    /// [`TrainedStep`](crate::TrainedStep).
    type Trained
    where
        Self: Sized;

    /// Refuses settings that cannot work on this input, or tells what the step gives:
    /// [`Shape::Vectors`] or [`Shape::Decision`]. Training may rely on it.
    fn check(&self, input: &Input) -> Result<Shape, Refusal>;

    /// Learns from these trials, and from nothing else.
    fn train(&self, training: TrainingSet) -> Result<Self::Trained, Failure>
    where
        Self: Sized;

    /// The kind of features that it is trained on.
    #[doc(hidden)]
    fn takes(&self) -> Takes {
        Takes::Vectors
    }

    /// Whether what it does depends on the training trials.
    #[doc(hidden)]
    fn learns(&self) -> bool {
        true
    }

    /// Whether it asks to be fitted on the test trials too.
    #[doc(hidden)]
    fn fits_on_all_trials(&self) -> bool {
        false
    }

    /// Whether it predicts the EEG channels from an envelope.
    #[doc(hidden)]
    fn is_forward_model(&self) -> bool {
        false
    }

    /// For a step that only keeps some trials from the training of the later steps.
    #[doc(hidden)]
    fn rejector(&self) -> Option<&dyn Rejector> {
        None
    }

    /// For a step that stands for a user's whole algorithm.
    #[doc(hidden)]
    fn learner(&self) -> Option<&dyn Learner> {
        None
    }

    /// The predictions at every setting of its grids and of the later steps', if it knows a faster
    /// way than to train each alone.
    #[doc(hidden)]
    fn predict_grid(
        &self,
        _training: TrainingSet,
        _test: &Features,
        _later: &dyn LaterSteps,
    ) -> Option<Result<Predictions, Failure>> {
        None
    }

    /// What it would predict from the first feature, the first two, and so on, if one training
    /// serves all.
    #[doc(hidden)]
    fn predict_by_prefix(&self, _training: TrainingSet, _test: &Features) -> Option<Predictions> {
        None
    }

    /// Work on all trials' vectors that every fold can use, where this is the first step that
    /// learns.
    #[doc(hidden)]
    fn share_across_folds(&self, _features: &Features) -> Option<Box<dyn FoldShortcut>> {
        None
    }
}

/// For each setting in order, one decision for each test trial.
pub type Predictions = Vec<Vec<Decision>>;

/// The kind of features that a trainer takes. Of several side by side, it gets the first of its
/// kind.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Takes {
    /// Vectors, once all features have been joined.
    Vectors,
    /// Covariance matrices.
    Covariances,
    /// Spectral lines.
    Lines,
    /// Something that its own check asks for.
    Other,
}

/// The steps that follow one in a grid search.
pub trait LaterSteps {
    /// Their predictions at each of their settings.
    fn predict_grid(&self, training: TrainingSet, test: &Features) -> Result<Predictions, Failure>;

    /// [`Trainer::predict_by_prefix`], if they are one step with one setting.
    fn predict_by_prefix(&self, training: TrainingSet, test: &Features) -> Option<Predictions>;
}

/// Work that a trainer has done once for all folds. No label goes into it, and no fold's result
/// depends on its test trials through it.
pub trait FoldShortcut: Send + Sync {
    /// As [`Trainer::predict_grid`], for the trials `train` and `test`. `labels` are those of
    /// `train`.
    fn predict_fold(
        &self,
        train: &[usize],
        test: &[usize],
        labels: &[usize],
        later: &dyn LaterSteps,
    ) -> Result<Predictions, Failure>;
}

/// Keeps some trials from the training of the later steps.
pub trait Rejector {
    /// The trials that the later steps train on.
    fn kept(&self, training: TrainingSet) -> Vec<usize>;

    /// How many are left out, and where their fault lies.
    fn account(&self, training: TrainingSet) -> Rejection;
}

/// What `reject` does to a training set. It counts epochs, of which a sequence of sounds has many.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rejection {
    /// The epochs that reach the step.
    pub offered: usize,
    /// The epochs with a value beyond the limit.
    pub beyond: usize,
    /// The epochs that train: those within the limit, and all of a class that would lose all.
    pub kept: usize,
    /// The largest share of one class's epochs that lies beyond the limit.
    pub worst_class_share: f64,
    /// The place among the EEG channels of the one that is beyond the limit most often, and how
    /// often.
    pub worst_channel: Option<(usize, usize)>,
}
