"""The same work in vectorised NumPy, SciPy and scikit-learn."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import fft, linalg, signal
from sklearn import config_context
from sklearn.svm import SVC

Array = Any

NAMBA_BANDS_HZ = [(8, 10), (10, 13), (36.9, 37.1), (42.9, 43.1)]
RIDGE = 1e-9


def band(low_hz: float, high_hz: float, rate_hz: float) -> Array:
    return signal.butter(2, [low_hz, high_hz], "bandpass", fs=rate_hz, output="sos")


def simulate(seconds: int = 60, rate_hz: int = 2048, channels: int = 128, sources: int = 200) -> Array:
    """The model of montage128.toml, in single precision, with a random matrix for the head."""
    rng, samples = np.random.default_rng(1), seconds * rate_hz
    frequencies_hz = fft.rfftfreq(samples, 1 / rate_hz)
    spectra = rng.standard_normal((channels, 2 * len(frequencies_hz)), dtype=np.float32).view(np.complex64)
    spectra *= np.sqrt(10 / np.maximum(frequencies_hz, 0.1) * rate_hz * samples / 4).astype(np.float32)
    maps = rng.standard_normal((channels, sources), dtype=np.float32)
    maps /= np.linalg.norm(maps, axis=1, keepdims=True)
    # As in aurabench, one stream a channel has the covariance of all sources.
    eeg_uv = np.linalg.cholesky(maps @ maps.T) @ fft.irfft(spectra)
    eeg_uv += np.float32(0.1 * np.sqrt(rate_hz / 2)) * rng.standard_normal(eeg_uv.shape, dtype=np.float32)
    return np.round(signal.sosfilt(band(0.5, 100, rate_hz).astype(np.float32), eeg_uv), 1)


def unit_norm(x: Array) -> Array:
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def band_energies(windows: Array, rate_hz: float) -> Iterator[Array]:
    settled = windows - windows[..., :1]
    for half_hz in np.arange(1, 11) / 2:
        filtered = (signal.sosfilt(band(hz - half_hz, hz + half_hz, rate_hz), settled) for hz in (35, 60))
        halves = (x.reshape(len(x), 2 * x.shape[1], -1) for x in filtered)
        yield unit_norm(np.hstack([np.einsum("tcs,tcs->tc", x, x) for x in halves]))


def autoregressions(windows: Array, _rate_hz: float) -> Iterator[Array]:
    """One autocorrelation serves all orders."""
    halves = windows.reshape(len(windows), 2 * windows.shape[1], -1)
    halves = halves - halves.mean(axis=-1, keepdims=True)
    lags = np.stack(
        [np.einsum("tcs,tcs->tc", halves[..., : halves.shape[-1] - k], halves[..., k:]) for k in range(11)], -1
    )
    for order in range(1, 11):
        toeplitz = lags[..., np.abs(np.subtract.outer(range(order), range(order)))]
        yield unit_norm(np.linalg.solve(toeplitz, -lags[..., 1 : order + 1, None]).reshape(len(windows), -1))


def lda(x: Array, y: Array) -> tuple[Array, Array]:
    """The Cholesky factor of the scatter, and the class means."""
    means = np.stack([x[~y].mean(axis=0), x[y].mean(axis=0)])
    scaled = (x - means[y.astype(int)]) / np.sqrt(np.where(y, y.sum(), (~y).sum()))[:, None]
    return linalg.cholesky(scaled.T @ scaled + np.diag(RIDGE * x.var(axis=0)), lower=True, check_finite=False), means


def lda_by_prefix(train: Array, y: Array, test: Array) -> Array:
    """The class by the first feature, the first two, and so on."""
    factor, means = lda(train, y)
    distances = np.cumsum(
        linalg.solve_triangular(factor, (test - means).T, lower=True, check_finite=False) ** 2, axis=0
    )
    return distances[:, 1] < distances[:, 0]


def pca_lda(x: Array, y: Array) -> Array:
    """Trials × ranks. The smaller Gram matrix is made once for all folds."""
    is_wide, predicted = x.shape[1] >= len(x), []
    gram = x @ x.T if is_wide else x.T @ x
    for left_out in range(len(x)):
        train = np.arange(len(x)) != left_out
        own = gram[np.ix_(train, train)] if is_wide else gram - np.outer(x[left_out], x[left_out])
        values, axes = (part[..., ::-1] for part in np.linalg.eigh(own))
        projected = gram[:, train] @ (axes / np.sqrt(values)) if is_wide else x @ axes
        predicted.append(lda_by_prefix(projected[train], y[train], projected[left_out]))
    return np.array(predicted)


def svm(x: Array, y: Array) -> Array:
    """Trials × costs."""
    centred, costs = x - x.mean(axis=0), 10 ** np.linspace(1, 5, 21)
    kernel, predicted = centred @ centred.T, []
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for left_out in range(len(x)):
            train = np.arange(len(x)) != left_out
            own, against = kernel[np.ix_(train, train)], kernel[[left_out]][:, train]
            predicted.append(
                [SVC(C=cost, kernel="precomputed").fit(own, y[train]).predict(against)[0] for cost in costs]
            )
    return np.array(predicted)


def best_of_grid(features: Iterator[Array], decide: Callable[[Array, Array], Array], y: Array) -> Array:
    """The decisions of the best setting; of equals, the first."""
    predicted = np.hstack([decide(x, y) for x in features])
    return predicted[:, np.argmax((predicted == y[:, None]).sum(axis=0))]


def csp(covariances: Array, y: Array) -> Array:
    """From trials × bands × channels × channels to bands × channels × 2."""
    first, second = covariances[~y].mean(axis=0), covariances[y].mean(axis=0)
    whitening = np.linalg.inv(np.linalg.cholesky(first + second)).swapaxes(1, 2)
    return whitening @ np.linalg.eigh(whitening.swapaxes(1, 2) @ first @ whitening)[1][..., [0, -1]]


def log_variances(covariances: Array, filters: Array) -> Array:
    return np.log(((covariances @ filters) * filters).sum(axis=-2)).reshape(*covariances.shape[:-3], -1)


def namba(windows: Array, rate_hz: float, y: Array) -> Array:
    filtered = (signal.sosfilt(band(*edges, rate_hz), windows - windows[..., :1]) for edges in NAMBA_BANDS_HZ)
    covariances, predicted = np.stack([x @ x.swapaxes(1, 2) for x in filtered], axis=1), []
    for left_out in range(len(y)):
        train = np.arange(len(y)) != left_out
        x = log_variances(covariances, csp(covariances[train], y[train]))
        predicted.append(lda_by_prefix(x[train], y[train], x[left_out])[-1])
    return np.array(predicted)


def online(eeg_uv: Array, rate_hz: float, starts: list[int], y: Array, window: int, block: int) -> tuple[Array, Array]:
    """Each block's time, and a decision on the latest window in each block once there is one."""
    sections = [band(*edges, rate_hz) for edges in NAMBA_BANDS_HZ]
    whole = np.stack([signal.sosfilt(sos, eeg_uv - eeg_uv[:, :1]) for sos in sections])
    covariances = np.stack([(x := whole[..., start : start + window]) @ x.swapaxes(1, 2) for start in starts])
    filters = csp(covariances, y)
    factor, means = lda(log_variances(covariances, filters), y)
    weights, middle = linalg.cho_solve((factor, True), means[1] - means[0]), means.mean(axis=0)

    states = [signal.sosfilt_zi(sos)[:, None, :] * eeg_uv[None, :, :1] for sos in sections]
    filtered, spatial = np.empty((len(sections), len(eeg_uv), block)), filters.swapaxes(1, 2).copy()
    energies, total = np.zeros((window // block, len(weights))), np.zeros(len(weights))
    times_s, classes = [], []
    for index, samples in enumerate(
        np.split(eeg_uv[:, : eeg_uv.shape[1] // block * block], eeg_uv.shape[1] // block, axis=1)
    ):
        start_s = time.perf_counter()
        for place, sos in enumerate(sections):
            filtered[place], states[place] = signal.sosfilt(sos, samples, zi=states[place])
        energy = np.square(spatial @ filtered).sum(axis=-1).ravel()
        total += energy - energies[index % len(energies)]
        energies[index % len(energies)] = energy
        if index + 1 >= len(energies):
            classes.append((np.log(total) - middle) @ weights > 0)
        times_s.append(time.perf_counter() - start_s)
    return np.array(times_s), np.array(classes)
