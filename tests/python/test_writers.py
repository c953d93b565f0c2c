"""Other people's readers get back what the simulator made, in every format."""

import json
import subprocess
import sys
import textwrap
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pyedflib
import pytest
import scipy.io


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
    ours = json.loads(aurabench("inspect", raw.filenames[0].with_suffix(".vhdr"), "--json"))["channels"]
    assert [channel["kind"] for channel in ours] == raw.get_channel_types() and "eog" in raw.get_channel_types()
    assert len(list(Path("bids/derivatives/truth/sub-02/eeg").glob(f"*{task}*.vhdr"))) == 12


def inspect(aurabench, path, *flags):
    return json.loads(aurabench("inspect", path, "--json", *flags))


def samples_and_labels(about):
    return [(event["sample"], event["label"]) for event in about["events"]]


def write_paused_edf(path):
    """EDF+D at 100 Hz: 4 s at each of three levels, with pauses of 7 s between them, starting 0.75 s in."""
    fields = [("0", 8), ("X X X X", 80), ("Startdate 01-JAN-2020 X X X", 80), ("01.01.20", 8), ("10.00.00", 8)]
    fields += [(768, 8), ("EDF+D", 44), (12, 8), (1, 8), (2, 4)]
    signals = [
        ["Cz", "", "uV", -32768, 32767, -32768, 32767, "", 100, ""],
        ["EDF Annotations", "", "", -1, 1, -32768, 32767, "", 40, ""],
    ]
    for index, width in enumerate([16, 80, 8, 8, 8, 8, 8, 80, 8, 32]):
        fields += [(signal[index], width) for signal in signals]
    content = "".join(str(text).ljust(width) for text, width in fields).encode()
    for record in range(12):
        start_s = 0.75 + record + 7 * (record // 4)
        notes = f"+{start_s}\x14\x14\0+{start_s + 0.5}\x14tone\x14\0"
        if record == 5:
            notes += f"+{start_s + 0.75}\x150.1\x14BAD_blink\x14\0"
        content += np.full(100, 1000 * (record // 4), "<i2").tobytes() + notes.encode().ljust(80, b"\0")
    Path(path).write_bytes(content)


@pytest.mark.parametrize("extension", ["vhdr", "edf", "bdf"])
def test_mne_stops_its_filters_and_drops_its_epochs_at_our_gaps(aurabench, extension):
    write_paused_edf("paused.edf")
    copy = f"copy.{extension}"
    aurabench("convert", "paused.edf", copy)
    raw = mne.io.read_raw(copy, preload=True)
    levels_uv = np.repeat([0, 1000, 2000], 400)
    # A filter that ran across a gap would smear the step there, and one that skipped a sample would leave it high.
    np.testing.assert_allclose(1e6 * raw.copy().filter(None, 10).get_data()[0], levels_uv, atol=0.01)
    np.testing.assert_allclose(1e6 * raw.copy().filter(5, None).get_data()[0], 0, atol=1)
    tones, _ = mne.events_from_annotations(raw, regexp=".*tone")
    assert list(tones[:, 0]) == list(range(50, 1200, 100))
    epochs = mne.Epochs(raw, tones[:-1], tmin=0, tmax=0.7, baseline=None, preload=True)
    assert [index for index, reasons in enumerate(epochs.drop_log) if reasons] == [3, 5, 7]

    about = inspect(aurabench, copy)
    assert [(gap["sample"], gap["duration_s"]) for gap in about["gaps"]] == [(400, 7), (800, 7)]
    assert samples_and_labels(about) == sorted([(575, "BAD_blink"), *((sample, "tone") for sample in tones[:, 0])])
    assert about["start"] == "2020-01-01T10:00:00.750"
    if extension != "vhdr":
        pyedflib.EdfReader(copy).close()


def oddball_in_mne():
    """Noise on a large offset, an EOG, a sound, a trigger channel and an annotation."""
    data = 1e-5 * np.random.default_rng(1).standard_normal((5, 1000)) + [[0.02], [0], [0], [0], [0]]
    data[4] = 0
    for onset, code in [(100, 1), (300, 2), (500, 1), (700, 200)]:
        data[4, onset : onset + 3] = code
    info = mne.create_info(["Cz", "Pz", "left", "X1", "STI 014"], 100, ["eeg", "eeg", "eog", "misc", "stim"])
    return mne.io.RawArray(data, info).set_annotations(mne.Annotations([8.5], [0], ["end"]))


def follow_advice(program, path, **capitals):
    refusal = subprocess.run([program, "inspect", path], capture_output=True, text=True)
    assert refusal.returncode == 2
    exec(textwrap.dedent(refusal.stderr.split("edfio):\n")[1]).replace("VARIABLE", "data"), capitals)


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz"])
def test_the_advice_for_a_fif_file_works(aurabench, program, name):
    raw = oddball_in_mne()
    raw.save(name, fmt="double")
    follow_advice(program, name)
    about = inspect(aurabench, "a_raw.edf")
    assert [channel["kind"] for channel in about["channels"]] == ["eeg", "eeg", "eog", "other", "trigger"]
    triggers = [(sample, str(code)) for sample, _, code in mne.find_events(raw)]
    assert samples_and_labels(about) == [*triggers, (850, "end")]
    aurabench("convert", "a_raw.edf", "a.csv", "--channels", "Cz")
    values_uv = np.loadtxt("a.csv", delimiter=",", skiprows=1, usecols=1)
    np.testing.assert_allclose(values_uv, 1e6 * raw.get_data("Cz")[0], atol=0.01)


def test_the_advice_for_a_matlab_file_works(aurabench, program):
    scipy.io.savemat("a.mat", {"data": np.arange(400.0).reshape(2, 200)})
    follow_advice(program, "a.mat", LABELS=["Cz", "Pz"], RATE_HZ=100)
    aurabench("convert", "a.edf", "a.csv")
    values_uv = np.loadtxt("a.csv", delimiter=",", skiprows=1, usecols=[1, 2])
    np.testing.assert_allclose(values_uv.T.ravel(), np.arange(400), atol=0.01)


@pytest.mark.parametrize(("rest", "flag", "mask"), [(0, None, 0xFFFF), (0, "0x7f", 0x7F), (0xFF00, None, 0xFF)])
def test_a_biosemi_trigger_gives_the_events_of_mne_once_in_every_copy(aurabench, rest, flag, mask):
    """Every fourth tone is a target, during which a button is pressed and let go."""
    status = np.full(10_200, 1 << 20 | rest, "i4")
    for tone in range(1, 101):
        status[100 * tone : 100 * tone + 70] |= 1 if tone % 4 else 2
        status[100 * tone + 40 : 100 * tone + 50] |= 0 if tone % 4 else 128
    limits = {"physical_min": -(2**23), "physical_max": 2**23 - 1, "digital_min": -(2**23), "digital_max": 2**23 - 1}
    with pyedflib.EdfWriter("a.bdf", 2, pyedflib.FILETYPE_BDF) as writer:
        for index, (label, unit) in enumerate([("Cz", "uV"), ("Status", "Boolean")]):
            writer.setSignalHeader(index, {"label": label, "dimension": unit, "sample_frequency": 100, **limits})
        writer.writeSamples([np.zeros_like(status), status], digital=True)
    expected = [(sample, str(code)) for sample, _, code in mne.find_events(mne.io.read_raw("a.bdf"), mask=mask)]
    assert [sum(label == code for _, label in expected) for code in "12"] == [75, 25]
    flags = ["--trigger-mask", flag] if flag else []
    assert samples_and_labels(inspect(aurabench, "a.bdf", *flags)) == expected
    for copy in ["copy.edf", "copy.bdf", "copy.vhdr"]:
        aurabench("convert", "a.bdf", copy, *flags)
        assert samples_and_labels(inspect(aurabench, copy)) == expected
