"""Sweeps from Python, here and on Dask workers that talk over loopback."""

import os
import signal
import threading
import time
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import aurabench as ab
from test_python import power_lda

OPTIONS = {"conditions": "headphones", "subjects": 2, "protocols": "nested", "settings": {"paradigm.trials": 20}}
FLAGS = "namba --condition headphones --subjects 2 --protocol nested --set paradigm.trials=20".split()


@pytest.fixture
def client(tmp_path):
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, local_directory=tmp_path
    ) as it:
        with Client(it) as client:
            yield client


def test_a_killed_worker_changes_nothing(aurabench, client):
    aurabench(
        "sweep",
        *FLAGS,
        "--vary",
        "listener.attention_gain=lin:1:4:7",
        "--vary",
        "hardware.preset=ideal,cyton",
        "--out",
        "plain",
    )
    processes, done_at_kill = list(client.run(os.getpid).values()), []

    def kill_midway():
        while (done := len(list(Path("dask/cells").glob("*.json")))) < 3:
            time.sleep(0.005)
        os.kill(processes[0], signal.SIGKILL)
        done_at_kill.append(done)

    threading.Thread(target=kill_midway, daemon=True).start()
    vary = {"listener.attention_gain": [1.0, 1.5, 2, 2.5, 3, 3.5, 4], "hardware.preset": ["ideal", "cyton"]}
    results = ab.sweep("namba", vary=vary, out="dask", client=client, **OPTIONS)
    assert len(set(processes)) == 2 and done_at_kill[0] < 12
    assert Path("dask/results.csv").read_bytes() == Path("plain/results.csv").read_bytes()
    assert len(results.scores) == 28 and not results.failed

    mine = {"vary": {"seed": [1, 2]}, "estimators": {"mine": power_lda()}, **OPTIONS}
    there, here = ab.sweep("namba", out="there", client=client, **mine), ab.sweep("namba", out="here", **mine)
    assert there.scores.equals(here.scores) and "mine" in set(here.scores.pipeline)


def test_a_changed_estimator_gets_new_cells_and_a_failing_cell_warns(tmp_path):
    for tolerance, cells in [(0.1, 1), (0.1, 1), (0.2, 2)]:
        mine = {"mine": power_lda().set_params(lineardiscriminantanalysis__tol=tolerance)}
        with pytest.warns(ab.AurabenchWarning, match="rate_hz=60"):
            results = ab.sweep(
                "namba", vary={"hardware.adc.rate_hz": [60, 250]}, estimators=mine, out=tmp_path, **OPTIONS
            )
        assert len(list(tmp_path.glob("cells/*.json"))) == cells
        assert len(results.failed) == 1 and set(results.scores["hardware.adc.rate_hz"]) == {250}
