"""A trial's decision is the estimator's `predict`, and its score the estimator's own."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV, TunedThresholdClassifierCV
from sklearn.multiclass import OneVsOneClassifier, OneVsRestClassifier, OutputCodeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import aurabench as ab
from aurabench._scores import class_scores

OVO = SVC(decision_function_shape="ovo")
ANY_CLASSES = {
    "ovo": OVO,
    "ovr": SVC(),
    "platt": SVC(probability=True, random_state=0),
    "search": GridSearchCV(make_pipeline(SVC()), {"svc__decision_function_shape": ["ovo"]}, cv=2),
    "pairs": OneVsOneClassifier(LogisticRegression()),
    "codes": OutputCodeClassifier(LogisticRegression(), random_state=0),
    "constant": DummyClassifier(strategy="constant", constant=1),
    "uniform": DummyClassifier(strategy="uniform", random_state=0),
    "ties": KNeighborsClassifier(2),
}
THRESHOLDS = {
    "plain": LogisticRegression(),
    "fixed": FixedThresholdClassifier(LogisticRegression(), threshold=0.9, response_method="predict_proba"),
    "tuned": TunedThresholdClassifierCV(LogisticRegression(), scoring="recall", cv=2),
}


def log_power(epochs):
    return np.log(epochs.var(axis=2))


def on_power(estimator):
    return make_pipeline(FunctionTransformer(log_power), StandardScaler(), estimator)


def decide_both_ways(scenario, condition, settings, classes, estimators):
    """Asserts that each trial gets the class that scikit-learn gives it in the same fold."""
    pipelines = {name: on_power(estimator) for name, estimator in estimators.items()}
    results = ab.run(
        scenario, conditions=condition, subjects=1, protocols="nested", settings=settings, estimators=pipelines
    )
    recording = ab.simulate(scenario, condition=condition, settings=settings)
    trials = [event for event in recording.events if event.label.startswith("trial/")]
    samples = round(recording.rate_hz * trials[0].duration_s)
    eeg_uv = recording.data_uv[[channel.kind == "eeg" for channel in recording.channels]].astype(float)
    epochs = np.stack([eeg_uv[:, round(recording.rate_hz * trial.onset_s) :][:, :samples] for trial in trials])
    labels = np.array([classes.index(trial.label.removeprefix("trial/")) for trial in trials])
    for name, pipeline in pipelines.items():
        rows = results.predictions[results.predictions.pipeline == name].sort_values("trial")
        for fold in set(rows.fold):
            is_tested = (rows.fold == fold).to_numpy()
            fitted = clone(pipeline).fit(epochs[~is_tested], labels[~is_tested])
            expected = [classes[fitted.predict(epoch[None])[0]] for epoch in epochs[is_tested]]
            assert list(rows.predicted[is_tested]) == expected, name
    return results


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_three_classes_are_decided_by_predict():
    settings = {"paradigm.trials": 18, "paradigm.phases.listen.duration_s": 2, "hardware.adc.rate_hz": 300}
    decide_both_ways("shamsi", "rhythmic", settings, ["30hz", "35hz", "40hz"], ANY_CLASSES)


def test_a_threshold_changes_the_decisions_and_leaves_the_auc():
    results = decide_both_ways("namba", "headphones", {"paradigm.trials": 20}, ["left", "right"], THRESHOLDS)
    plain, fixed = (results.predictions[results.predictions.pipeline == name] for name in ["plain", "fixed"])
    assert list(plain.predicted) != list(fixed.predicted)
    assert list(plain.score) == list(fixed.score) and plain.score.nunique() == 20
    auc = results.scores.set_index("pipeline").auc
    assert auc["fixed"] == auc["plain"] == pytest.approx(roc_auc_score(plain.truth == "right", plain.score), abs=1e-4)


@pytest.mark.parametrize("labels", [[0, 1, 2], [0, 1, 2, 3], [0, 2, 4]])
def test_scores_of_pairs_become_scores_of_classes_as_in_scikit_learn(labels):
    targets = np.repeat(labels, 10)
    features = np.random.default_rng(1).normal(size=(len(targets), 2)) + targets[:, None]
    expected = SVC().fit(features, targets).decision_function(features)
    for estimator in [OVO, make_pipeline(OVO), ANY_CLASSES["search"]]:
        scores = class_scores(clone(estimator).fit(features, targets), features, labels, 5)
        np.testing.assert_allclose(scores[:, labels], expected)
        assert set(scores.argmax(axis=1)) == set(labels)
    each_against_rest = OneVsRestClassifier(OVO).fit(features, targets)
    scores = class_scores(each_against_rest, features, labels, 5)
    np.testing.assert_array_equal(scores[:, labels], each_against_rest.decision_function(features))


class PredictsNoLabel(ClassifierMixin, BaseEstimator):
    def fit(self, epochs, labels):
        return self

    def decision_function(self, epochs):
        return np.zeros(len(epochs))

    def predict(self, epochs):
        return -np.ones(len(epochs))


def test_a_prediction_that_is_no_label_is_refused():
    with pytest.raises(ab.InputError, match=r"one of the labels \[0, 1\]"):
        ab.run("namba", subjects=1, settings={"paradigm.trials": 20}, estimators={"mine": PredictsNoLabel()})
