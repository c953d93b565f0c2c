"""Signals, full disks, closed doors and sizes past the limits lose nothing."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

RUN = "run namba --subjects 2 --set paradigm.trials=8".split()
ENDLESS = "rutkowski --seconds 80000".split()


def files_here():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def call(program, *arguments, before=None, **options):
    return subprocess.run(
        [program, *map(str, arguments)], preexec_fn=before, stderr=subprocess.PIPE, text=True, timeout=60, **options
    )


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize(
    "work", [["simulate", *ENDLESS, "--out", "eeg.vhdr"], "bids rutkowski --subjects 50 --out dataset".split()]
)
def test_a_signal_while_writing_leaves_the_earlier_files(aurabench, program, sent, work):
    aurabench("simulate", "namba", "--seconds", 1, "--out", "eeg.vhdr")
    earlier, child = files_here(), subprocess.Popen([program, *work])
    while child.poll() is None and not any(
        path.stat().st_size > 1e6 for path in Path().rglob("*.part") if path.exists()
    ):
        time.sleep(0.05)
    child.send_signal(sent)
    assert child.wait() == -sent
    now = files_here()
    # Nothing can tidy up after a kill, but what is left is hidden and has no result's name.
    left = {
        path
        for path in now.keys() - earlier.keys()
        if sent != signal.SIGKILL or not path.parts[0].startswith(".aurabench-")
    }
    assert not left and all(now[path] == content for path, content in earlier.items())


@pytest.mark.parametrize("room_bytes", [1000, 200_000])
def test_a_full_disk_leaves_the_earlier_run_whole(aurabench, program, room_bytes):
    def little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))

    aurabench(*RUN, "--out", "a")
    earlier = files_here()
    done = call(program, *RUN, "--seed", 2, "--force", "--dpi", 600, "--out", "a", before=little_room)
    assert done.returncode == 1 and "free space" in done.stderr and files_here() == earlier


def test_a_read_only_folder_is_found_before_the_work(aurabench, program):
    Path("closed").mkdir(mode=0o555)
    # Root may write anywhere.
    as_nobody = {"user": 65534} if os.geteuid() == 0 else {}
    Path().chmod(0o755)
    with open(program, "rb") as binary:
        done = call(
            f"/proc/self/fd/{binary.fileno()}" if as_nobody else program,
            "run",
            "--subjects",
            1000,
            "--out",
            "closed",
            pass_fds=[binary.fileno()],
            **as_nobody,
        )
    assert done.returncode == 1 and "closed" in done.stderr and "permissions" in done.stderr and not files_here()


def test_a_closed_pipe_costs_no_result(aurabench, program):
    reader, writer = os.pipe()
    os.close(reader)
    for arguments in [RUN, ["list"], ["show", "namba"], ["schema"], ["completions", "bash"]]:
        assert subprocess.run([program, *arguments], stdout=writer, stderr=writer).returncode == 0
    os.close(writer)
    assert "namba-csp-lda" in aurabench("report", "results")


def test_a_report_needs_few_open_files(aurabench, program):
    assert call(program, *RUN, before=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (24, 24))).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("run namba --set hardware.adc.rate_hz=1e9", "rate_hz"),
        ("run rutkowski --set hardware.adc.rate_hz=50000", "limit is 4 GB"),
        ("run namba --set paradigm.trials=1000000000", "trials"),
        ("run namba --set paradigm.phases.listen.duration_s=1e9", "duration_s"),
        ("run yoshimoto --set paradigm.phases.listen.sequence.repeats=1000000000", "repeats"),
        ("run namba --subjects 1000000000", "--subjects"),
        ("run namba --set head.background_sources=1000000000", "background_sources"),
        ("run wide.toml", "channels"),
        ("run loop.toml", "extend one another"),
        ("run large.toml", "1 MB"),
        ("simulate namba --seconds 1e12 --out a.edf", "--seconds"),
        ("sweep namba --vary seed=lin:1:100000:100000 --vary subjects=lin:1:10000:10000", "limit is 100000"),
        ("sweep namba --vary seed=lin:1:2:1e12", "100000"),
    ],
)
def test_sizes_past_the_limits_are_refused_within_a_gigabyte(aurabench, program, arguments, reason):
    Path("wide.toml").write_text(f"extends = 'namba'\nmontage.channels = {['Cz'] * 100_000}")
    Path("loop.toml").write_text("extends = 'loop.toml'")
    Path("large.toml").write_text("#" * 2_000_000)
    done = call(program, *arguments.split(), before=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)))
    assert done.returncode == 2 and reason in done.stderr, done.stderr
