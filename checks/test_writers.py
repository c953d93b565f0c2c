"""Other people's readers get back what the simulator made, in every format."""

import json
import subprocess
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pyedflib
import pytest


def events(raw):
    notes = [note for note in raw.annotations if "/" in note["description"]]
    return sorted((round(note["onset"] * raw.info["sfreq"]), *note["description"].split("/")[-2:]) for note in notes)


@pytest.mark.parametrize(
    ("paper", "extension", "step_uv"),
    [
        ("higashi", "edf", 1000 / 2**15),
        ("higashi", "bdf", 1000 / 2**15),
        ("namba", "EDF", 2500 / 2**15),
        ("shamsi", "bdf", 250_000 / 2**23),
        ("rutkowski", "bdf", 1 / 32),
        # Offsets of millivolts, but each channel stays within 65,536 codes.
        ("rutkowski", "edf", 1 / 32),
    ],
)
def test_the_converters_codes_survive(aurabench, paper, extension, step_uv):
    # The length leaves part of a record over.
    for name in ["eeg.vhdr", f"eeg.{extension}"]:
        aurabench("simulate", paper, "--seconds", 24.123, "--out", name)
    exact, copy = mne.io.read_raw("eeg.vhdr"), mne.io.read_raw(f"eeg.{extension}")
    assert copy.info["sfreq"] == pytest.approx(exact.info["sfreq"], rel=1e-12)
    error_uv = 1e6 * (copy.get_data()[:, : exact.n_times] - exact.get_data())
    assert np.abs(error_uv).max() < 0.05 * step_uv
    assert events(copy) == events(exact) != []
    assert json.loads(aurabench("inspect", f"eeg.{extension}", "--json"))["samples"] == exact.n_times
    # EDFlib refuses whatever departs from the specification.
    pyedflib.EdfReader(f"eeg.{extension}").close()


def test_flat_channels_and_silent_components_survive(aurabench):
    flags = [
        "rest",
        "--seconds",
        3,
        "--set=hardware.preset=ideal",
        "--set=montage.channels=Cz,Pz",
        "--set=montage.reference=Cz",
    ]
    aurabench("simulate", *flags, "--out", "eeg.edf", "--truth", "truth")
    flat, lively = 1e6 * mne.io.read_raw("eeg.edf").get_data()
    assert np.abs(flat).max() < 1e-9 and lively.std() > 1
    parts = [1e6 * mne.io.read_raw(path).get_data()[1] for path in Path("truth").glob("*.edf")]
    np.testing.assert_allclose(sum(parts), lively, atol=0.005)


@pytest.mark.parametrize("scenario", ["namba", "rest"])
def test_the_bids_validator_accepts_a_cohort(aurabench, scenario):
    flags = [scenario, "--set=paradigm.trials=2", "--set=montage.eog=true"]
    aurabench("bids", *flags, "--subjects", 2, "--out", "bids")
    for folder in ["bids", "bids/derivatives/truth"]:
        validator = Path(sys.executable).with_name("bids-validator-deno")
        done = subprocess.run([validator, folder, "--json"], capture_output=True, text=True)
        found = json.loads(done.stdout)
        assert [issue for issue in found["issues"]["issues"] if issue["severity"] == "error"] == []
        assert sorted(found["summary"]["subjects"]) == ["01", "02"]

    task = {"namba": "headphones", "rest": "eyesopen"}[scenario]
    aurabench("simulate", *flags, "--subject", 2, "--out", "eeg.vhdr")
    raw = mne_bids.read_raw_bids(mne_bids.BIDSPath("02", task=task, datatype="eeg", root="bids"))
    np.testing.assert_array_equal(raw.get_data(), mne.io.read_raw("eeg.vhdr").get_data())
    assert events(raw) == events(mne.io.read_raw("eeg.vhdr"))
    assert len(list(Path("bids/derivatives/truth/sub-02/eeg").glob(f"*{task}*.vhdr"))) == 7
