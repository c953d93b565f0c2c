"""Writes classifiers/tests/regression.json from mTRFpy, SciPy and statsmodels.

Run it from anywhere: scripts/python tests/python/reference/regression.py
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm
from mtrf.matrices import lag_matrix
from mtrf.model import TRF
from numpy.typing import NDArray
from scipy import linalg, signal

Array = NDArray[Any]
Values = dict[str, Any]
ROOT = Path(__file__).resolve().parents[3]
RATE_HZ = 32
LAGS_S = (-2 / RATE_HZ, 5 / RATE_HZ)
RIDGE = 0.1


def trial(rng: np.random.Generator) -> Array:
    """Three EEG channels that follow the first of two envelopes, as signals × samples."""
    envelopes = signal.lfilter([1], [1, -0.5], rng.normal(size=(2, 200)))
    responses = [[0, 1, -2, 0.5], [0.5, 0, 1, 1], [0, 0, 0, -1]]
    eeg = [signal.lfilter(response, [1], envelopes[0]) + 2 * rng.normal(size=200) for response in responses]
    return np.vstack([eeg, envelopes]).round(2)


def lagged(signals: list[Array], lags: range) -> Array:
    return np.vstack([lag_matrix(one, list(lags), bias=False) for one in signals])


def ridged(design: Array) -> Array:
    products = design.T @ design
    return np.asarray(products + RIDGE * np.trace(products) / len(products) * np.eye(len(products)))


def speech() -> Values:
    """The first three trials train, and the last is tested."""
    rng = np.random.default_rng(1)
    trials = [trial(rng) for _ in range(4)]
    centred = [(one - one.mean(axis=1, keepdims=True)).T for one in trials]
    eeg = [one[:, :3] for one in centred]
    attended = [one[:, 3:4] for one in centred]
    values: Values = {"trials": trials}
    for name, direction, design in [
        ("forward", 1, lagged(attended[:3], range(-2, 6))),
        ("backward", -1, lagged(eeg[:3], range(-5, 3))),
    ]:
        # mTRFpy adds its parameter times the rate to the mean of the trials' products.
        regularization = RIDGE * (design**2).sum(axis=0).mean() / 3 / RATE_HZ
        model = TRF(direction=direction)
        model.train(attended[:3], eeg[:3], RATE_HZ, *LAGS_S, float(regularization))
        tested = [model.predict(centred[3][:, [column]], eeg[3])[1] for column in (3, 4)]
        values[name] = {"weights": model.weights, "times_s": model.times, "correlations": [float(r) for r in tested]}

    # Canonical correlation as one generalised eigenproblem of both sides.
    x, y = lagged(eeg[:3], range(-5, 3)), lagged(attended[:3], range(5))
    between = np.block([[np.zeros((24, 24)), x.T @ y], [y.T @ x, np.zeros((5, 5))]])
    correlations, filters = linalg.eigh(between, linalg.block_diag(ridged(x), ridged(y)))
    weights, filters = correlations[-2:] ** 2, filters[:, -2:]
    of_eeg = lagged(eeg[3:], range(-5, 3)) @ filters[:24]
    scores = []
    for column in (3, 4):
        of_envelope = lagged([centred[3][:, [column]]], range(5)) @ filters[24:]
        scores.append(np.average(np.diag(np.corrcoef(of_eeg.T, of_envelope.T)[:2, 2:]), weights=weights))
    return values | {"cca": {"correlations": scores}}


def stepwise() -> Values:
    """Krusienski's rule, with a new fit by statsmodels for every p-value."""
    rng = np.random.default_rng(2)
    labels = (rng.random(90) < 0.4).astype(int)
    x = rng.normal(size=(90, 14))
    x[:, :4] += labels[:, None] * [1.2, 1.2, 0.6, 0.4]
    # A noisy sum of two features enters first, and leaves once both are in.
    x[:, 13] = x[:, 0] + x[:, 1] + 0.8 * rng.normal(size=90)
    x = x.round(2)

    def fit(features: list[int]) -> Any:
        return sm.OLS(labels, sm.add_constant(x[:, features])).fit()

    chosen: list[int] = []
    removed = []
    while True:
        p_value, best = min((fit([*chosen, other]).pvalues[-1], other) for other in range(14) if other not in chosen)
        if p_value >= 0.10:
            break
        chosen.append(best)
        while (p_values := fit(chosen).pvalues[1:]).max() > 0.15:
            removed.append(chosen.pop(p_values.argmax()))
    assert removed, "the example must show a removal"
    weights = np.zeros(14)
    weights[chosen] = fit(chosen).params[1:]
    return {"x": x, "labels": labels, "weights": weights}


def main() -> None:
    values = {"speech": speech(), "stepwise": stepwise()}
    lines = [f'"{key}": {json.dumps(value, default=lambda array: array.tolist())}' for key, value in values.items()]
    (ROOT / "classifiers/tests/regression.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
