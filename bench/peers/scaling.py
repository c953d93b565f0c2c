"""How the command's time and memory grow with threads, duration and cells."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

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
