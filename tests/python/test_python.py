"""The Python package, as installed by pip."""

import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import aurabench as ab
from aurabench._identity import identity
from conftest import ROOT

SMALL = {"conditions": "headphones", "subjects": 2, "settings": {"paradigm.trials": 20}}


def log_power(epochs):
    return np.log(epochs.var(axis=2))


def power_lda():
    return make_pipeline(FunctionTransformer(log_power), LinearDiscriminantAnalysis())


def test_a_simulation_is_the_commands_and_its_truth_adds_up(aurabench):
    aurabench("simulate", "namba", "--subject", 2, "--seconds", 30, "--out", "a.vhdr", "--truth", "truth")
    recording = ab.simulate("namba", subject=2, seconds=30, truth=True)
    raw, written = recording.to_mne(), mne.io.read_raw("a.vhdr")
    np.testing.assert_allclose(raw.get_data(), written.get_data(), rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(raw.annotations.onset, written.annotations.onset, atol=1e-3)
    assert [it.split("/", 1)[1] for it in written.annotations.description] == list(raw.annotations.description)
    places = raw.get_montage().get_positions()["ch_pos"]
    assert places["C3"][0] < -0.05 < 0.05 < places["Fz"][1] and places["Cz"][2] == pytest.approx(0.1351, abs=1e-4)
    total = sum(part.data_uv.astype(float) for part in recording.truth.values())
    np.testing.assert_allclose(total, ab.read("truth/sum/amplifier-input.vhdr").data_uv, atol=0.05)
    assert recording.listener["attention_gain"] != ab.simulate("namba", seconds=1).listener["attention_gain"]


def test_a_run_is_the_commands(aurabench):
    aurabench(*"run namba --condition headphones --subjects 2 --set paradigm.trials=20 --out a".split())
    results = ab.run("namba", **SMALL)
    pd.testing.assert_frame_equal(results.scores, ab.load("a").scores)
    assert list(results.scores.accuracy) == list(pd.read_csv("a/results.csv").accuracy)
    shown = subprocess.run([sys.executable, "-m", "aurabench", "list"], capture_output=True, text=True, check=True)
    assert shown.stdout == aurabench("list")


def test_an_estimator_decides_as_it_does_in_scikit_learn():
    mine = {"=mine": ab.Decoder(power_lda(), band_hz=(8, 13))}
    rows = ab.run("namba", estimators=mine, protocols="nested", **SMALL).predictions.query(
        "pipeline == '=mine' and subject == 2"
    )
    recording = ab.simulate("namba", subject=2, settings=SMALL["settings"])
    alpha = sosfiltfilt(butter(4, (8, 13), "bandpass", fs=500, output="sos"), recording.data_uv.astype(float))
    trials = [event for event in recording.events if event.label.startswith("trial/")]
    epochs = np.stack([alpha[:, round(500 * it.onset_s) :][:, :2500] for it in trials])
    assert [f"trial/{name}" for name in rows.truth] == [it.label for it in trials]
    theirs = cross_val_predict(
        power_lda(), epochs, rows.truth == "right", cv=PredefinedSplit(rows.fold), method="decision_function"
    )
    np.testing.assert_allclose(rows.score, theirs, atol=0.02, rtol=0.01)


def test_an_estimator_gets_every_protocol_table_and_figure(tmp_path):
    results = ab.run("namba", estimators={"mine": power_lda()}, protocols="all", precision=15, **SMALL)
    assert set(results.summary.query("pipeline == 'mine'").protocol) == {
        "published",
        "nested",
        "fresh",
        "cross-subject",
    }
    assert "mine" in set(results.comparisons.pipeline_b) and "mine" in repr(results)
    results.save(tmp_path, rename={"mine": "My decoder"})
    assert "My decoder" in (tmp_path / "figures/namba-headphones-paired.svg").read_text()
    with pytest.raises(ab.InputError, match="another run"):
        ab.run("namba", **SMALL).save(tmp_path)


class Faulty:
    def __init__(self, answer):
        self.answer = answer

    def fit(self, epochs, labels):
        return self

    def decision_function(self, epochs):
        return self.answer(epochs)


def test_faults_are_exceptions():
    with pytest.raises(ValueError, match="did you mean `attention_gain`"):
        ab.simulate("namba", settings={"listener.attention_gian": 2})
    with pytest.raises(ab.InputError, match="`settings` paradigm.trails"):
        ab.run("namba", settings={"paradigm.trails": 3})
    with pytest.raises(ab.InputError, match="holds a sweep, not a run"):
        ab.load(Path(__file__).parents[1] / "stored/v1/sweep")
    with pytest.raises(ab.InputError, match="pipeline `mine`: ZeroDivisionError") as caught:
        ab.run("namba", estimators={"mine": Faulty(lambda _: 1 / 0)}, **SMALL)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    for wrong, reason in [
        ({"estimators": {"mine": Faulty(lambda _: [np.nan])}}, "finite"),
        ({"estimators": {"mine": Faulty(lambda _: [[1, 2, 3]])}}, "shape"),
        ({"estimators": {"mine": Faulty}}, "instance"),
        ({"estimators": {"mine": ab.Decoder(power_lda(), band_hz=(8, 400))}}, "high_hz"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ]:
        with pytest.raises(ab.InputError, match=reason):
            ab.run("namba", **SMALL, **wrong)
    with pytest.raises(TypeError, match="subjets"):
        ab.run("namba", subjets=2)
    with pytest.warns(ab.AurabenchWarning, match="limit"):
        ab.simulate("namba", seconds=2, settings={"hardware.amplifier.gain": 1e6})


@pytest.fixture
def ctrl_c_raises():
    """A shell starts a background job with SIGINT ignored, and Python then installs no handler."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def test_another_thread_can_interrupt_endless_work(ctrl_c_raises):
    # The timer fires only if the GIL is free, and the run would take days.
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ab.run("namba", subjects=30, protocols="fresh", precision=0.2)
    before_s = time.process_time()
    time.sleep(0.3)
    assert time.process_time() - before_s < 0.1, "the work goes on behind the exception"


def test_an_estimators_identity_follows_its_settings_and_code():
    def made(source):
        space = {"__name__": "theirs", "np": np}
        exec(source, space)
        return identity(make_pipeline(FunctionTransformer(space["f"]), space["Model"]()))

    source = "K = 2\ndef g(x): return x**K\ndef f(x): return np.log(g(x))\nclass Model:\n  def fit(self): return 1"
    changes = [
        ("K = 2", "K = 3"),
        ("x**K", "x*K"),
        ("log", "exp"),
        ("return 1", "return 2"),
        ("Model:", "Model:\n  c = 1"),
    ]
    assert len({made(source), made(source), *(made(source.replace(*change)) for change in changes)}) == 1 + len(changes)
    assert identity(LinearDiscriminantAnalysis(tol=0.1)) != identity(LinearDiscriminantAnalysis())
    script = "from test_python import *; print(identity(power_lda()))"
    elsewhere = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT / "tests/python", capture_output=True, text=True
    )
    assert elsewhere.stdout.strip() == identity(power_lda()), elsewhere.stderr


def test_the_pyriemann_example_is_short_and_finds_the_p300(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = ROOT / "examples/riemann.py"
    assert len(example.read_text().splitlines()) <= 15
    summary = runpy.run_path(str(example))["results"].summary.set_index("pipeline")
    assert len(summary) == 2 and summary.accuracy["riemann"] > summary.chance_threshold["riemann"]
