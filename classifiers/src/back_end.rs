//! The trained part of a pipeline: transforms and a classifier, at one setting or over their grids.

use aurabench_support::Result;

use crate::Features;
use crate::models::{Classifier, Decision, Labelled, Largest, Transform, UnitNorm};
use crate::step::{Setting, Step, settings};

pub struct BackEnd {
    steps: Vec<Step>,
    settings: Vec<Setting>,
}

/// A back end trained at one setting.
pub struct Decoder {
    transforms: Vec<Box<dyn Transform>>,
    classifier: Box<dyn Classifier>,
}

impl Decoder {
    /// One for each trial.
    pub fn predict(&self, features: &Features) -> Vec<Decision> {
        let transformed =
            self.transforms.iter().fold(None, |so_far, step| Some(step.apply(so_far.as_ref().unwrap_or(features))));
        self.classifier.predict(transformed.as_ref().unwrap_or(features))
    }
}

impl BackEnd {
    pub(crate) fn new(steps: &[Step]) -> Self {
        Self { steps: steps.to_vec(), settings: settings(steps) }
    }

    pub fn setting_count(&self) -> usize {
        self.settings.len()
    }

    /// `key=value` for each grid that offered a choice.
    pub fn choices(&self, setting: usize) -> &[String] {
        &self.settings[setting].choices
    }

    pub fn train(&self, setting: usize, features: &Features, labels: &[usize]) -> Result<Decoder> {
        let (last, earlier) = self.settings[setting].steps.split_last().expect("a checked pipeline");
        let mut transforms = Vec::new();
        let mut features = features.clone();
        for step in earlier {
            let transform = train_transform(step, Labelled { features: &features, labels });
            features = transform.apply(&features);
            transforms.push(transform);
        }
        Ok(Decoder { transforms, classifier: train_classifier(last, Labelled { features: &features, labels })? })
    }

    /// Trains on the trials `train` and predicts the trials `test`, at every setting in order.
    ///
    /// The answers are those of [`train`](Self::train) at each setting, but the work is shared.
    /// Labels outside `train` are read only by a step that asks to be fitted on all trials.
    pub fn predict_grid(
        &self,
        features: &Features,
        labels: &[usize],
        train: &[usize],
        test: &[usize],
    ) -> Result<Vec<Vec<Decision>>> {
        let train_labels: Vec<usize> = train.iter().map(|&trial| labels[trial]).collect();
        let mut search = Search { all: Labelled { features, labels }, labels: &train_labels, predictions: Vec::new() };
        search.descend(&self.steps, &features.select(train), &features.select(test))?;
        Ok(search.predictions)
    }
}

struct Search<'a> {
    all: Labelled<'a>,
    labels: &'a [usize],
    predictions: Vec<Vec<Decision>>,
}

impl Search<'_> {
    fn descend(&mut self, steps: &[Step], train: &Features, test: &Features) -> Result<()> {
        let training = Labelled { features: train, labels: self.labels };
        match steps {
            [Step::Svm(svm)] => {
                self.predictions.extend(svm.train_path(training)?.iter().map(|model| model.predict(test)))
            }
            [Step::Pca(pca), rest @ ..] => {
                // Each rank's components are the first ones of the highest rank's.
                let widest = pca.train(train, pca.rank.most() as usize);
                let (train, test) = (widest.apply(train), widest.apply(test));
                let ranks = pca.rank.values().into_iter().map(|rank| (rank as usize).min(train.vectors().nrows()));
                if let [Step::Lda(lda)] = rest {
                    let by_rank =
                        lda.train(Labelled { features: &train, labels: self.labels }).predict_by_prefix(&test);
                    self.predictions.extend(ranks.map(|rank| by_rank[rank - 1].clone()));
                } else {
                    for rank in ranks {
                        self.descend(rest, &train.first(rank), &test.first(rank))?;
                    }
                }
            }
            [_, rest @ ..] => {
                for Setting { steps, .. } in settings(&steps[..1]) {
                    if rest.is_empty() {
                        self.predictions.push(train_classifier(&steps[0], training)?.predict(test));
                    } else {
                        let sees_all = matches!(&steps[0], Step::Csp(csp) if csp.fit_on_all_trials);
                        let transform = train_transform(&steps[0], if sees_all { self.all } else { training });
                        self.descend(rest, &transform.apply(train), &transform.apply(test))?;
                    }
                }
            }
            [] => unreachable!("a checked pipeline ends with a classifier"),
        }
        Ok(())
    }
}

fn train_transform(step: &Step, training: Labelled) -> Box<dyn Transform> {
    match step {
        Step::UnitNorm {} => Box::new(UnitNorm),
        Step::Csp(step) => Box::new(step.train(training)),
        Step::Pca(step) => Box::new(step.train(training.features, step.rank.count())),
        Step::Mda(step) => Box::new(step.train(training)),
        _ => unreachable!("a checked pipeline has transforms here"),
    }
}

fn train_classifier(step: &Step, training: Labelled) -> Result<Box<dyn Classifier>> {
    Ok(match step {
        Step::Lda(step) => Box::new(step.train(training)),
        Step::Svm(step) => Box::new(step.train_path(training)?.remove(0)),
        Step::NaiveBayes(step) => Box::new(step.train(training)),
        Step::Gaussian(step) => Box::new(step.train(training)),
        Step::ShrinkageLda(step) => Box::new(step.train(training)),
        Step::Largest {} => Box::new(Largest),
        _ => unreachable!("a checked pipeline ends with a classifier"),
    })
}
