//! Chooses among a pipeline's settings: on the test trials, as the papers do, or honestly.

use std::sync::OnceLock;

use aurabench_classifiers::{
    BackEnd, Decision, Decoder, Features, FrontEnd, Pipeline, Rejection, SharedAcrossFolds,
    TrainingSet,
};
use aurabench_dsp::place_of_largest;
use aurabench_support::{Error, Interrupt, Result};

use super::Split;

/// A pipeline's settings, with the features that each of its front ends makes of some trials.
pub(crate) struct Candidates {
    pub front_ends: Vec<FrontEnd>,
    back_end: BackEnd,
    pub features: Vec<Features>,
    /// For each front end, once a search has needed it.
    shared: Vec<OnceLock<SharedAcrossFolds>>,
}

/// A front end, and a setting of the back end.
pub(crate) type Choice = (usize, usize);

pub(crate) struct Validated {
    /// Where the folds chose apart, the commonest choice.
    pub choice: Choice,
    /// Each trial's decision.
    pub predicted: Vec<Decision>,
    /// The accuracy of each setting, where all were tried on all trials.
    pub grid: Vec<(Choice, f64)>,
    /// For each split, the choice at which it was decided.
    pub fold_choices: Vec<Choice>,
}

impl Validated {
    /// Its choice is the commonest of the folds'.
    pub fn of_folds(
        predicted: Vec<Decision>,
        grid: Vec<(Choice, f64)>,
        fold_choices: Vec<Choice>,
    ) -> Self {
        let count = |choice| fold_choices.iter().filter(|&other| other == choice).count() as f64;
        Self {
            choice: fold_choices[place_of_largest(fold_choices.iter().map(count))],
            predicted,
            grid,
            fold_choices,
        }
    }
}

impl Candidates {
    pub fn new(pipeline: &Pipeline, features: Vec<Features>) -> Self {
        Self {
            front_ends: pipeline.front_ends(),
            back_end: pipeline.back_end(),
            shared: features.iter().map(|_| OnceLock::new()).collect(),
            features,
        }
    }

    pub fn count(&self) -> usize {
        self.front_ends.len() * self.back_end.setting_count()
    }

    /// `key=value` for each grid that offered a choice.
    pub fn describe(&self, (front_end, setting): Choice) -> String {
        [
            self.front_ends[front_end].choices(),
            self.back_end.choices(setting),
        ]
        .concat()
        .join(" ")
    }

    /// The setting with the most trials right; of equals, the first. The choice sees the test
    /// trials, so with more than one setting the score is optimistic.
    pub fn best(&self, labels: &[usize], splits: &[Split]) -> Result<Validated> {
        self.search(labels, splits, true, |_| 1.0)
    }

    /// The setting that cross-validation within some training trials favours.
    pub fn choose(&self, labels: &[usize], splits: &[Split]) -> Result<Choice> {
        if self.count() == 1 || splits.iter().any(|(train, _)| train.is_empty()) {
            return Ok((0, 0));
        }
        // Each class counts alike, or naming the largest would win.
        let mut sizes = vec![0.0; labels.iter().max().map_or(0, |most| most + 1)];
        splits
            .iter()
            .flat_map(|split| &split.1)
            .for_each(|&trial| sizes[labels[trial]] += 1.0);
        Ok(self
            .search(labels, splits, false, |class| 1.0 / sizes[class])?
            .choice)
    }

    pub fn train(
        &self,
        (front_end, setting): Choice,
        labels: &[usize],
        trials: &[usize],
    ) -> Result<Decoder> {
        Interrupt::check()?;
        if trials.is_empty() && self.back_end.is_trained() {
            return Err(Error::Input(
                "every trial shares samples with a tested one; shorten the window".into(),
            ));
        }
        let own_labels: Vec<usize> = trials.iter().map(|&trial| labels[trial]).collect();
        self.back_end.train(
            setting,
            &self.features[front_end].select(trials),
            &own_labels,
        )
    }

    /// What `reject` does to these training trials; `None` if the pipeline has no such step.
    pub fn rejection(
        &self,
        (front_end, setting): Choice,
        labels: &[usize],
        trials: &[usize],
    ) -> Option<Rejection> {
        if !self.back_end.rejects() || trials.is_empty() {
            return None;
        }
        let own_labels: Vec<usize> = trials.iter().map(|&trial| labels[trial]).collect();
        self.back_end.rejection(
            setting,
            &self.features[front_end].select(trials),
            &own_labels,
        )
    }

    /// How many of these trials really train the classifier. A sequence counts by the share of its
    /// sounds' epochs that do.
    pub fn trained_trials(&self, choice: Choice, labels: &[usize], trials: &[usize]) -> f64 {
        if !self.back_end.is_trained() {
            return 0.0;
        }
        match self.rejection(choice, labels, trials) {
            Some(Rejection { kept, offered, .. }) => (trials.len() * kept) as f64 / offered as f64,
            None => trials.len() as f64,
        }
    }

    /// How many trials really train in each split.
    pub fn trained_in_folds(
        &self,
        validated: &Validated,
        labels: &[usize],
        splits: &[Split],
    ) -> Vec<f64> {
        let folds = splits.iter().zip(&validated.fold_choices);
        folds
            .map(|((train, _), &choice)| self.trained_trials(choice, labels, train))
            .collect()
    }

    /// Whether its decisions may come before the end of the window.
    pub fn stops_early(&self) -> bool {
        matches!(self.features[0], Features::Looks(_))
    }

    /// Each fold is decided at the setting that `inner` splits of its training trials favour.
    pub fn nested(
        &self,
        labels: &[usize],
        outer: &[Split],
        inner: impl Fn(&[usize]) -> Vec<Split>,
    ) -> Result<Validated> {
        let mut predicted = vec![Decision::default(); labels.len()];
        let mut choices = Vec::new();
        for (train, test) in outer {
            let choice = self.choose(labels, &inner(train))?;
            let decisions = self
                .train(choice, labels, train)?
                .predict(&self.features[choice.0].select(test))?;
            test.iter()
                .zip(decisions)
                .for_each(|(&trial, decision)| predicted[trial] = decision);
            choices.push(choice);
        }
        Ok(Validated::of_folds(predicted, Vec::new(), choices))
    }

    fn search(
        &self,
        labels: &[usize],
        splits: &[Split],
        may_leak: bool,
        worth: impl Fn(usize) -> f64,
    ) -> Result<Validated> {
        let mut best = None::<(f64, Choice, Vec<Decision>)>;
        let mut grid = Vec::new();
        for (front_end, features) in self.features.iter().enumerate() {
            let shared =
                self.shared[front_end].get_or_init(|| self.back_end.share_across_folds(features));
            let mut predicted =
                vec![vec![Decision::default(); labels.len()]; self.back_end.setting_count()];
            for (train, test) in splits {
                Interrupt::check()?;
                let of_fold = self.back_end.predict_grid(
                    TrainingSet { features, labels },
                    shared,
                    (train, test),
                    may_leak,
                )?;
                for (of_setting, of_fold) in predicted.iter_mut().zip(of_fold) {
                    test.iter()
                        .zip(of_fold)
                        .for_each(|(&trial, decision)| of_setting[trial] = decision);
                }
            }
            for (setting, predicted) in predicted.into_iter().enumerate() {
                let right = splits
                    .iter()
                    .flat_map(|split| &split.1)
                    .filter(|&&trial| predicted[trial].class == labels[trial]);
                let score: f64 = right.map(|&trial| worth(labels[trial])).sum();
                grid.push(((front_end, setting), score / labels.len() as f64));
                if best.as_ref().is_none_or(|(most, ..)| score > most + 1e-9) {
                    best = Some((score, (front_end, setting), predicted));
                }
            }
        }
        let (_, choice, predicted) = best.expect("a grid has a setting");
        Ok(Validated {
            choice,
            predicted,
            grid,
            fold_choices: vec![choice; splits.len()],
        })
    }
}
