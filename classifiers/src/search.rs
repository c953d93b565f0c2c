//! A back end over its whole grid, with the work that settings and folds have in common done once.

use aurabench_support::Result;
use nalgebra::DMatrix;

use crate::back_end::{train_classifier, train_transform};
use crate::linear::{Projection, centred, row_means};
use crate::models::{Classifier, Decision, Labelled, Pca, Rotated, Transform, UnitNorm};
use crate::step::{Setting, Step, settings};
use crate::{BackEnd, Features, responses};

/// With more, a matrix of trials by trials for each front end would cost more than it saves.
const MAX_SHARING_TRIALS: usize = 400;

/// What all folds can use of one front end's features. No label goes into it, and no fold's result
/// depends on its test trials through it.
#[derive(Default)]
pub struct Common(Option<Shared>);

enum Shared {
    /// For an SVM.
    Products(DMatrix<f64>),
    /// For a PCA.
    Rotated(Rotated),
}

impl BackEnd {
    /// Those after the steps that learn nothing.
    fn trained_steps(&self) -> &[Step] {
        &self.steps[self.steps.iter().take_while(|step| matches!(step, Step::UnitNorm {})).count()..]
    }

    pub fn common(&self, features: &Features) -> Common {
        let (Features::Vectors(vectors), steps) = (features, self.trained_steps()) else { return Common(None) };
        let own = || if steps.len() < self.steps.len() { UnitNorm.apply(features) } else { features.clone() };
        Common(match steps {
            _ if vectors.ncols() > MAX_SHARING_TRIALS => None,
            [Step::Svm(_)] => {
                let own = own();
                let data = centred(own.vectors(), &row_means(own.vectors()));
                Some(Shared::Products(data.transpose() * data))
            }
            [Step::Pca(pca), ..] => pca.rotate(&own()).map(Shared::Rotated),
            _ => None,
        })
    }

    /// Trains on the trials `train` and predicts the trials `test`, at every setting in order.
    ///
    /// The answers are those of [`train`](Self::train) at each setting, but the work is shared.
    /// Labels outside `train` are read only if `may_leak`, by a step that asks to be fitted on all.
    pub fn predict_grid(
        &self,
        all: Labelled,
        common: &Common,
        (train, test): (&[usize], &[usize]),
        may_leak: bool,
    ) -> Result<Vec<Vec<Decision>>> {
        let labels: Vec<usize> = train.iter().map(|&trial| all.labels[trial]).collect();
        let mut search = Search { all: may_leak.then_some(all), predictions: Vec::new() };
        match (&common.0, self.trained_steps()) {
            (Some(Shared::Products(products)), [Step::Svm(svm)]) => {
                return svm.predict_path(products, (train, test), &labels);
            }
            (Some(Shared::Rotated(rotated)), [Step::Pca(pca), rest @ ..]) => {
                let (features, rank) = (rotated.features.select(train), pca.rank.most() as usize);
                let lacks_one = test.len() == 1 && train.len() + 1 == all.labels.len();
                let widest = lacks_one
                    .then(|| pca.train_without(rotated, test[0], rank))
                    .flatten()
                    .unwrap_or_else(|| pca.train(&features, rank));
                search.descend_ranks(
                    pca,
                    &widest,
                    rest,
                    Labelled { features: &features, labels: &labels },
                    &rotated.features.select(test),
                )?;
                return Ok(search.predictions);
            }
            _ => {}
        }
        let (train, test) = (all.features.select(train), all.features.select(test));
        if matches!(train, Features::Looks(_) | Features::Windows(_)) {
            return (0..self.setting_count())
                .map(|setting| self.train(setting, &train, &labels)?.predict(&test))
                .collect();
        }
        let training = Labelled { features: responses::singles(&train), labels: &responses::labels(&train, &labels) };
        search.descend(&self.steps, training, responses::singles(&test))?;
        Ok(search.predictions.into_iter().map(|singles| responses::pool(&test, singles)).collect())
    }
}

struct Search<'a> {
    all: Option<Labelled<'a>>,
    predictions: Vec<Vec<Decision>>,
}

impl Search<'_> {
    fn descend(&mut self, steps: &[Step], training: Labelled, test: &Features) -> Result<()> {
        let labels = training.labels;
        match steps {
            [Step::Svm(svm)] => {
                self.predictions.extend(svm.train_path(training)?.iter().map(|model| model.predict(test)))
            }
            [Step::Reject(step), rest @ ..] => {
                let (features, labels) = step.clean(training);
                self.descend(rest, Labelled { features: &features, labels: &labels }, test)?;
            }
            [Step::Pca(pca), rest @ ..] => {
                self.descend_ranks(pca, &pca.train(training.features, pca.rank.most() as usize), rest, training, test)?
            }
            [_, rest @ ..] => {
                for Setting { steps, .. } in settings(&steps[..1]) {
                    if rest.is_empty() {
                        self.predictions.push(train_classifier(&steps[0], training)?.predict(test));
                    } else {
                        let leaked = self.all.filter(|_| steps[0].leaks());
                        let transform = train_transform(&steps[0], leaked.unwrap_or(training));
                        let features = transform.apply(training.features);
                        self.descend(rest, Labelled { features: &features, labels }, &transform.apply(test))?;
                    }
                }
            }
            [] => unreachable!("a checked pipeline ends with a classifier"),
        }
        Ok(())
    }

    /// Each rank's components are the first ones of the `widest`.
    fn descend_ranks(
        &mut self,
        pca: &Pca,
        widest: &Projection,
        rest: &[Step],
        training: Labelled,
        test: &Features,
    ) -> Result<()> {
        let (train, test, labels) = (widest.apply(training.features), widest.apply(test), training.labels);
        let mut ranks = pca.rank.values().into_iter().map(|rank| (rank as usize).min(train.vectors().nrows()));
        if let [Step::Lda(lda)] = rest {
            let by_rank = lda.train(Labelled { features: &train, labels }).predict_by_prefix(&test);
            self.predictions.extend(ranks.map(|rank| by_rank[rank - 1].clone()));
            return Ok(());
        }
        ranks.try_for_each(|rank| {
            self.descend(rest, Labelled { features: &train.first(rank), labels }, &test.first(rank))
        })
    }
}
