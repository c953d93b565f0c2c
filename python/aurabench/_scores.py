"""What a fitted estimator says of epochs: its labels, and one score for each class."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[np.float64]

# Keeps a probability of 0 or 1 from giving an infinite score.
LEAST_PROBABILITY = 1e-300
# Where scikit-learn's searches and wrappers keep the fitted estimator whose scores they pass on.
INNER_ESTIMATORS = ("best_estimator_", "final_estimator_", "estimator_")


def has_continuous_scores(estimator: Any) -> bool:
    return hasattr(estimator, "decision_function") or hasattr(estimator, "predict_proba")


def predictions(estimator: Any, epochs: Array, trained_labels: list[int]) -> NDArray[Any]:
    """The label that `predict` gives each epoch."""
    predicted = np.asarray(estimator.predict(epochs)).ravel()
    if len(predicted) != len(epochs) or not np.isin(predicted, trained_labels).all():
        raise InputError(f"`predict` gave {predicted}; give one of the labels {trained_labels} for each epoch")
    return predicted


def class_scores(estimator: Any, epochs: Array, trained_labels: list[int], classes: int) -> Array:
    """Epochs × classes. A class that training never saw cannot win."""
    labels = [int(label) for label in getattr(estimator, "classes_", trained_labels)]
    if hasattr(estimator, "decision_function"):
        known = np.asarray(estimator.decision_function(epochs), dtype=float).reshape(len(epochs), -1)
        if known.shape[1] == 1 and len(labels) > 1:
            known = np.hstack([-known, known]) / 2
        elif _scores_pairs(estimator, known.shape[1], len(labels)):
            known = _votes(known, len(labels))
    elif hasattr(estimator, "predict_proba"):
        known = np.log(np.maximum(np.asarray(estimator.predict_proba(epochs), dtype=float), LEAST_PROBABILITY))
    else:
        known = (predictions(estimator, epochs, labels)[:, None] == labels).astype(float)
    if known.shape != (len(epochs), len(labels)):
        raise InputError(f"the scores have the shape {known.shape}; give one row an epoch and one column a class")
    scores = np.repeat(known.min(axis=1, keepdims=True) - 1, classes, axis=1)
    scores[:, labels] = known
    return scores


def _scores_pairs(estimator: Any, columns: int, classes: int) -> bool:
    """Whether `decision_function` has a column for each pair of classes. With three, the shape does not tell."""
    if classes < 3 or columns != classes * (classes - 1) // 2:
        return False
    return classes > 3 or getattr(_innermost(estimator), "decision_function_shape", None) == "ovo"


def _innermost(estimator: Any) -> Any:
    if steps := getattr(estimator, "steps", None):
        return _innermost(steps[-1][1])
    for name in INNER_ESTIMATORS:
        if hasattr(estimator, name):
            return _innermost(getattr(estimator, name))
    return estimator


def _votes(of_pairs: Array, classes: int) -> Array:
    """The pairs that each class wins, plus less than a third of a vote for its summed lead, as in scikit-learn."""
    votes = np.zeros((len(of_pairs), classes))
    leads = np.zeros_like(votes)
    for lead_of_first, (first, second) in zip(of_pairs.T, combinations(range(classes), 2), strict=True):
        votes[:, first] += lead_of_first >= 0
        votes[:, second] += lead_of_first < 0
        leads[:, first] += lead_of_first
        leads[:, second] -= lead_of_first
    votes += leads / (3 * (np.abs(leads) + 1))
    return votes
