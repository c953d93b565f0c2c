"""How the command's time and memory grow with threads, duration and cells."""

import os
import subprocess
import sys
import time
import wave
from pathlib import Path
from typing import NamedTuple

import numpy as np

# A child starts with its parent's peak memory, so a small process has to be the parent.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024e-6)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of CPU) and {self.peak_mb:.0f} MB"


def measured(*arguments: object) -> Cost:
    start_s = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-Sc", LAUNCHER, os.environ["AURABENCH"], *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(time.perf_counter() - start_s, *map(float, done.stdout.split()))


def threads() -> str:
    one, two = (measured("run", "higashi", "--threads", count, "--out", "cohort").wall_s for count in (1, 2))
    return f"Higashi's cohort takes {one:.1f} s on one thread and {two:.1f} s on two ({one / two:.2f} times)."


def duration(scenario: Path) -> str:
    short, long = (measured("simulate", scenario, "--seconds", seconds, "--out", "long.bdf") for seconds in (360, 3600))
    Path("long.bdf").unlink()
    return f"Writing 128 channels at 2048 Hz as BDF takes {short} for six minutes, and {long} for an hour."


def write_talker(path: Path, seconds: int, seed: int) -> None:
    """Noise in bursts of four a second, as 16-bit WAV at 44.1 kHz. The ear's work does not depend on what is said."""
    rng = np.random.default_rng(seed)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 44_100, 0, "NONE", ""))
        for _ in range(seconds):
            bursts = np.outer(rng.random(4), np.hanning(11_025)).ravel()
            file.writeframes((5000 * bursts * rng.standard_normal(44_100)).astype("<i2").tobytes())


def talkers() -> str:
    def simulated(seconds: int, *flags: str) -> Cost:
        return measured("simulate", "cocktail", "--seconds", seconds, *flags, "--out", "talkers.vhdr")

    short, long = simulated(360), simulated(3600)
    files = []
    for seed, name in enumerate(("left", "right")):
        write_talker(Path(f"{name}.wav"), 3600, seed)
        files += ["--set", f"sounds.{name}.file={name}.wav"]
    from_files = simulated(3600, *files)
    return (
        f"Two built-in talkers on 64 channels take {short} for six minutes, and {long} for an hour: "
        f"{3600 / long.cpu_s:.0f} times real time. From WAV files at 44.1 kHz the hour takes {from_files}: "
        f"{3600 / from_files.cpu_s:.0f} times."
    )


def cells() -> str:
    flags = "sweep namba --condition headphones --subjects 2 --protocol nested --set paradigm.trials=4".split()
    flags += ["--vary", "seed=lin:1:10:10"]
    few, many = (
        measured(*flags, "--vary", f"listener.attention_gain=lin:1:3:{steps}", "--out", f"cells-{steps}")
        for steps in (10, 100)
    )
    return f"A sweep takes {few} for 100 cells, and {many} for 1,000."


def default_run() -> str:
    return f"The default run takes {measured('run', '--threads', 2, '--out', 'default')} on two threads."
