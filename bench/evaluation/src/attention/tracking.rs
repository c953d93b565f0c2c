//! Trains and tests the pipelines that compare the EEG with the talkers' envelopes.

use std::sync::Arc;

use aurabench_classifiers::{BackEnd, Decoder, Features, Pipeline, SpeechWindow};
use aurabench_dsp::{mean, place_of_largest};
use aurabench_results::Protocol;
use aurabench_support::{Error, Interrupt, Result};

use super::blocks::Blocks;
use super::folds::SpeechFolds;
use super::repeats::{self, Outline, Repeat};
use super::scoreboard::Scoreboard;
use super::scores::AttentionScores;
use super::spans::{Span, WholeTrial, spans_of};
use crate::part::Part;
use crate::protocol::{Candidates, Choice, Overlaps, Split, Validated};

/// One listener's speech and EEG, ready for any folds.
pub(crate) struct TrackingStudy {
    back_end: BackEnd,
    /// For each front end, the whole of each trial.
    features: Vec<Features>,
    trials: Vec<WholeTrial>,
    spans: Vec<Span>,
    repeats: Vec<Repeat>,
    /// The seconds on which a trial is decided.
    trial_s: f64,
    windows_s: Vec<f64>,
    classes: usize,
}

/// What one cross-validation gives.
pub(crate) struct Tested {
    pub validated: Validated,
    pub scores: AttentionScores,
    /// For each fold, the trials' worth of seconds that trained.
    pub trained: Vec<f64>,
    /// Whether the folds were stretches of the speech, in place of those asked for.
    pub are_stretches: bool,
    /// The share of the training that the folds asked for would lose, or did lose, to repeats.
    lost_share: f64,
}

impl Tested {
    /// What repeated speech did to the folds, if anything.
    pub fn warning(&self) -> Option<String> {
        if self.are_stretches {
            return Some(
                "the trials repeat the same speech, so the folds are stretches of the speech and not whole trials or files".into(),
            );
        }
        (self.lost_share > 0.0).then(|| {
            format!(
                "some speech is repeated, so {:.1} % of the training is left out to keep it apart from the tested speech",
                100.0 * self.lost_share
            )
        })
    }
}

impl TrackingStudy {
    /// `candidates` has the features of the trials' windows, and `labels` their classes.
    pub fn new(
        parts: &[Part],
        labels: &[usize],
        classes: &[String],
        pipeline: &Pipeline,
        candidates: &Candidates,
    ) -> Result<Self> {
        let trials = WholeTrial::all(parts);
        let trial_s = parts[0].trials[0].duration_s;
        let mut features = candidates.features.clone();
        if trials.iter().any(|whole| whole.trial.duration_s > trial_s) {
            for (front_end, features) in candidates.front_ends.iter().zip(&mut features) {
                *features = Features::Speech(Vec::new());
                for of_part in trials.chunk_by(|a, b| a.part == b.part) {
                    let whole: Vec<_> = of_part.iter().map(|whole| whole.trial.clone()).collect();
                    features.append(&front_end.run(&parts[of_part[0].part].recording, &whole));
                }
            }
        }
        let outlines = Outline::all(parts, &trials, classes);
        Ok(Self {
            back_end: pipeline.back_end(),
            features,
            spans: spans_of(parts, &trials, labels, classes)?,
            repeats: repeats::find(&outlines, &outlines),
            trials,
            trial_s,
            windows_s: pipeline.validation.windows_s.clone(),
            classes: classes.len(),
        })
    }

    /// Tests every second once. `labels` may be shuffled, and `of_trials` are the folds asked for.
    /// A setting is chosen by its attended correlation: under `published` on the tested seconds,
    /// and otherwise in folds within each training set.
    pub fn validate(
        &self,
        protocol: Protocol,
        labels: &[usize],
        of_trials: &[Split],
    ) -> Result<Tested> {
        let spans = self.spans_starting_with(labels);
        let blocks = Blocks::new(&spans, &self.trials, &self.repeats);
        let all: Vec<usize> = (0..blocks.all.len()).collect();
        let folds = SpeechFolds::new(&blocks, &all, of_trials);
        let choices = self.choices();
        let mut grid = Vec::new();
        let mut fold_choices = vec![choices[0]; folds.splits.len()];
        if choices.len() > 1 && protocol == Protocol::Published {
            let boards = self.test_each_choice(&spans, &blocks, &folds.splits)?;
            for (&choice, board) in choices.iter().zip(&boards) {
                let decided = board.decisions().into_iter().zip(labels);
                let hits: Vec<f64> = decided
                    .map(|(decision, &label)| f64::from(decision.class == label))
                    .collect();
                grid.push((choice, mean(&hits)));
            }
            fold_choices.fill(choices[best_of(&boards)]);
        } else {
            for (choice, (train, _)) in fold_choices.iter_mut().zip(&folds.splits) {
                *choice = self.choose_among(&spans, &blocks, train, labels)?;
            }
        }
        let mut board = Scoreboard::new(&spans, self.trial_s, &self.windows_s, self.classes);
        let mut trained = Vec::new();
        for (&choice, (train, test)) in fold_choices.iter().zip(&folds.splits) {
            let training = blocks.joined_with_guards(train);
            trained.push(
                training.iter().map(Span::length_s).sum::<f64>() / self.trials[0].trial.duration_s,
            );
            let decoder = self.train_on(choice, self.excerpts(choice.0, &training)?)?;
            self.test(choice.0, &decoder, &blocks.joined(test), &mut board);
        }
        Ok(Tested {
            validated: Validated::of_folds(board.decisions(), grid, fold_choices),
            scores: board.scores(),
            trained,
            are_stretches: folds.are_stretches,
            lost_share: folds.lost_share,
        })
    }

    /// The setting that cross-validation on all trials favours.
    pub fn choose(&self, labels: &[usize]) -> Result<Choice> {
        let blocks = Blocks::new(&self.spans, &self.trials, &self.repeats);
        let all: Vec<usize> = (0..blocks.all.len()).collect();
        self.choose_among(&self.spans, &blocks, &all, labels)
    }

    /// A model of all trials. It does all its own work, so that it can be timed. With `step` 0 it
    /// is of the attended talker, and with 1 of the next class's.
    pub fn train(&self, choice: Choice, step: usize) -> Result<Decoder> {
        let (windows, classes) = self.excerpts(choice.0, &self.spans)?;
        let copies = windows
            .iter()
            .map(|window| Arc::new(SpeechWindow::clone(window)));
        let classes = classes.iter().map(|class| (class + step) % self.classes);
        self.train_on(choice, (copies.collect(), classes.collect()))
    }

    /// The sampling rate after a front end's filters, and the envelopes' usual size there.
    pub fn rate_and_envelope_rms(&self, front_end: usize) -> (f64, f64) {
        let windows = self.features[front_end].speech();
        let sizes: Vec<f64> = self
            .spans
            .iter()
            .map(|span| windows[span.trial].envelope_rms(span.class))
            .collect();
        (windows[0].rate_hz(), mean(&sizes))
    }

    /// The spans, with each trial's classes rotated until it starts with its label.
    fn spans_starting_with(&self, labels: &[usize]) -> Vec<Span> {
        let mut spans = self.spans.clone();
        for of_trial in spans.chunk_by_mut(|a, b| a.trial == b.trial) {
            let step = self.classes + labels[of_trial[0].trial] - of_trial[0].class;
            for span in of_trial {
                span.class = (span.class + step) % self.classes;
            }
        }
        spans
    }

    fn choices(&self) -> Vec<Choice> {
        let settings = 0..self.back_end.setting_count();
        (0..self.features.len())
            .flat_map(|front_end| settings.clone().map(move |setting| (front_end, setting)))
            .collect()
    }

    fn choose_among(
        &self,
        spans: &[Span],
        blocks: &Blocks,
        among: &[usize],
        labels: &[usize],
    ) -> Result<Choice> {
        let choices = self.choices();
        if choices.len() == 1 || among.is_empty() {
            return Ok(choices[0]);
        }
        let mut trials: Vec<usize> = among.iter().map(|&block| blocks.all[block].trial).collect();
        trials.dedup();
        let of_trials = Overlaps::none(labels.len()).inner(&trials, labels);
        let folds = SpeechFolds::new(blocks, among, &of_trials);
        Ok(choices[best_of(&self.test_each_choice(spans, blocks, &folds.splits)?)])
    }

    fn test_each_choice(
        &self,
        spans: &[Span],
        blocks: &Blocks,
        splits: &[Split],
    ) -> Result<Vec<Scoreboard>> {
        let mut boards = Vec::new();
        let settings = self.back_end.setting_count();
        for front_end in 0..self.features.len() {
            boards.extend(
                (0..settings).map(|_| Scoreboard::new(spans, self.trial_s, &[], self.classes)),
            );
            for (train, test) in splits {
                // The settings share these windows, and with them their products.
                let training = self.excerpts(front_end, &blocks.joined_with_guards(train))?;
                for (setting, board) in boards[front_end * settings..].iter_mut().enumerate() {
                    let decoder = self.train_on((front_end, setting), training.clone())?;
                    self.test(front_end, &decoder, &blocks.joined(test), board);
                }
            }
        }
        Ok(boards)
    }

    fn excerpts(&self, front_end: usize, spans: &[Span]) -> Result<LabelledWindows> {
        let windows = self.features[front_end].speech();
        let excerpt = |span: &Span| Some((windows[span.trial].excerpt(&span.seconds)?, span.class));
        let excerpts: LabelledWindows = spans.iter().filter_map(excerpt).unzip();
        if excerpts.0.is_empty() {
            return Err(Error::Input(
                "the attended speech repeats so much that none is left to train on beside the tested stretch; \
                 use longer speech that does not repeat"
                    .into(),
            ));
        }
        Ok(excerpts)
    }

    fn train_on(
        &self,
        (_, setting): Choice,
        (windows, classes): LabelledWindows,
    ) -> Result<Decoder> {
        Interrupt::check()?;
        self.back_end
            .train(setting, &Features::Speech(windows), &classes)
    }

    fn test(&self, front_end: usize, decoder: &Decoder, pieces: &[Span], board: &mut Scoreboard) {
        for of_trial in pieces.chunk_by(|a, b| a.trial == b.trial) {
            let window = &self.features[front_end].speech()[of_trial[0].trial];
            let tracking = decoder.track(window).expect("a checked pipeline");
            of_trial
                .iter()
                .for_each(|piece| board.add(piece, &tracking));
        }
    }
}

/// Windows, and the attended class of each.
type LabelledWindows = (Vec<Arc<SpeechWindow>>, Vec<usize>);

/// The place of the board with the highest attended correlation.
fn best_of(boards: &[Scoreboard]) -> usize {
    place_of_largest(boards.iter().map(|board| board.correlations()[0]))
}
