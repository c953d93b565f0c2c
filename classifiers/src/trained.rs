//! Steps that have been trained. Vectors are matrices of features × trials throughout.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::contract::{Breach, StepFault, check_features, check_scores};
use crate::data::Features;
use crate::decision::Decision;
use crate::online::op::Op;
use crate::outside::{AnyTrainedStep, OutsideOp};
use crate::speech::tracker::Tracker;
use crate::speech::window::SpeechWindow;
use crate::training::TrainingSet;

/// A trained step from features to features.
pub(crate) trait Transform {
    /// The new features of all the trials.
    fn apply(&self, features: &Features) -> Features;

    /// What the drivers call: [`Self::apply`], which a step from outside follows with a check.
    fn checked_apply(&self, features: &Features) -> Result<Features, StepFault> {
        Ok(self.apply(features))
    }

    /// What transforms one trial online; `None` if its features stay as they are.
    fn op(&self) -> Option<Op>;

    /// Which of the joined features it takes, if not all.
    fn member(&self) -> Option<usize> {
        None
    }
}

/// A trained step from features to decisions.
pub(crate) trait Classifier {
    /// One decision for each trial.
    fn predict(&self, features: &Features) -> Vec<Decision>;

    /// What the drivers call: [`Self::predict`], for which a step from outside checks its scores.
    fn checked_predict(&self, features: &Features) -> Result<Vec<Decision>, StepFault> {
        Ok(self.predict(features))
    }

    /// What gives one trial's scores online; `None` if its features are the scores.
    fn op(&self) -> Option<Op>;

    /// Its filters, if it compares the EEG with envelopes.
    fn tracker(&self) -> Option<&Tracker> {
        None
    }
}

/// Leaves features as they are. As a classifier, it takes them for the classes' scores.
pub(crate) struct Unchanged;

impl Transform for Unchanged {
    fn apply(&self, features: &Features) -> Features {
        features.clone()
    }

    fn op(&self) -> Option<Op> {
        None
    }
}

impl Classifier for Unchanged {
    fn predict(&self, features: &Features) -> Vec<Decision> {
        features
            .vectors()
            .column_iter()
            .map(|scores| Decision::among(scores.iter().copied().enumerate()))
            .collect()
    }

    fn op(&self) -> Option<Op> {
        None
    }
}

impl Classifier for Tracker {
    fn predict(&self, features: &Features) -> Vec<Decision> {
        let decide = |window: &Arc<SpeechWindow>| {
            let mut scores = vec![0.0; self.classes];
            let mut scratch = vec![0.0; 2 * window.frames()];
            self.score(window.signals(), &mut scores, &mut scratch);
            Decision::among(scores.into_iter().enumerate())
        };
        features.speech().iter().map(decide).collect()
    }

    fn op(&self) -> Option<Op> {
        Some(Op::Track(self.clone()))
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(self)
    }
}

/// Transforms one member of joined features.
pub(crate) struct OnMember {
    pub place: usize,
    pub transform: Box<dyn Transform>,
}

impl Transform for OnMember {
    fn apply(&self, features: &Features) -> Features {
        let Features::Joined(members) = features else {
            unreachable!("it was trained on joined features")
        };
        let of_member = |(place, member): (usize, &Features)| {
            if place == self.place {
                self.transform.apply(member)
            } else {
                member.clone()
            }
        };
        Features::join(members.iter().enumerate().map(of_member).collect())
    }

    fn op(&self) -> Option<Op> {
        self.transform.op()
    }

    fn member(&self) -> Option<usize> {
        Some(self.place)
    }
}

/// A trained step from outside. It is a classifier if it comes last, and else a transform.
pub(crate) struct TrainedOutside {
    pub name: &'static str,
    pub inputs: usize,
    pub trained: Box<dyn AnyTrainedStep>,
}

impl TrainedOutside {
    /// Refuses a number of outputs that the later steps could not bear.
    pub fn check_count(&self, training: TrainingSet, is_classifier: bool) -> Result<(), StepFault> {
        let given = self.trained.outputs();
        let classes = training.class_count();
        if is_classifier && given != classes {
            Err(Breach::ScoreCount { given, classes }.by(self.name))
        } else if given == 0 {
            Err(Breach::NoFeatures.by(self.name))
        } else {
            Ok(())
        }
    }
}

impl Transform for TrainedOutside {
    fn apply(&self, features: &Features) -> Features {
        let vectors = features.vectors();
        let mut outputs = DMatrix::zeros(self.trained.outputs(), vectors.ncols());
        let slots = outputs
            .as_mut_slice()
            .chunks_exact_mut(self.trained.outputs());
        for (vector, output) in vectors.as_slice().chunks_exact(self.inputs).zip(slots) {
            self.trained.write_outputs(vector, output);
        }
        Features::Vectors(outputs)
    }

    fn checked_apply(&self, features: &Features) -> Result<Features, StepFault> {
        let outputs = self.apply(features);
        check_features(outputs.vectors().as_slice()).map_err(|breach| breach.by(self.name))?;
        Ok(outputs)
    }

    fn op(&self) -> Option<Op> {
        let weights = self.trained.weights();
        Some(Op::Outside(OutsideOp {
            step: self.name.into(),
            inputs: self.inputs,
            unwritable: weights.as_ref().err().map(ToString::to_string),
            weights: weights.unwrap_or_default(),
            loaded: None,
        }))
    }
}

impl Classifier for TrainedOutside {
    fn predict(&self, features: &Features) -> Vec<Decision> {
        Unchanged.predict(&self.apply(features))
    }

    fn checked_predict(&self, features: &Features) -> Result<Vec<Decision>, StepFault> {
        let scores = self.apply(features);
        check_scores(scores.vectors().as_slice()).map_err(|breach| breach.by(self.name))?;
        Ok(Unchanged.predict(&scores))
    }

    fn op(&self) -> Option<Op> {
        Transform::op(self)
    }
}

/// Why training could not go on. It ends the run.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;
