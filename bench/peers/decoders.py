"""The recommended pipelines against the best standard decoder, in both populations, as Markdown tables.

After scripts/build: PYTHONPATH=python scripts/python bench/peers/decoders.py [SCENARIO]...
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import aurabench

LISTENERS = 20
SEED = 4001
RESAMPLES = 10_000
FAULTS = {"hardware.timing.clock_ppm": 100, "hardware.timing.trigger_jitter_ms": 8}
# The listener on which the papers' effects were fitted.
LISTENER = {"format_version": 1}
NO_ASSR = {"listener.assr.amplitude_uv": 0}

ASSR = ["assr-power", "assr-cca", "assr-fbcca", "assr-f-test", "assr-hotelling", "kim-2011"]
ERP = ["erp-lda", "erp-xdawn-lda", "erp-mdm", "erp-tangent"]
BAND_POWER = ["filter-bank-csp", "tangent-lda"]
STANDARD = {
    "higashi": ["higashi-bandpass-lda", "higashi-bandpass-svm", "higashi-ar-lda", "higashi-ar-svm", *ASSR, *BAND_POWER],
    "namba": ["namba-csp-lda", *ASSR, *BAND_POWER],
    # Kim's ten folds cannot be made of nine trials.
    "shamsi": ["shamsi-psd-bayes", *(name for name in ASSR if name != "kim-2011")],
    "yoshimoto": ["yoshimoto-pca-mda", *ERP],
    "rutkowski": ["rutkowski-uncleaned", "erp-eog-regression", *ERP],
}
# The rates of the sounds, and the parts of the window in which they come.
ATTENDED_TONES = {"higashi": ([35, 60], 2), "namba": ([37, 43], 1)}


def band_power_pipelines(scenario: str) -> dict[str, object]:
    """The field's two usual decoders of band power, told of alpha and of the parts as `recommended` is."""
    if scenario not in ATTENDED_TONES:
        return {}
    rates_hz, parts = ATTENDED_TONES[scenario]
    bands_hz = [[7, 14], *([rate_hz - 0.5, rate_hz + 0.5] for rate_hz in rates_hz)]
    covariances = {
        "step": "band-covariance",
        "bands_hz": bands_hz,
        "order": 2,
        "filter_each_trial": True,
        "parts": parts,
    }
    features = {"filter-bank-csp": {"step": "csp", "pairs": 1}, "tangent-lda": {"step": "tangent-space"}}
    return {
        f"pipelines.{name}.steps": [covariances, step, {"step": "shrinkage-lda"}] for name, step in features.items()
    }


def scores_of(scenario: str, pipelines: list[str], settings: dict[str, Any]) -> pd.DataFrame:
    return aurabench.run(
        scenario, pipelines=pipelines, protocols="nested", subjects=LISTENERS, seed=SEED, settings=LISTENER | settings
    ).scores


def with_interval(values: pd.Series, decimals: int) -> str:
    margin = stats.t.ppf(0.975, len(values) - 1) * values.sem()
    return f"{values.mean():.{decimals}f} ± {margin:.{decimals}f}"


def accuracy_and_itr(scores: pd.DataFrame) -> str:
    return f"{with_interval(100 * scores.accuracy, 0)}, {with_interval(scores.itr_bits_per_min, 2)}"


def itr_ratio(ours: pd.DataFrame, standard: pd.DataFrame) -> str:
    """The ratio of the mean ITRs, with a 95 % bootstrap interval over the paired listeners."""
    pairs = np.column_stack([ours.itr_bits_per_min, standard.itr_bits_per_min])
    means = pairs[np.random.default_rng(0).integers(len(pairs), size=(RESAMPLES, len(pairs)))].mean(axis=1)
    # Near chance, a resample may hold no listener with any ITR.
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = np.nanpercentile(means[:, 0] / means[:, 1], [2.5, 97.5], method="nearest")
    return f"{pairs[:, 0].mean() / pairs[:, 1].mean():.2f} ({low:.2f}–{high:.2f})"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def compare(scenario: str, population: str) -> None:
    settings = {"population": population, **band_power_pipelines(scenario)}
    scores = scores_of(scenario, ["recommended", *STANDARD[scenario]], settings)
    for condition, rows in scores.groupby("condition", sort=False):
        best = rows[rows.pipeline != "recommended"].groupby("pipeline").itr_bits_per_min.mean().idxmax()
        ours = rows[rows.pipeline == "recommended"]
        standard = rows[rows.pipeline == best]
        figures = [accuracy_and_itr(standard), accuracy_and_itr(ours), itr_ratio(ours, standard)]
        stopping = f"{100 * ours.early_share.mean():.0f}, {100 * ours.early_error_rate.mean():.1f}"
        print_row(f"`{scenario}`, `{condition}`", f"`{population}`", f"`{best}`", *figures, stopping)


def stress(scenario: str) -> None:
    with_faults = scores_of(scenario, ["recommended"], FAULTS)
    without_assr = scores_of(scenario, ["recommended"], NO_ASSR) if scenario in ATTENDED_TONES else None
    for condition, rows in with_faults.groupby("condition", sort=False):
        ablated = "" if without_assr is None else accuracy_and_itr(without_assr[without_assr.condition == condition])
        print_row(f"`{scenario}`, `{condition}`", accuracy_and_itr(rows), ablated)


def main(scenarios: list[str]) -> None:
    warnings.simplefilter("ignore", aurabench.AurabenchWarning)
    print_row("Experiment", "Population", "Best standard", "Its score", "`recommended`", "ITR ratio", "Early, wrongly")
    for scenario in scenarios:
        # Nothing is fitted to Rutkowski's paper, so its two populations are one.
        for population in ["literature"] if scenario == "rutkowski" else ["paper", "literature"]:
            compare(scenario, population)
    print()
    print_row("Experiment", "With faults of timing", "With no ASSR")
    for scenario in scenarios:
        stress(scenario)


if __name__ == "__main__":
    main(sys.argv[1:] or list(STANDARD))
