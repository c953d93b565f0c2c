"""A scikit-learn-style estimator as a decoder of trials."""

import copy
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._identity import identity
from ._scores import Array, class_scores, has_continuous_scores, predictions

# EEG channels × samples, and the class and onset of each sound.
Window = tuple[NDArray[np.float32], list[tuple[int, float]]]

# A trial's samples run on for this long after its last sound starts.
LONGEST_EPOCH_S = 1.0


@dataclass(frozen=True)
class Decoder:
    """An estimator with `fit(X, y)`, and `decision_function`, `predict_proba` or `predict`.

    X is epochs × EEG channels × samples, in microvolts. An epoch is a trial's decision window, y is its class's
    index, and `predict` decides. Where the classes' sounds are played one after another, an epoch is `epoch_s` from a
    sound's onset, y is 1 for a target, and the class whose sounds have the highest mean score wins.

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
class NamedDecoder:
    """A decoder as the compiled part calls it."""

    name: str
    description: str
    identity: str
    band_hz: list[float] | None
    rate_hz: float | None
    decoder: Decoder

    @classmethod
    def of(cls, name: str, decoder: Decoder) -> Self:
        band_hz = None if decoder.band_hz is None else list(map(float, decoder.band_hz))
        rate_hz = None if decoder.rate_hz is None else float(decoder.rate_hz)
        parts = [step for _, step in getattr(decoder.estimator, "steps", [])] or [decoder.estimator]
        description = "From Python: " + ", ".join(type(step).__name__ for step in parts)
        return cls(name, description, identity((decoder.estimator, decoder.epoch_s)), band_hz, rate_hz, decoder)

    def train(self, windows: list[Window], labels: list[int], rate_hz: float, classes: int) -> "Model":
        estimator = _clone(self.decoder.estimator)
        if not windows[0][1]:
            return TrialModel(estimator, windows, labels, classes)
        return SequenceModel(estimator, windows, labels, classes, self.decoder.epoch_s, rate_hz)


class TrialModel:
    """An estimator that is fitted to whole decision windows. Its `predict` decides."""

    def __init__(self, estimator: Any, windows: list[Window], labels: list[int], classes: int) -> None:
        self.estimator = estimator
        self.classes = classes
        self.trained_labels = sorted(set(labels))
        self.samples = max(eeg_uv.shape[1] for eeg_uv, _ in windows)
        estimator.fit(np.concatenate([self._epochs(window) for window in windows]), np.array(labels))

    def scores(self, window: Window) -> list[float]:
        return list(class_scores(self.estimator, self._epochs(window), self.trained_labels, self.classes)[0])

    def predicted_class(self, window: Window) -> int | None:
        if not hasattr(self.estimator, "predict") or not has_continuous_scores(self.estimator):
            return None
        return int(predictions(self.estimator, self._epochs(window), self.trained_labels)[0])

    def _epochs(self, window: Window) -> Array:
        return _cut(window[0], 0, self.samples)[None]


class SequenceModel:
    """An estimator that is fitted to tell targets from other sounds. Its pooled scores decide."""

    def __init__(
        self,
        estimator: Any,
        windows: list[Window],
        labels: list[int],
        classes: int,
        epoch_s: tuple[float, float],
        rate_hz: float,
    ) -> None:
        self.estimator = estimator
        self.classes = classes
        self.rate_hz = rate_hz
        self.start_s = epoch_s[0]
        self.samples = max(1, round((epoch_s[1] - epoch_s[0]) * rate_hz))
        targets = [
            int(sound == label) for (_, sounds), label in zip(windows, labels, strict=True) for sound, _ in sounds
        ]
        estimator.fit(np.concatenate([self._epochs(window) for window in windows]), np.array(targets))

    def scores(self, window: Window) -> list[float]:
        played = np.array([sound for sound, _ in window[1]])
        as_target = class_scores(self.estimator, self._epochs(window), [0, 1], 2) @ [-1, 1]
        return [float(as_target[played == sound].mean()) for sound in range(self.classes)]

    def predicted_class(self, window: Window) -> int | None:
        """None, since `predict` speaks of single sounds and not of the trial."""
        return None

    def _epochs(self, window: Window) -> Array:
        starts = [round((onset_s + self.start_s) * self.rate_hz) for _, onset_s in window[1]]
        return np.stack([_cut(window[0], start, self.samples) for start in starts])


Model = TrialModel | SequenceModel


def _clone(estimator: Any) -> Any:
    if not hasattr(estimator, "get_params"):
        return copy.deepcopy(estimator)
    from sklearn.base import clone

    return clone(estimator)


def _cut(eeg_uv: NDArray[np.float32], start: int, length: int) -> Array:
    """Rounding may leave a window a sample short; the last one then stands twice."""
    return eeg_uv.take(np.arange(start, start + length), axis=1, mode="clip").astype(np.float64)
