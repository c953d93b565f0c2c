"""Each pipeline, written again in SciPy and scikit-learn, decides on the simulated file as `run` does."""

import itertools

import mne
import numpy as np
import pytest
from scipy import linalg, signal, stats
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import normalize
from sklearn.svm import SVC

from conftest import read_table


class Listener:
    """One simulated file, as MNE reads it."""

    def __init__(self, aurabench, flags, subject=1):
        aurabench("simulate", *flags, "--subject", subject, "--out", "eeg.vhdr")
        raw = mne.io.read_raw_brainvision("eeg.vhdr")
        self.rate_hz = round(raw.info["sfreq"])
        self.uv = raw.get_data([name for name in raw.ch_names if "EOG" not in name]) * 1e6
        notes = [(note["onset"], note["duration"], *note["description"].split("/")[1:]) for note in raw.annotations]
        self.trials = [(onset, duration) for onset, duration, kind, _ in notes if kind == "trial"]
        self.labels = np.array([name for _, _, kind, name in notes if kind == "trial"])
        self.sounds = [(onset, name) for onset, _, kind, name in notes if kind == "stim"]

    def windows(self):
        return np.array([cut(self.uv, self.rate_hz, onset, duration) for onset, duration in self.trials])

    def sounds_by_trial(self):
        return [[sound for sound in self.sounds if -1e-3 < sound[0] - at < length - 1e-3] for at, length in self.trials]


def cut(uv, rate_hz, onset_s, duration_s):
    return uv[:, round(onset_s * rate_hz) :][:, : round(duration_s * rate_hz)]


def causal(sos, x):
    return signal.sosfilt(sos, x - x[..., :1])


def band(low_hz, high_hz, rate_hz):
    return signal.butter(2, [low_hz, high_hz], "bandpass", fs=rate_hz, output="sos")


def assert_same_decisions(pipeline, labels, candidates, **where):
    """`candidates` yields a function from training and test indices to classes, for each setting in order."""
    where = {"protocol": "published", **where}
    rows = read_table("out/predictions.csv", pipeline=pipeline, **where)
    assert [row["truth"] for row in rows] == labels.tolist()
    folds = np.array([row["fold"] for row in rows])
    best = None
    for decide in candidates:
        predicted = labels.copy()
        for fold in set(folds):
            predicted[folds == fold] = decide(folds != fold, folds == fold)
        if best is None or np.mean(predicted == labels) > np.mean(best == labels):
            best = predicted
    assert [row["predicted"] for row in rows] == best.tolist()
    accuracies = [float(row["accuracy"]) for row in read_table("out/results.csv", pipeline=pipeline, **where)]
    assert np.mean(accuracies) == pytest.approx(np.mean(best == labels))


def lda(x, y, train, test):
    return LinearDiscriminantAnalysis("lsqr", priors=[0.5, 0.5]).fit(x[train], y[train]).predict(x[test])


def uncentred_pca(x, train, rank):
    return x @ linalg.svd(x[train], full_matrices=False)[2][:rank].T


def test_higashi(aurabench):
    flags = ["higashi", "--condition=plain", "--set=paradigm.trials=24", "--set=listener.attention_gain=2"]
    # Ranks that make the scatter singular depend on how that is handled, and LIBSVM crawls at a high cost.
    for features in ["bandpass", "ar"]:
        flags.append(f"--set=pipelines.higashi-{features}-lda.steps.pca.rank=[1, 4, 9, 16]")
        flags.append(f"--set=pipelines.higashi-{features}-svm.steps.svm.log10_c=[2, 3, 4]")
    aurabench("run", *flags, "--subjects", 1, "--out", "out")
    listener = Listener(aurabench, flags)
    windows, y = listener.windows(), listener.labels

    def energies(half_hz):
        squares = np.array([causal(band(at - half_hz, at + half_hz, 512), windows) ** 2 for at in (35, 60)])
        return np.hstack([half.sum(-1)[b] for half in np.split(squares, 2, axis=-1) for b in (0, 1)])

    def coefficients(order):
        def fit(x):
            lags = np.array([x[: len(x) - lag] @ x[lag:] for lag in range(order + 1)])
            return linalg.solve_toeplitz(lags[:-1], -lags[1:])

        halves = signal.detrend(np.concatenate(np.split(windows, 2, axis=-1), axis=1), type="constant")
        return np.apply_along_axis(fit, -1, halves).reshape(len(y), -1)

    for name, grid in [("bandpass", map(energies, np.arange(1, 11) / 2)), ("ar", map(coefficients, range(1, 11)))]:
        grid = [normalize(x) for x in grid]
        with_lda = (
            lambda train, test, x=x, rank=rank: lda(uncentred_pca(x, train, rank), y, train, test)
            for x, rank in itertools.product(grid, [1, 4, 9, 16])
        )
        assert_same_decisions(f"higashi-{name}-lda", y, with_lda)
        with_svm = (
            lambda train, test, x=x, c=c: SVC(kernel="linear", C=c, tol=1e-7).fit(x[train], y[train]).predict(x[test])
            for x, c in itertools.product([x - x.mean(0) for x in grid], [1e2, 1e3, 1e4])
        )
        assert_same_decisions(f"higashi-{name}-svm", y, with_svm)


def test_namba(aurabench):
    flags = ["namba", "--condition=loudspeakers", "--set=listener.attention_gain=1.5"]
    aurabench("run", *flags, "--subjects", 1, "--out", "out")
    listener = Listener(aurabench, flags)
    y = listener.labels
    bands = [causal(band(*edges, 500), listener.windows()) for edges in [(8, 10), (10, 13), (36.9, 37.1), (42.9, 43.1)]]

    def decide(train, test):
        features = []
        for x in bands:
            left, right = ((x @ x.transpose(0, 2, 1))[train & (y == side)].mean(0) for side in ["left", "right"])
            filters = linalg.eigh(left, left + right)[1][:, [0, -1]]
            features.append(np.log(np.mean((filters.T @ x) ** 2, axis=-1)))
        return lda(np.hstack(features), y, train, test)

    assert_same_decisions("namba-csp-lda", y, [decide])


def test_shamsi_within_and_between_listeners_with_the_test_of_the_ratio(aurabench):
    weak = "--set=listener.assr.amplitude_uv.value=0.25"
    aurabench("run", "shamsi", weak, "--subjects", 4, "--out", "out")

    def ratios(listener):
        power = np.abs(np.fft.rfft(listener.windows())) ** 2

        def between(low_hz, high_hz):
            return power[..., 20 * low_hz : 20 * high_hz + 1].sum(-1)

        at = [between(f - 1, f + 1) / (between(f - 5, f - 1) + between(f + 1, f + 5)) for f in (30, 35, 40)]
        return np.mean(at, axis=-1).T

    def check(x, y, **where):
        model = GaussianNB(priors=[1 / 3] * 3, var_smoothing=0.01)
        decide = [lambda train, test: model.fit(x[train], y[train]).predict(x[test])]
        assert_same_decisions("shamsi-psd-bayes", y, decide, **where)

    own_ratios = []
    for condition in ["simple", "rhythmic"]:
        cohort = [Listener(aurabench, ["shamsi", weak, "--condition", condition], subject) for subject in range(1, 5)]
        xs, ys = [ratios(listener) for listener in cohort], [listener.labels for listener in cohort]
        for subject, (x, y) in enumerate(zip(xs, ys, strict=True), 1):
            check(x, y, condition=condition, subject=subject, protocol="published")
        check(np.vstack(xs), np.hstack(ys), condition=condition, protocol="published-between")
        own = [x[range(9), np.unique(y, return_inverse=True)[1]].mean() for x, y in zip(xs, ys, strict=True)]
        own_ratios.append(own)
    [test] = read_table("out/tests.csv", measure="band_ratio")
    expected = [*np.mean(own_ratios, axis=1), stats.wilcoxon(*own_ratios).pvalue]
    assert [float(test[key]) for key in ["mean_a", "mean_b", "p_value"]] == pytest.approx(expected)


def test_yoshimoto(aurabench):
    steps = "--set=pipelines.yoshimoto-pca-mda.steps"
    flags = ["yoshimoto", f"{steps}.bandpass={{ low_hz = 0.1, high_hz = [20, 40] }}", f"{steps}.pca.rank=[10, 25, 35]"]
    aurabench("run", *flags, "--subjects", 1, "--out", "out")
    listener = Listener(aurabench, flags)
    y, words = listener.labels, np.unique(listener.labels)
    notched = signal.filtfilt(*signal.iirnotch(50, 25, fs=512), listener.uv)

    def averages(high_hz):
        uv = signal.resample_poly(signal.sosfiltfilt(band(0.1, high_hz, 512), notched), 1, 4, axis=1, padtype="mean")
        return np.array(
            [
                np.ravel([np.mean([cut(uv, 128, at, 0.5) for at, name in sounds if name == word], 0) for word in words])
                for sounds in listener.sounds_by_trial()
            ]
        )

    def decide(x, rank, train, test):
        x = uncentred_pca(x, train, rank)
        means = [x[train & (y == word)].mean(0) for word in words]
        spreads = [np.cov(x[train & (y == word)].T, ddof=0) for word in words]
        between = sum(np.outer(a - b, a - b) for a, b in itertools.combinations(means, 2))
        w = linalg.eigh(between, sum(spreads))[1][:, -3:]
        models = [
            stats.multivariate_normal(mean @ w, w.T @ spread @ w) for mean, spread in zip(means, spreads, strict=True)
        ]
        return words[np.argmax([model.logpdf(x[test] @ w) for model in models], axis=0)]

    grid = itertools.product(map(averages, [20, 40]), [10, 25, 35])
    assert_same_decisions("yoshimoto-pca-mda", y, (lambda *split, at=at: decide(*at, *split) for at in grid))


def test_rutkowskis_added_decoder(aurabench):
    flags = ["rutkowski", "--condition=tonal", "--set=montage.channels=A1,A19,A23,C21,C17,B22,D19"]
    aurabench("run", *flags, "--pipeline", "rutkowski-uncleaned", "--subjects", 1, "--out", "out")
    listener = Listener(aurabench, flags)
    uv = signal.sosfiltfilt(band(0.5, 40, 128), signal.resample_poly(listener.uv, 1, 16, axis=1, padtype="mean"))
    edges = np.arange(8) * 51 // 8

    def binned(onset_s):
        return (np.add.reduceat(cut(uv, 128, onset_s + 0.1, 0.4), edges, axis=1) / np.diff([*edges, 51])).ravel()

    x = np.array([[binned(at) for at, _ in sounds] for sounds in listener.sounds_by_trial()])
    names = np.array([[name for _, name in sounds] for sounds in listener.sounds_by_trial()])
    directions = np.unique(names)

    def decide(train, test):
        responses, is_target = np.vstack(x[train]), (names == listener.labels[:, None])[train].ravel()
        means = np.array([responses[~is_target].mean(0), responses[is_target].mean(0)])
        spread = ledoit_wolf(responses - means[is_target.astype(int)], assume_centered=True)[0]
        scores = x[test] @ linalg.solve(spread, means[1] - means[0])
        return directions[np.argmax([(scores * (names[test] == name)).sum(1) for name in directions], axis=0)]

    assert_same_decisions("rutkowski-uncleaned", listener.labels, [decide])


def test_nested_is_scikit_learns_grid_search_inside_the_folds(aurabench):
    steps = "[{ step = 'rate-power' }, { step = 'naive-bayes', variance_floor = [1e-9, 0.3, 30] }]"
    flags = ["namba", "--condition=headphones", f"--set=pipelines.mine.steps={steps}"]
    aurabench("run", *flags, "--pipeline=mine", "--protocol=nested", "--subjects=1", "--out=out")
    listener = Listener(aurabench, flags)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(2500) / 500, [37, 43]))
    x, y = (np.abs(signal.detrend(listener.windows()) @ waves) ** 2).sum(1), listener.labels

    def dealt(labels, count):
        return PredefinedSplit(np.argsort(np.argsort(labels, kind="stable")) % count)

    predicted = np.empty_like(y)
    for train, test in dealt(y, 10).split():
        inner = list(dealt(y[train], 5).split())

        def right(floor, train=train, inner=inner):
            model = GaussianNB(priors=[0.5, 0.5], var_smoothing=floor)
            return (cross_val_predict(model, x[train], y[train], cv=inner) == y[train]).sum()

        best = GaussianNB(priors=[0.5, 0.5], var_smoothing=max([1e-9, 0.3, 30], key=right))
        predicted[test] = best.fit(x[train], y[train]).predict(x[test])
    assert [row["predicted"] for row in read_table("out/predictions.csv")] == list(predicted)
