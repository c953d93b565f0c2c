"""Runs the release build, and reads what it writes with other people's code."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import mne
import pytest

ROOT = Path(__file__).resolve().parents[2]
# For this process and those that it starts.
sys.path.insert(0, str(ROOT / "python"))
os.environ["PYTHONPATH"] = str(ROOT / "python")
mne.set_log_level("ERROR")


@pytest.fixture(scope="session")
def program():
    """As scripts/build leaves it."""
    return str(ROOT / "target/release/aurabench")


@pytest.fixture
def aurabench(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return call


def read_table(path, **wanted):
    with open(path, newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if all(row[key] == str(value) for key, value in wanted.items())]


def data_folder():
    """The real recordings. Without them their tests are skipped; with some missing, they fail."""
    if not os.environ.get("AURABENCH_DATA"):
        pytest.skip("needs real recordings: set AURABENCH_DATA")
    return ROOT / os.environ["AURABENCH_DATA"]
