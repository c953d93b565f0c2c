//! The trained part of a pipeline: transforms and a classifier.

use std::borrow::Cow;

use aurabench_support::Error;

use crate::algorithm::Scorer;
use crate::contract::{Breach, StepFault};
use crate::data::Features;
use crate::decision::Decision;
use crate::online::program::Program;
use crate::speech::response::ResponseFunctions;
use crate::speech::tracker::Tracker;
use crate::speech::tracking::Tracking;
use crate::speech::window::SpeechWindow;
use crate::step::{GridPoint, Step, grid_points};
use crate::stopping::{Predictor, Stopper, Stopping};
use crate::trained::{Classifier, Failure, Transform};
use crate::training::TrainingSet;
use crate::traits::trainer::{Rejection, Trainer};
use crate::{custom, responses};

/// The steps of a pipeline that come after its features, at every setting of their grids.
pub struct BackEnd {
    pub(crate) steps: Vec<Step>,
    points: Vec<GridPoint>,
    stopping: Option<Stopping>,
    pub(crate) outside_scores: Option<OutsideScores>,
}

/// A transform from outside whose values an untrained classifier takes for the classes' scores.
#[derive(Clone, Copy)]
pub(crate) struct OutsideScores {
    step: &'static str,
    classes: usize,
}

impl OutsideScores {
    fn of(steps: &[Step], classes: usize) -> Option<Self> {
        let (last, earlier) = steps.split_last()?;
        let step = earlier.iter().rfind(|step| step.is_outside())?.name();
        (!trainer_of(last).learns()).then_some(Self { step, classes })
    }

    /// Refuses what reaches the classifier, unless it is one value for each class.
    pub fn check(self, training: TrainingSet) -> Result<(), StepFault> {
        let Self { step, classes } = self;
        match training.feature_count() {
            given if given == classes => Ok(()),
            given => Err(Breach::ScoreCount { given, classes }.by(step)),
        }
    }
}

/// A back end trained at one setting.
pub struct Decoder(DecoderKind);

enum DecoderKind {
    Steps(Vec<Box<dyn Transform>>, Box<dyn Classifier>),
    Custom(Box<dyn Scorer>),
    Stopping(Stopper<Decoder>),
}

impl Decoder {
    /// One program for each look, to follow so many feature steps; none for a user's algorithm.
    pub(crate) fn programs(&self, feature_steps: usize) -> Vec<Program> {
        match &self.0 {
            DecoderKind::Steps(transforms, classifier) => {
                let mut program = Program::new(feature_steps);
                for transform in transforms {
                    if let Some(op) = transform.op() {
                        program.push(transform.member(), op);
                    }
                }
                if let Some(op) = classifier.op() {
                    program.push(None, op);
                }
                vec![program]
            }
            DecoderKind::Custom(_) => Vec::new(),
            DecoderKind::Stopping(Stopper(looks)) => {
                let of_look = |(decoder, threshold): &(Self, f64)| Program {
                    threshold: *threshold,
                    ..decoder.programs(feature_steps).remove(0)
                };
                looks.iter().map(of_look).collect()
            }
        }
    }

    fn tracker(&self) -> Option<&Tracker> {
        match &self.0 {
            DecoderKind::Steps(_, classifier) => classifier.tracker(),
            _ => None,
        }
    }

    /// The signals that it correlates in a window; `None` unless it takes envelopes.
    pub fn track(&self, window: &SpeechWindow) -> Option<Tracking> {
        Some(Tracking::new(self.tracker()?, window))
    }

    /// Each channel's response to the envelope; `None` unless it is a forward model.
    pub fn response_functions(&self, rate_hz: f64) -> Option<ResponseFunctions> {
        ResponseFunctions::of(self.tracker()?, rate_hz)
    }

    /// One decision for each trial of the features.
    pub fn predict(&self, features: &Features) -> aurabench_support::Result<Vec<Decision>> {
        features.check()?;
        match &self.0 {
            DecoderKind::Steps(transforms, classifier) => {
                let mut singles = Cow::Borrowed(responses::singles(features));
                for transform in transforms {
                    singles = Cow::Owned(transform.checked_apply(&singles)?);
                }
                Ok(responses::pool(
                    features,
                    classifier.checked_predict(&singles)?,
                ))
            }
            DecoderKind::Custom(scorer) => custom::windows(features)
                .iter()
                .map(|window| custom::decide(&**scorer, window))
                .collect(),
            DecoderKind::Stopping(stopper) => stopper.predict(features),
        }
    }
}

impl Predictor for Decoder {
    fn predict(&self, features: &Features) -> aurabench_support::Result<Vec<Decision>> {
        Self::predict(self, features)
    }
}

impl BackEnd {
    pub(crate) fn new(steps: &[Step], stopping: Option<Stopping>, classes: usize) -> Self {
        Self {
            steps: steps.to_vec(),
            points: grid_points(steps),
            stopping,
            outside_scores: OutsideScores::of(steps, classes),
        }
    }

    /// The number of settings that its grids make.
    pub fn setting_count(&self) -> usize {
        self.points.len()
    }

    /// `key=value` for each grid that offered a choice, at one setting.
    pub fn choices(&self, setting: usize) -> &[String] {
        &self.points[setting].choices
    }

    /// Trains the steps at one setting. `labels` holds the index of each trial's class.
    pub fn train(
        &self,
        setting: usize,
        features: &Features,
        labels: &[usize],
    ) -> aurabench_support::Result<Decoder> {
        features.check()?;
        let steps = &self.points[setting].steps;
        let train = |features: &Features, labels: &[usize]| {
            train_steps(steps, self.outside_scores, features, labels)
        };
        match &self.stopping {
            Some(stopping) => Ok(Decoder(DecoderKind::Stopping(
                stopping.train(features, labels, train)?,
            ))),
            None => train(features, labels),
        }
    }

    /// Whether its decisions depend on the training trials.
    pub fn is_trained(&self) -> bool {
        self.stopping.is_some() || self.steps.iter().any(|step| trainer_of(step).learns())
    }

    /// Whether a step leaves some trials out of training.
    pub fn rejects(&self) -> bool {
        self.steps
            .iter()
            .any(|step| trainer_of(step).rejector().is_some())
    }

    /// What is left out of these training trials, over the whole window; `None` if no step rejects
    /// any, or the steps before it cannot be trained.
    pub fn rejection(
        &self,
        setting: usize,
        features: &Features,
        labels: &[usize],
    ) -> Option<Rejection> {
        let steps = &self.points[setting].steps;
        let last = steps
            .iter()
            .rposition(|step| trainer_of(step).rejector().is_some())?;
        let rejector = trainer_of(&steps[last]).rejector()?;
        let whole = if let Features::Looks(looks) = features {
            &looks.last()?.1
        } else {
            features
        };
        let offered = responses::labels(whole, labels).len();
        let rejection = rejector.account(
            train_transforms(&steps[..last], whole, labels)
                .ok()?
                .training(),
        );
        // An earlier step may have rejected some already.
        let taken_earlier = offered - rejection.offered;
        // Spatial filters make channels that are no electrodes.
        let worst_channel = rejection.worst_channel.filter(|_| last == 0);
        Some(Rejection {
            offered,
            beyond: rejection.beyond + taken_earlier,
            worst_channel,
            ..rejection
        })
    }
}

/// A step of a back end as the trainer that it is.
pub(crate) fn trainer_of(step: &Step) -> &dyn Trainer {
    step.trainer()
        .expect("in a checked pipeline, only trainers follow the features")
}

/// A built-in step's error as it was, and any other as that of a user's code.
pub(crate) fn training_error(cause: Failure) -> Error {
    cause
        .downcast::<Error>()
        .map_or_else(Error::Algorithm, |ours| *ours)
}

fn train_steps(
    steps: &[Step],
    outside_scores: Option<OutsideScores>,
    features: &Features,
    labels: &[usize],
) -> aurabench_support::Result<Decoder> {
    let (last, earlier) = steps.split_last().expect("a checked pipeline");
    if let Some(learner) = trainer_of(last).learner() {
        return Ok(Decoder(DecoderKind::Custom(
            learner.train(custom::windows(features), labels)?,
        )));
    }
    let transformed = train_transforms(earlier, features, labels).map_err(training_error)?;
    if let Some(scores) = outside_scores {
        scores.check(transformed.training())?;
    }
    let classifier = last
        .train_classifier(transformed.training())
        .map_err(training_error)?;
    Ok(Decoder(DecoderKind::Steps(
        transformed.transforms,
        classifier,
    )))
}

/// Trained transforms, and the training set as they leave it.
struct Transformed<'a> {
    transforms: Vec<Box<dyn Transform>>,
    features: Cow<'a, Features>,
    labels: Vec<usize>,
}

impl Transformed<'_> {
    fn training(&self) -> TrainingSet<'_> {
        TrainingSet {
            features: &self.features,
            labels: &self.labels,
        }
    }
}

/// Trains each step on what those before it leave.
fn train_transforms<'a>(
    steps: &[Step],
    features: &'a Features,
    labels: &[usize],
) -> Result<Transformed<'a>, Failure> {
    let mut so_far = Transformed {
        transforms: Vec::new(),
        features: Cow::Borrowed(responses::singles(features)),
        labels: responses::labels(features, labels),
    };
    for step in steps {
        let training = so_far.training();
        if let Some(rejector) = trainer_of(step).rejector() {
            let (features, labels) = training.select(&rejector.kept(training));
            so_far.features = Cow::Owned(features);
            so_far.labels = labels;
        } else {
            let transform = step.train_transform(training)?;
            so_far.features = Cow::Owned(transform.checked_apply(training.features)?);
            so_far.transforms.push(transform);
        }
    }
    Ok(so_far)
}
