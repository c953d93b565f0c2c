"""Ordinary experiments that are easy to score wrongly, from `cases/` of the real data, against MNE and scikit-learn."""

import subprocess

import mne
import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold, cross_val_predict

from conftest import data_folder, read_table

ERP = ["--pipeline", "erp-lda", "--event", "1=standard", "--event", "2=target"]


@pytest.fixture
def decode(aurabench):
    def call(name, *flags):
        aurabench("decode", data_folder() / "cases" / name, *flags, "--force", "--out", "out")
        warnings = {row["check"]: row["message"] for row in read_table("out/warnings.csv")}
        scores = read_table("out/results.csv", protocol="nested")[0]
        return {
            key: float(scores[key] or "nan") for key in ["n_trials", "accuracy", "auc", "training_trials"]
        }, warnings

    return call


def binned_epochs(name):
    raw = mne.io.read_raw_edf(data_folder() / "cases" / name)
    eeg_uv = signal.sosfiltfilt(signal.butter(2, [1, 20], "band", fs=100, output="sos"), raw.get_data() * 1e6)
    edges = np.arange(26) * 80 // 25
    epochs = np.array([eeg_uv[:, start : start + 80] for start in np.round(100 * raw.annotations.onset).astype(int)])
    binned = np.add.reduceat(epochs, edges[:-1], axis=2) / np.diff(edges)
    return binned.reshape(len(binned), -1), np.array([label == "2" for label in raw.annotations.description])


def test_a_fast_stream_scores_as_in_scikit_learn(decode):
    scores, warnings = decode("fast125.edf", *ERP)
    vectors, is_target = binned_epochs("fast125.edf")
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    expected = roc_auc_score(
        is_target, cross_val_predict(lda, vectors, is_target, cv=KFold(10), method="decision_function")
    )
    assert abs(scores["auc"] - expected) < 0.01 and scores["training_trials"] > 520 and not warnings


def test_files_of_one_class_each_are_refused(program):
    files = [data_folder() / "cases" / name for name in ["only_targets.edf", "only_standards.edf"]]
    done = subprocess.run([program, "decode", *files, *ERP], capture_output=True, text=True)
    assert done.returncode == 2 and "lacks the class" in done.stderr


@pytest.mark.parametrize(
    ("name", "trials", "check", "words"),
    [
        ("doubled.edf", 60, "doubled-markers", "60"),
        ("sub-01_task-tones_eeg.edf", 100, "bad-channels", "`Fz`"),
        ("blocks.edf", 100, "class-order", "confounded"),
        ("bad_spans.edf", 70, "bad-spans", "30"),
    ],
)
def test_noise_is_at_chance_and_its_trap_is_named(decode, name, trials, check, words):
    scores, warnings = decode(name, *ERP)
    # The AUC's standard error is about 0.07.
    assert scores["n_trials"] == trials and abs(scores["auc"] - 0.5) < 0.15 and words in warnings[check]


def test_bad_spans_cost_the_epochs_that_mne_drops(decode):
    raw = mne.io.read_raw_edf(data_folder() / "cases/bad_spans.edf")
    epochs = mne.Epochs(raw, mne.events_from_annotations(raw)[0], tmin=0, tmax=0.79, baseline=None, preload=True)
    decode("bad_spans.edf", *ERP)
    truths = [row["truth"] for row in read_table("out/predictions.csv", protocol="nested")]
    assert truths == [["standard", "target"][code - 1] for code in epochs.events[:, 2]]


def test_a_loose_electrode_is_named_and_the_epochs_that_trained_are_counted(decode):
    scores, warnings = decode("loose22.edf", *ERP)
    clean = (np.abs(binned_epochs("loose22.edf")[0]).max(axis=1) <= 100).sum()
    assert f"{100 - clean} of 100" in warnings["rejection"] and "`Oz`" in warnings["loose-channels"]
    assert 0.9 * clean <= scores["training_trials"] < 25
    assert decode("loose22.edf", *ERP, "--channel-kind", "Oz=bad")[0]["accuracy"] >= 0.98


def test_a_speller_needs_no_window(decode):
    events = [f"--event={code}" for n, name in enumerate("abcd", 1) for code in (f"1{n}={name}", f"{n}=stim/{name}")]
    assert decode("speller.edf", "--pipeline", "erp-lda", *events)[0]["accuracy"] == 1


def test_a_code_is_not_both_a_label_and_a_value(decode):
    decode("bids_codes/sub-01_task-a_eeg.edf", "--pipeline", "erp-lda", "--event", "1=a", "--event", "2=b")
    assert len(read_table("out/predictions.csv", protocol="nested", truth="b")) == 13


def test_bridged_losses_are_decoded(decode):
    assr = ["--pipeline", "assr-power", "--rate", "1=37", "--rate", "2=43", "--window", "0:1.4"]
    assert decode("loss8.csv", *assr, "--bridge-gaps", "0.05")[0]["accuracy"] == 1
