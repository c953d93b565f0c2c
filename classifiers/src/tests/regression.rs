//! The models of speech against mTRFpy and SciPy, and stepwise LDA against statsmodels. The values
//! are those of `tests/python/reference/regression.py`.

use std::sync::Arc;

use nalgebra::DMatrix;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::reference::{columns, settings, typed};
use crate::speech::tracker::Tracker;
use crate::steps::trainers::backward_model::BackwardModel;
use crate::steps::trainers::cca_model::CcaModel;
use crate::steps::trainers::forward_model::ForwardModel;
use crate::steps::trainers::stepwise_lda::{StepwiseLda, TrainedStepwiseLda};
use crate::trained::Classifier;
use crate::{Features, ResponseFunctions, SpeechWindow, Tracking, Trainer, TrainingSet};

const RATE_HZ: f64 = 32.0;
const KEYS: &str = "lags_s = [-0.0625, 0.15625]\nridge = 0.1";
/// mTRFpy fits a constant too. The signals have no mean, so it takes up only what the lags cut off
/// their ends.
const MTRF_TOLERANCE: f64 = 1e-3;

fn reference(key: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("../../tests/regression.json")).unwrap()[key].take()
}

/// The model of the first three trials, whose correlations in the last must be the reference's.
fn checked_model<T: Trainer<Trained = Tracker> + DeserializeOwned>(
    keys: &str,
    name: &str,
    tolerance: f64,
) -> Tracker {
    let reference = reference("speech");
    let window = |trial: usize| {
        Arc::new(SpeechWindow::new(
            columns(&reference["trials"][trial]),
            3,
            RATE_HZ,
        ))
    };
    let training = TrainingSet {
        features: &Features::Speech((0..3).map(window).collect()),
        labels: &[0; 3],
    };
    let tracker = settings::<T>(keys).train(training).unwrap();
    let theirs: Vec<f64> = typed(&reference[name]["correlations"]);
    let ours = Tracking::new(&tracker, &window(3)).correlations(&(0.0..100.0));
    assert_near(&ours, &theirs, tolerance);
    let decision = tracker.predict(&Features::Speech(vec![window(3)]))[0];
    assert_near(&[decision.score], &[theirs[1] - theirs[0]], tolerance);
    tracker
}

/// Within a share of the largest value.
#[track_caller]
fn assert_near(ours: &[f64], theirs: &[f64], share: f64) {
    assert_eq!(ours.len(), theirs.len());
    let largest = theirs.iter().fold(0.0, |most, value| value.abs().max(most));
    for (a, b) in ours.iter().zip(theirs) {
        assert!(
            (a - b).abs() <= share * largest,
            "{ours:?} against {theirs:?}"
        );
    }
}

#[test]
fn the_backward_model_is_that_of_mtrf() {
    let tracker = checked_model::<BackwardModel>(KEYS, "backward", MTRF_TOLERANCE);
    // Channels × lags × 1, times the rate. Its lags count from the EEG back to the sound.
    let theirs: Vec<Vec<[f64; 1]>> = typed(&reference("speech")["backward"]["weights"]);
    let by_lag = (0..8)
        .rev()
        .flat_map(|lag| theirs.iter().map(move |channel| channel[lag][0] / RATE_HZ));
    assert_eq!(tracker.eeg.first_lag, -2);
    assert_near(
        &tracker.eeg.rows[0],
        &by_lag.collect::<Vec<_>>(),
        MTRF_TOLERANCE,
    );
}

#[test]
fn the_response_functions_are_those_of_mtrf() {
    let tracker = checked_model::<ForwardModel>(KEYS, "forward", MTRF_TOLERANCE);
    let ours = ResponseFunctions::of(&tracker, RATE_HZ).unwrap();
    let theirs = &reference("speech")["forward"];
    assert_eq!(ours.lags_s, typed::<Vec<f64>>(&theirs["times_s"]));
    let by_channel = columns(&theirs["weights"][0]).transpose();
    assert_near(
        &ours.responses_uv.concat(),
        by_channel.as_slice(),
        MTRF_TOLERANCE,
    );
}

#[test]
fn canonical_correlation_solves_the_generalised_eigenproblem() {
    let keys = format!("{KEYS}\nenvelope_lags_s = [0, 0.125]\ncomponents = 2");
    checked_model::<CcaModel>(&keys, "cca", 1e-9);
}

fn stepwise(keys: &str, vectors: DMatrix<f64>, labels: &[usize]) -> TrainedStepwiseLda {
    let features = &Features::Vectors(vectors);
    settings::<StepwiseLda>(keys)
        .train(TrainingSet { features, labels })
        .unwrap()
}

fn chosen_count(trained: &TrainedStepwiseLda) -> usize {
    trained
        .weights
        .iter()
        .filter(|&&weight| weight != 0.0)
        .count()
}

#[test]
fn stepwise_lda_adds_and_removes_what_statsmodels_does() {
    let reference = reference("stepwise");
    let labels: Vec<usize> = typed(&reference["labels"]);
    let trained = stepwise("", columns(&reference["x"]), &labels);
    assert_near(
        trained.weights.as_slice(),
        &typed::<Vec<f64>>(&reference["weights"]),
        1e-9,
    );
    assert_eq!(
        chosen_count(&stepwise(
            "max_features = 2",
            columns(&reference["x"]),
            &labels
        )),
        2
    );
}

#[test]
fn stepwise_lda_bears_copies_constants_and_more_features_than_trials() {
    let labels = [0, 1, 0, 1, 0, 1];
    let value = |feature: usize, trial: usize| match feature {
        0 => 7.0,
        _ => (((feature / 2 * 6 + trial).pow(2)) as f64).sin(),
    };
    let trained = stepwise(
        "p_enter = 1\np_remove = 1",
        DMatrix::from_fn(40, 6, value),
        &labels,
    );
    assert!((1..=4).contains(&chosen_count(&trained)) && trained.weights[0] == 0.0);
    let decisions = trained.predict(&Features::Vectors(DMatrix::from_fn(40, 6, value)));
    assert!(decisions.iter().map(|decision| decision.class).eq(labels));
    assert_eq!(
        chosen_count(&stepwise("", DMatrix::zeros(3, 6), &labels)),
        0
    );
    assert_eq!(
        chosen_count(&stepwise("", DMatrix::from_fn(40, 6, value), &[1; 6])),
        0
    );
}
