"""MNE opens what `simulate` writes."""

from pathlib import Path

import mne
import numpy as np
import pytest


def read(path):
    return mne.io.read_raw_brainvision(path, eog=["VEOG", "HEOG"] if "VEOG" in Path(path).read_text() else [])


@pytest.mark.parametrize(
    ("paper", "channels", "rate_hz", "onsets_s", "window_s"),
    [
        ("higashi", 12, 512, [5, 18], 10),
        ("namba", 5, 500, [4, 13, 22], 5),
        ("shamsi", 4, 4800, [2], 20),
        ("yoshimoto", 16, 512, [2], 20),
        ("rutkowski", 130, 2048, [4], 14),
    ],
)
def test_samples_and_trials_arrive(aurabench, paper, channels, rate_hz, onsets_s, window_s):
    aurabench("simulate", paper, "--seconds", 30, "--out", "é e.g.vhdr")
    raw = read("é e.g.vhdr")
    assert (len(raw.ch_names), raw.n_times, raw.info["sfreq"]) == (channels, 30 * rate_hz, pytest.approx(rate_hz))
    np.testing.assert_allclose(raw.get_data().T.ravel() * 1e6, np.fromfile("é e.g.eeg", "<f4"), rtol=1e-6)
    events, _ = mne.events_from_annotations(raw, regexp=".*trial/")
    assert events[:, 0].tolist() == [onset_s * rate_hz for onset_s in onsets_s]
    assert [note["duration"] for note in raw.annotations if "trial/" in note["description"]] == pytest.approx(
        [window_s] * len(onsets_s)
    )


def positions_m(raw):
    return np.array([channel["loc"][:3] for channel in raw.pick("eeg").info["chs"]])


def test_electrodes_lie_where_mne_expects_them(aurabench):
    aurabench("simulate", "rutkowski", "--seconds", 1, "--out", "eeg.vhdr")
    aurabench("convert", "eeg.vhdr", "copy.vhdr")
    theirs_m = positions_m(read("eeg.vhdr").set_montage("biosemi128"))
    assert len(theirs_m) == 128
    for name in ["eeg.vhdr", "copy.vhdr"]:
        np.testing.assert_allclose(positions_m(read(name)), theirs_m, atol=1e-4)


def test_each_n1_peaks_its_latency_after_its_marker(aurabench):
    sets = [f"listener.erp.{wave}.amplitude_uv=0" for wave in ["p1", "p2", "nd", "n2", "p300"]]
    sets += ["listener.erp.n1.latency_ms=125", "montage.channels=A1"]
    aurabench(
        "simulate", "rutkowski", "--seconds", 35, "--out", "e.vhdr", "--truth", "t", *[f"--set={s}" for s in sets]
    )
    erp = read("t/erp.vhdr")
    events, _ = mne.events_from_annotations(erp, regexp=".*stim/")
    assert len(events) == 56
    assert {erp.get_data()[0, onset : onset + 1000].argmin() for onset in events[:, 0]} == {256}


def test_the_truth_files_sum_to_the_amplifiers_input_and_leave_the_recording_alone(aurabench):
    aurabench("simulate", "higashi", "--seconds", 20, "--out", "with.vhdr", "--truth", "truth")
    aurabench("simulate", "higashi", "--seconds", 20, "--out", "without.vhdr")
    assert Path("with.eeg").read_bytes() == Path("without.eeg").read_bytes()
    parts = [read(path).get_data() for path in Path("truth").glob("*.vhdr")]
    assert len(parts) == 12 and all(part.any() for part in parts)
    # Single precision at an offset of 20 mV.
    np.testing.assert_allclose(sum(parts), read("truth/sum/amplifier-input.vhdr").get_data(), atol=3e-9, rtol=0)
