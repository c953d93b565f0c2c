"""A scikit-learn-style estimator as a decoder of trials."""

import copy
import json
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._identity import identity

Array = NDArray[np.float64]
# EEG channels × samples, and the class and onset of each sound.
Window = tuple[NDArray[np.float32], list[tuple[int, float]]]

# A trial's samples run on for this long after its last sound starts.
LONGEST_EPOCH_S = 1.0
FILTER_ORDER = 4
# Keeps a probability of 0 or 1 from giving an infinite score.
LEAST_PROBABILITY = 1e-300


@dataclass(frozen=True)
class Decoder:
    """An estimator with `fit(X, y)`, and `decision_function`, `predict_proba` or `predict`.

    X is epochs × EEG channels × samples, in microvolts. An epoch is a trial's decision window, and y its class's
    index. Where the classes' sounds are played one after another, an epoch is `epoch_s` from a sound's onset, y is 1
    for a target, and the class whose sounds have the highest mean score wins.

    The recording is first filtered to `band_hz` (Butterworth, order 4, zero phase), then resampled to `rate_hz`.
    The estimator is cloned for every training.
    """

    estimator: Any
    _: KW_ONLY
    band_hz: tuple[float, float] | None = None
    rate_hz: float | None = None
    epoch_s: tuple[float, float] = (0.0, 0.8)

    def __post_init__(self) -> None:
        if isinstance(self.estimator, type) or not hasattr(self.estimator, "fit"):
            raise InputError(f"{self.estimator!r} is no estimator; give an instance that has `fit`")
        if not 0 <= self.epoch_s[0] < self.epoch_s[1] <= LONGEST_EPOCH_S:
            raise InputError(f"epoch_s is {self.epoch_s}; use a start and a later end, from 0 to {LONGEST_EPOCH_S} s")


@dataclass(frozen=True)
class Entrant:
    """A decoder as the compiled part calls it."""

    name: str
    description: str
    identity: str
    steps: str
    decoder: Decoder

    @classmethod
    def of(cls, name: str, decoder: Decoder) -> Self:
        steps: list[dict[str, object]] = []
        if decoder.band_hz is not None:
            low_hz, high_hz = map(float, decoder.band_hz)
            steps.append(
                {"step": "bandpass", "low_hz": low_hz, "high_hz": high_hz, "order": FILTER_ORDER, "zero_phase": True}
            )
        if decoder.rate_hz is not None:
            steps.append({"step": "resample", "rate_hz": float(decoder.rate_hz)})
        own = [step for _, step in getattr(decoder.estimator, "steps", [])] or [decoder.estimator]
        description = "From Python: " + ", ".join(type(step).__name__ for step in own)
        return cls(name, description, identity((decoder.estimator, decoder.epoch_s)), json.dumps(steps), decoder)

    def train(
        self, windows: list[Window], labels: list[int], rate_hz: float, classes: int
    ) -> Callable[[Window], list[float]]:
        model = _clone(self.decoder.estimator)
        if not windows[0][1]:
            samples = max(eeg_uv.shape[1] for eeg_uv, _ in windows)
            model.fit(np.stack([_cut(eeg_uv, 0, samples) for eeg_uv, _ in windows]), np.array(labels))
            seen = sorted(set(labels))
            return lambda window: _scores(model, _cut(window[0], 0, samples)[None], seen, classes)[0].tolist()

        start_s, end_s = self.decoder.epoch_s
        length = max(1, round((end_s - start_s) * rate_hz))

        def epochs(window: Window) -> Array:
            return np.stack([_cut(window[0], round((onset_s + start_s) * rate_hz), length) for _, onset_s in window[1]])

        def score(window: Window) -> list[float]:
            played, as_target = (
                np.array([sound for sound, _ in window[1]]),
                _scores(model, epochs(window), [0, 1], 2) @ [-1, 1],
            )
            return [float(as_target[played == own].mean()) for own in range(classes)]

        targets = [
            int(sound == label) for (_, sounds), label in zip(windows, labels, strict=True) for sound, _ in sounds
        ]
        model.fit(np.concatenate([epochs(window) for window in windows]), np.array(targets))
        return score


def _clone(estimator: Any) -> Any:
    if not hasattr(estimator, "get_params"):
        return copy.deepcopy(estimator)
    from sklearn.base import clone

    return clone(estimator)


def _cut(eeg_uv: NDArray[np.float32], start: int, length: int) -> Array:
    """Rounding may leave a window a sample short; the last one then stands twice."""
    return eeg_uv.take(np.arange(start, start + length), axis=1, mode="clip").astype(np.float64)


def _scores(model: Any, epochs: Array, seen: list[int], classes: int) -> Array:
    """Epochs × classes. A class that training never saw cannot win."""
    seen = list(getattr(model, "classes_", seen))
    if hasattr(model, "decision_function"):
        own = np.asarray(model.decision_function(epochs), dtype=float).reshape(len(epochs), -1)
        own = np.hstack([-own, own]) / 2 if own.shape[1] == 1 else own
    elif hasattr(model, "predict_proba"):
        own = np.log(np.maximum(model.predict_proba(epochs), LEAST_PROBABILITY))
    else:
        predicted = np.asarray(model.predict(epochs)).reshape(-1, 1)
        if not np.isin(predicted, seen).all():
            raise InputError(f"`predict` gave {predicted.ravel()}; give one of the labels {seen} for each epoch")
        own = (predicted == seen).astype(float)
    if own.shape != (len(epochs), len(seen)):
        raise InputError(f"the scores have the shape {own.shape}; give one row an epoch and one column a class")
    scores = np.repeat(own.min(axis=1, keepdims=True) - 1, classes, axis=1)
    scores[:, seen] = own
    return scores
