//! The trained part of a pipeline: transforms and a classifier.

use aurabench_support::Result;

use crate::custom::{self, Scorer};
use crate::models::{Classifier, Decision, Labelled, Largest, OnMember, Rejection, Transform, UnitNorm};
use crate::online::Program;
use crate::step::{Setting, Step, settings};
use crate::stopping::{Stopper, Stopping};
use crate::{Features, responses};

pub struct BackEnd {
    pub(crate) steps: Vec<Step>,
    settings: Vec<Setting>,
    stopping: Option<Stopping>,
}

/// A back end trained at one setting.
pub struct Decoder(Model);

enum Model {
    Steps(Vec<Box<dyn Transform>>, Box<dyn Classifier>),
    Custom(Box<dyn Scorer>),
    Stopping(Stopper),
}

impl Decoder {
    /// One for each look, to follow so many feature steps; none for a decoder from outside.
    pub(crate) fn programs(&self, members: usize) -> Vec<Program> {
        let (transforms, classifier) = match &self.0 {
            Model::Steps(transforms, classifier) => (transforms, classifier),
            Model::Custom(_) => return Vec::new(),
            Model::Stopping(Stopper(looks)) => {
                let of_look = |(model, threshold): &(Self, f64)| Program {
                    threshold: *threshold,
                    ..model.programs(members).remove(0)
                };
                return looks.iter().map(of_look).collect();
            }
        };
        let mut program = Program { members: vec![Vec::new(); members], ops: Vec::new(), threshold: 0.0 };
        for (member, op) in
            transforms.iter().map(|it| (it.member(), it.op())).chain(classifier.op().map(|op| (None, op)))
        {
            let ops = member.map_or(&mut program.ops, |member| &mut program.members[member]);
            match ops.last().and_then(|last| last.fused(&op)) {
                Some(fused) => *ops.last_mut().expect("it was fused") = fused,
                None => ops.push(op),
            }
        }
        vec![program]
    }

    /// One for each trial.
    pub fn predict(&self, features: &Features) -> Result<Vec<Decision>> {
        match &self.0 {
            Model::Steps(transforms, classifier) => {
                let singles = responses::singles(features);
                let transformed =
                    transforms.iter().fold(None, |so_far, step| Some(step.apply(so_far.as_ref().unwrap_or(singles))));
                Ok(responses::pool(features, classifier.predict(transformed.as_ref().unwrap_or(singles))))
            }
            Model::Custom(scorer) => custom::windows(features).iter().map(|it| custom::decide(&**scorer, it)).collect(),
            Model::Stopping(stopper) => stopper.predict(features),
        }
    }
}

impl BackEnd {
    pub(crate) fn new(steps: &[Step], stopping: Option<Stopping>) -> Self {
        Self { steps: steps.to_vec(), settings: settings(steps), stopping }
    }

    pub fn setting_count(&self) -> usize {
        self.settings.len()
    }

    /// `key=value` for each grid that offered a choice.
    pub fn choices(&self, setting: usize) -> &[String] {
        &self.settings[setting].choices
    }

    pub fn train(&self, setting: usize, features: &Features, labels: &[usize]) -> Result<Decoder> {
        let steps = &self.settings[setting].steps;
        let train = |features: &Features, labels: &[usize]| train_steps(steps, features, labels);
        match &self.stopping {
            Some(stopping) => Ok(Decoder(Model::Stopping(stopping.train(features, labels, train)?))),
            None => train(features, labels),
        }
    }

    /// Whether its decisions depend on the training trials.
    pub fn is_trained(&self) -> bool {
        self.stopping.is_some() || self.steps.iter().any(|step| !matches!(step, Step::Largest {} | Step::UnitNorm {}))
    }

    /// Whether a step leaves some trials out of training.
    pub fn rejects(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Reject(_)))
    }

    /// What `reject` would do to these training trials, over the whole window; `None` with no such step.
    pub fn rejection(&self, setting: usize, features: &Features, labels: &[usize]) -> Option<Rejection> {
        let steps = &self.settings[setting].steps;
        let last = steps.iter().rposition(|step| matches!(step, Step::Reject(_)))?;
        let Step::Reject(reject) = &steps[last] else { return None };
        let whole = if let Features::Looks(looks) = features { &looks.last()?.1 } else { features };
        let offered = responses::labels(whole, labels).len();
        let (_, rejection) = after_transforms(&steps[..last], whole, labels, |training| reject.account(training));
        // An earlier `reject` has taken its own.
        let taken_earlier = offered - rejection.offered;
        // Spatial filters make channels that are no electrodes.
        let worst_channel = rejection.worst_channel.filter(|_| last == 0);
        Some(Rejection { offered, beyond: rejection.beyond + taken_earlier, worst_channel, ..rejection })
    }
}

fn train_steps(steps: &[Step], features: &Features, labels: &[usize]) -> Result<Decoder> {
    let (last, earlier) = steps.split_last().expect("a checked pipeline");
    if let Step::Custom(step) = last {
        return Ok(Decoder(Model::Custom(step.0.train(custom::windows(features), labels)?)));
    }
    let (transforms, classifier) =
        after_transforms(earlier, features, labels, |training| train_classifier(last, training));
    Ok(Decoder(Model::Steps(transforms, classifier?)))
}

/// Trains these steps in turn, and hands `next` the training set that they leave.
fn after_transforms<T>(
    steps: &[Step],
    features: &Features,
    labels: &[usize],
    next: impl FnOnce(Labelled) -> T,
) -> (Vec<Box<dyn Transform>>, T) {
    let mut transforms = Vec::new();
    let mut changed = None;
    let mut labels = responses::labels(features, labels);
    for step in steps {
        let training = Labelled { features: changed.as_ref().unwrap_or(responses::singles(features)), labels: &labels };
        if let Step::Reject(step) = step {
            let (features, kept) = step.clean(training);
            changed = Some(features);
            labels = kept;
        } else {
            transforms.push(train_transform(step, training));
            changed = transforms.last().map(|transform| transform.apply(training.features));
        }
    }
    let training = Labelled { features: changed.as_ref().unwrap_or(responses::singles(features)), labels: &labels };
    (transforms, next(training))
}

pub(crate) fn train_transform(step: &Step, training: Labelled) -> Box<dyn Transform> {
    if let Features::Joined(members) = training.features {
        let is_its_kind = |member: &Features| match step {
            Step::Coherent(_) => matches!(member, Features::Lines(_)),
            _ => matches!(member, Features::Covariances(_)),
        };
        let place = members.iter().position(is_its_kind).expect("a checked pipeline");
        return Box::new(OnMember(place, train_transform(step, Labelled { features: &members[place], ..training })));
    }
    match step {
        Step::UnitNorm {} => Box::new(UnitNorm),
        Step::Standardise(step) => Box::new(step.train(training.features)),
        Step::Select(step) => Box::new(step.train(training)),
        Step::Csp(step) => Box::new(step.train(training)),
        Step::Coherent(step) => Box::new(step.train(training.features)),
        Step::Xdawn(step) => Box::new(step.train(training)),
        Step::TangentSpace(step) => Box::new(step.train_tangent(training.features)),
        Step::Pca(step) => Box::new(step.train(training.features, step.rank.count())),
        Step::Mda(step) => Box::new(step.train(training)),
        _ => unreachable!("a checked pipeline has transforms here"),
    }
}

pub(crate) fn train_classifier(step: &Step, training: Labelled) -> Result<Box<dyn Classifier>> {
    Ok(match step {
        Step::Lda(step) => Box::new(step.train(training)),
        Step::Svm(step) => Box::new(step.train_path(training)?.remove(0)),
        Step::NaiveBayes(step) => Box::new(step.train(training)),
        Step::Gaussian(step) => Box::new(step.train(training)),
        Step::ShrinkageLda(step) => Box::new(step.train(training)),
        Step::NearestMean(step) => Box::new(step.train(training)),
        Step::Mdm(step) => Box::new(step.train_mdm(training)),
        Step::Largest {} => Box::new(Largest),
        _ => unreachable!("a checked pipeline ends with a classifier"),
    })
}
