"""Does each piece of work in aurabench and in Python, on one thread, and checks that the answers agree.

Run it by scripts/compare. Arguments choose rows; with none, all are run.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import emd
import mne
import numpy as np
from scipy import signal

import aurabench
import peers
import scaling
from peers import Array

warnings.filterwarnings("ignore", module="emd")

MONTAGE = Path(__file__).with_name("montage128.toml").resolve()
REPEATS = 3
# Work that takes longer is timed once.
LONG_S = 20


class Row(NamedTuple):
    theirs_s: float
    ours_s: float
    agreement: str
    agrees: bool


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the least CPU time of a few runs."""
    times_s: list[float] = []
    while len(times_s) < REPEATS and sum(times_s) < LONG_S:
        result = None
        start_s = time.process_time()
        result = work()
        times_s.append(time.process_time() - start_s)
    return result, min(times_s)


def in_rust(*arguments: str) -> Any:
    return json.loads(subprocess.run([os.environ["PEERS"], *arguments], check=True, capture_output=True).stdout)


def trials_of(recording: aurabench.Recording) -> tuple[list[int], Array, int]:
    """Their first samples, whether each is of the second class, and their length."""
    trials = [event for event in recording.events if event.label.startswith("trial/")]
    starts = [round(trial.onset_s * recording.rate_hz) for trial in trials]
    return (
        starts,
        np.array([it.label == "trial/right" for it in trials]),
        round(trials[0].duration_s * recording.rate_hz),
    )


def simulation() -> Row:
    ours, ours_s = timed(lambda: aurabench.simulate(MONTAGE, seconds=60).data_uv)
    theirs, theirs_s = timed(peers.simulate)
    # The first channel is Cz, where the density is stated.
    densities = signal.welch(np.stack([ours[0], theirs[0]]), 2048, nperseg=2048)[1]
    gap_db = max(abs(10 * np.log10(np.divide(*densities[:, hz : 2 * hz].sum(axis=1)))) for hz in (4, 8, 16, 32, 64))
    is_rounded = np.allclose(ours[0], np.round(ours[0], 1), atol=1e-4)
    return Row(
        theirs_s,
        ours_s,
        f"octaves from 4 to 128 Hz within {gap_db:.1f} dB",
        gap_db < 1 and is_rounded and ours.shape == theirs.shape,
    )


def pipeline(name: str, work: Callable[[Array, float, Array], Array], null: bool = False) -> Row:
    """From the raw samples in memory to the best setting's decisions."""
    scenario, condition = ("namba", "headphones") if name.startswith("namba") else ("higashi", "plain")
    runs = [
        aurabench.run(
            scenario, conditions=condition, pipelines=name, protocols="published", subjects=1, null=null, threads=1
        )
        for _ in range(REPEATS)
    ]
    recording = aurabench.simulate(scenario, condition=condition, null=null)
    starts, y, length = trials_of(recording)
    theirs, theirs_s = timed(
        lambda: work(
            np.stack([recording.data_uv[:, at : at + length] for at in starts], dtype=float), recording.rate_hz, y
        )
    )
    same = int((theirs == (runs[0].predictions.predicted == "right")).sum())
    # LIBSVM stops short of the optimum, and may favour another setting for it.
    is_near = name.endswith("svm") and abs(np.mean(theirs == y) - runs[0].scores.accuracy.item()) < 0.015
    return Row(
        theirs_s,
        min(run.timing.search_s.item() for run in runs),
        f"{same} of {len(y)} decisions",
        same == len(y) or is_near,
    )


def higashi(name: str, features: Any, decide: Any, null: bool = False) -> Row:
    return pipeline(name, lambda windows, rate_hz, y: peers.best_of_grid(features(windows, rate_hz), decide, y), null)


def decomposition() -> Row:
    eeg_uv = aurabench.simulate(MONTAGE, seconds=10, settings={"hardware.adc.bits": 0}).data_uv[::16].astype(float)
    eeg_uv -= eeg_uv.mean(axis=1, keepdims=True)
    Path("signals.json").write_text(json.dumps(eeg_uv.tolist()))
    ours = in_rust("emd", "signals.json")
    # Under a threshold, the two ways to pad the ends now and then tip the number of sifts, and so the work.
    options = {"stop_method": "fixed", "max_iters": 5}
    theirs, theirs_s = timed(
        lambda: [emd.sift.sift(x, max_imfs=10, energy_thresh=None, imf_opts=options).T for x in eeg_uv]
    )
    # The two pad the ends otherwise, which reaches further in with each mode.
    pairs = [
        (a[2048:-2048], b[2048:-2048])
        for own in zip(ours["modes"], theirs, strict=True)
        for a, b in zip(own[0][:3], own[1][:3], strict=True)
    ]
    least = min(np.corrcoef(a, b)[0, 1] for a, b in pairs)
    return Row(theirs_s, ours["seconds"], f"first three modes, r ≥ {least:.3f}", least > 0.999)


def online_block() -> Row:
    ours, recording = in_rust("online"), aurabench.simulate("namba")
    starts, y, length = trials_of(recording)
    times_s, classes = peers.online(recording.data_uv.astype(float), recording.rate_hz, starts, y, length, 10)
    same = int((classes == ours["classes"]).sum())
    return Row(
        np.percentile(times_s, 99),
        np.percentile(ours["times_s"], 99),
        f"{same} of {len(classes)} decisions",
        same == len(classes),
    )


def reading() -> Row:
    scaling.measured("simulate", MONTAGE, "--seconds", 1280, "--out", "large.bdf")
    ours, ours_s = timed(lambda: aurabench.read("large.bdf").data_uv)
    theirs, theirs_s = timed(lambda: mne.io.read_raw_bdf("large.bdf", preload=True, verbose="error"))
    gap_uv = max(np.abs(1e6 * theirs.get_data([channel])[0] - own).max() for channel, own in enumerate(ours))
    return Row(theirs_s, ours_s, f"within {gap_uv:.0e} µV", gap_uv < 1e-4)


ROWS: dict[str, tuple[str, float, Callable[[], Row]]] = {
    "simulation": ("NumPy, SciPy", 6, simulation),
    "bandpass-lda": ("SciPy", 10, partial(higashi, "higashi-bandpass-lda", peers.band_energies, peers.pca_lda)),
    "ar-lda": ("SciPy", 5, partial(higashi, "higashi-ar-lda", peers.autoregressions, peers.pca_lda)),
    "svm": ("scikit-learn", 30, partial(higashi, "higashi-bandpass-svm", peers.band_energies, peers.svm, null=True)),
    "namba": ("SciPy", 8, partial(pipeline, "namba-csp-lda", peers.namba)),
    "emd": ("emd", 10, decomposition),
    "online": ("SciPy", 20, online_block),
    "bdf": ("MNE", 3, reading),
}


def mixing() -> str:
    it = in_rust("mixing")
    own, peak = it["mixing"] / 1e9, it["peak"] / 1e9
    return f"Mixing does {own:.1f} billion multiply-adds a second, {own / peak:.0%} of {it['isa']}'s peak, {peak:.1f}."


FURTHER: dict[str, Callable[[], str]] = {
    "mixing": mixing,
    "threads": scaling.threads,
    "duration": partial(scaling.duration, MONTAGE),
    "talkers": scaling.talkers,
    "cells": scaling.cells,
    "default": scaling.default_run,
}


def main(wanted: list[str]) -> int:
    if unknown := set(wanted) - ROWS.keys() - FURTHER.keys():
        sys.exit(f"unknown rows {sorted(unknown)}; these exist: {', '.join([*ROWS, *FURTHER])}")
    print("| Work | Peer | Peer, ms | aurabench, ms | Ratio | Target | Agreement |\n|---|---|--:|--:|--:|--:|---|")
    all_agree = True
    for name, (peer, target, work) in ROWS.items():
        if name in (wanted or ROWS):
            row = work()
            ratio, all_agree = row.theirs_s / row.ours_s, all_agree and row.agrees
            times = " | ".join(f"{float(f'{1000 * time_s:.3g}'):g}" for time_s in (row.theirs_s, row.ours_s))
            missed, disagree = "" if ratio >= target else ", MISSED", "" if row.agrees else ": THEY DISAGREE"
            verdicts = f"{target}{missed} | {row.agreement}{disagree}"
            print(f"| {name} | {peer} | {times} | {ratio:.1f} | {verdicts} |", flush=True)
    for name, measure in FURTHER.items():
        if name in (wanted or FURTHER):
            print(f"\n{measure()}", flush=True)
    return 0 if all_agree else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        sys.exit(main(sys.argv[1:]))
