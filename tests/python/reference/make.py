"""Writes each crate's tests/reference.json from SciPy, scikit-learn, pyRiemann and MNE.

Run it from anywhere: scripts/python tests/python/reference/make.py
"""

import json
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from pyriemann import classification, estimation, spatialfilters, tangentspace
from scipy import linalg, signal, stats
from scipy.cluster import hierarchy
from scipy.spatial import distance
from sklearn import covariance, cross_decomposition, decomposition, discriminant_analysis, metrics, naive_bayes, svm

Array = NDArray[Any]
Values = dict[str, Any]
ROOT = Path(__file__).resolve().parents[3]


def noise(seed: int, *shape: int) -> Array:
    return np.random.default_rng(seed).normal(size=shape).round(3)


def parts(response: Array) -> Array:
    return np.column_stack([response.real, response.imag])


def dsp() -> Values:
    x = (noise(1, 150).cumsum() + 100).round(3)
    frequencies_hz = [0.05, 0.3, 5.0, 20.0, 34.0, 36.95, 37.0, 49.0, 100.0, 200.0]
    designs = [
        (2, 36.9, 37.1),
        (1, 30, 40),
        (3, 0.05, 40),
        (4, 8, 10),
        (5, 0, 100),
        (2, 0, 30),
        (1, 0.08, 0),
        (4, 0.5, 0),
    ]
    butterworth = []
    for order, low, high in designs:
        kind, edges = ("bandpass", [low, high]) if low and high else ("highpass", low) if low else ("lowpass", high)
        sos = signal.butter(order, edges, kind, fs=500, output="sos")
        response = signal.sosfreqz(sos, frequencies_hz, fs=500)[1]
        butterworth.append({"order": order, "low_hz": low, "high_hz": high, "response": parts(response)})
    sos = signal.butter(3, [8, 30], "bandpass", fs=500, output="sos")
    centred = x - x.mean()
    correlation = np.correlate(centred, centred, "full")[len(x) - 1 :]
    return {
        "signal": x,
        "frequencies_hz": frequencies_hz,
        "butterworth": butterworth,
        "notch": parts(signal.freqz(*signal.iirnotch(50, 12.5, fs=500), frequencies_hz, fs=500)[1]),
        "analogue": parts(signal.freqs(*signal.butter(3, 100, analog=True), frequencies_hz)[1]),
        "causal": signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])[0],
        "zero_phase": signal.sosfiltfilt(sos, x),
        "resampled_500_to_125": signal.resample_poly(x, 1, 4, padtype="mean"),
        "resampled_250_to_128": signal.resample_poly(x, 64, 125, padtype="mean"),
        "periodogram": signal.periodogram(x, 500)[1],
        "welch": signal.welch(x, 500, nperseg=40)[1],
        "hilbert": np.abs(signal.hilbert(centred)),
        "yule_walker": -linalg.solve_toeplitz(correlation[:6], correlation[1:7]),
    }


def labelled(seed: int, counts: list[int], features: int, distance_apart: float) -> tuple[Array, Array]:
    labels = np.repeat(np.arange(len(counts)), counts)
    mixed = noise(seed, len(labels), features) @ noise(seed + 1, features, features) * (1 + 0.3 * labels[:, None])
    return (mixed + distance_apart * noise(seed + 2, len(counts), features)[labels] + 2).round(3), labels


def support_vectors() -> list[Values]:
    cases = []
    # Overlapping classes with more trials than features, then separable ones with fewer.
    for x, y in [labelled(20, [18, 14], 3, 0.7), labelled(30, [6, 7], 15, 0.3)]:
        log10_c = [-4, -1, 0.5, 2]
        machines = [svm.SVC(kernel="linear", C=10.0**power, tol=1e-9).fit(x, y == 0) for power in log10_c]
        planes = [np.append(machine.coef_[0], machine.intercept_) for machine in machines]
        cases.append({"x": x, "y": y, "log10_c": log10_c, "weights_and_bias": planes})
    return cases


def spatial_patterns() -> Values:
    labels = np.arange(12) % 2
    epochs = noise(41, 5, 5) @ (noise(40, 12, 5, 200) * (1 + np.outer(labels, [1, -0.5, 0.3, 0, 0.1]))[:, :, None])
    epochs -= epochs.mean(axis=2, keepdims=True)
    csp = mne.decoding.CSP(4, log=True, cov_est="epoch", component_order="alternate").fit(epochs, labels)
    # MNE takes its filters from the two ends in turn; ours run from one end to the other.
    features = csp.transform(epochs)[:, [0, 2, 3, 1]]
    return {"covariances": epochs @ epochs.transpose(0, 2, 1) / 200, "y": labels, "features": features}


def shrinkage() -> list[Values]:
    cases = []
    for x, y in [labelled(50, [12, 12], 5, 1.0), labelled(60, [5, 5], 14, 1.0)]:
        means = np.array([x[y == label].mean(axis=0) for label in (0, 1)])
        estimate = covariance.ledoit_wolf(x - means[y], assume_centered=True)[1]
        weights = discriminant_analysis.LinearDiscriminantAnalysis("lsqr", estimate).fit(x, y).coef_[0]
        cases.append({"x": x, "y": y, "weights": weights})
    return cases


def canonical() -> Values:
    phases = 2 * np.pi * 0.11 * np.arange(80)
    sines = np.column_stack([wave(harmonic * phases) for harmonic in (1, 2) for wave in (np.sin, np.cos)])
    channels = (noise(90, 80, 3) @ noise(91, 3, 3) + 0.4 * sines @ noise(92, 4, 3) + 5).round(3)
    ours, theirs = cross_decomposition.CCA(1, tol=1e-20, max_iter=10_000).fit_transform(channels, sines)
    return {"channels": channels.T, "correlation": np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]}


def hotelling() -> Values:
    points = (noise(93, 9, 2) @ [[1, 0.6], [0, 0.5]] + 0.5).round(3)
    squared = 9 * distance.mahalanobis(points.mean(axis=0), [0, 0], linalg.inv(np.cov(points.T))) ** 2
    return {"points": points, "p_value": stats.f.sf(squared * 7 / 16, 2, 7)}


def independent() -> Values:
    channels = (noise(94, 300, 3) ** 3 @ noise(95, 3, 3)).round(2)
    ica = decomposition.FastICA(3, whiten="unit-variance", tol=1e-12, random_state=0).fit(channels)
    return {"channels": channels.T, "filters": ica.components_}


def xdawn() -> Values:
    labels = np.arange(10) % 2
    epochs = (noise(97, 4, 4) @ noise(96, 10, 4, 12) + noise(98, 2, 4, 12)[labels]).round(3)
    return {
        "epochs": epochs.reshape(10, -1),
        "y": labels,
        "first_filtered": spatialfilters.Xdawn(2).fit_transform(epochs, labels)[0].ravel(),
        "first_covariance": estimation.XdawnCovariances(2).fit_transform(epochs, labels)[0],
    }


def riemann() -> Values:
    labels = np.arange(10) % 2
    epochs = noise(100, 3, 3) @ (noise(99, 10, 3, 12) * (1 + np.outer(labels, [1, -0.5, 0]))[:, :, None])
    matrices = estimation.Covariances().transform(epochs)
    vectors = tangentspace.TangentSpace().fit_transform(matrices)
    distances = classification.MDM().fit(matrices, labels).transform(matrices)
    return {"covariances": matrices, "y": labels, "tangent_products": vectors @ vectors.T, "distances": distances}


def classifiers() -> Values:
    x, y = labelled(10, [9, 14, 11], 4, 1.0)
    even_x, even_y = labelled(10, [10, 10, 10], 4, 1.0)
    probes = (noise(14, 60, 4) * 2 + 2).round(3)
    wide = noise(15, 6, 9) + 1
    priors = np.full(3, 1 / 3)
    densities = [stats.multivariate_normal(x[y == c].mean(0), np.cov(x[y == c].T, ddof=0)) for c in range(3)]
    distances = distance.pdist(noise(16, 12, 6), "correlation").round(5)
    tree = hierarchy.linkage(distances, "single")
    lda = discriminant_analysis.LinearDiscriminantAnalysis
    return {
        "x": x,
        "y": y,
        "probes": probes,
        "wide": wide,
        "pca_centred": decomposition.PCA(3).fit_transform(x),
        "pca_uncentred": decomposition.TruncatedSVD(3, algorithm="arpack", random_state=0).fit_transform(wide),
        "lda": lda("lsqr", priors=priors).fit(x, y).predict(probes),
        "mda": {"x": even_x, "y": even_y, "projected": lda("eigen").fit_transform(even_x, even_y)},
        "gaussian": np.argmax([density.logpdf(probes) for density in densities], axis=0),
        "naive_bayes": naive_bayes.GaussianNB(priors=priors, var_smoothing=0.2).fit(x, y).predict(probes),
        "svm": support_vectors(),
        "csp": spatial_patterns(),
        "shrinkage": shrinkage(),
        "cca": canonical(),
        "hotelling": hotelling(),
        "ica": independent(),
        "xdawn": xdawn(),
        "riemann": riemann(),
        "linkage": {
            "distances": distance.squareform(distances),
            "heights": tree[:, 2],
            "clusters_at_0.4": hierarchy.fcluster(tree, 0.4, "distance"),
        },
    }


def sim() -> Values:
    radius_m = 0.09
    electrodes = noise(70, 24, 3)
    electrodes /= np.linalg.norm(electrodes, axis=1, keepdims=True)
    positions = np.array([[0.54, -0.06, 0.06], [0, -0.17, -0.13], [-0.24, -0.63, 0.15], [0.1, 0.3, 0.71], [0.01, 0, 0]])
    moments = np.array([[0, 0.6, 0.8], [0, 0, 1], [-0.6, -0.8, 0], [1, 0, 0], [0, 1, 0]])
    names = [f"E{number}" for number in range(len(electrodes))]
    info = mne.create_info(names, 100, "eeg")
    info.set_montage(
        mne.channels.make_dig_montage(dict(zip(names, electrodes * radius_m, strict=True)), coord_frame="head")
    )
    sphere = mne.make_sphere_model((0, 0, 0), radius_m)
    ones = np.ones(len(positions))
    dipoles = mne.Dipole(np.arange(len(positions)) / 100, positions * radius_m, ones, moments, ones)
    forward = mne.make_forward_dipole(dipoles, sphere, info)[0]
    potentials = forward["sol"]["data"].T
    return {
        "radius_m": radius_m,
        "electrodes": electrodes,
        "positions": positions,
        "moments": moments,
        "volts": potentials,
    }


def results() -> Values:
    # Exact; exact with ties and zeros; normal with ties and zeros; normal for its size.
    samples = [
        noise(80, 19) + 0.5,
        (noise(81, 11) * 2 + 1).round(),
        (noise(82, 19) * 2 + 1).round(),
        noise(83, 60) + 0.2,
    ]
    tests = [stats.wilcoxon(sample) for sample in samples]
    truth, predicted = np.array([0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 2]), np.array([0, 0, 1, 0, 1, 1, 0, 2, 0, 2, 1])
    counts = [(0, 9), (9, 9), (7, 9), (77, 100)]
    return {
        "wilcoxon": [
            {"differences": sample, "statistic": test.statistic, "p_value": test.pvalue}
            for sample, test in zip(samples, tests, strict=True)
        ],
        "kappa": {"truth": truth, "predicted": predicted, "value": metrics.cohen_kappa_score(truth, predicted)},
        "balanced_accuracy": metrics.balanced_accuracy_score(truth, predicted),
        "auc": metrics.roc_auc_score(truth == 2, samples[1]),
        "information_bits": metrics.mutual_info_score(truth, predicted) / np.log(2),
        "adjusted_information": metrics.adjusted_mutual_info_score(truth, predicted, average_method="max"),
        "sign_flips": stats.permutation_test(
            [samples[0][:12]], np.mean, permutation_type="samples", n_resamples=np.inf
        ).pvalue,
        "proportions": [[k, n, *stats.binomtest(k, n).proportion_ci()] for k, n in counts],
        "mean_interval": list(stats.ttest_1samp(samples[0], 0).confidence_interval()),
    }


def main() -> None:
    mne.set_log_level("ERROR")
    for folder, make in {"dsp": dsp, "classifiers": classifiers, "sim": sim, "bench/results": results}.items():
        lines = [f'"{key}": {json.dumps(value, default=lambda array: array.tolist())}' for key, value in make().items()]
        (ROOT / folder / "tests" / "reference.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
