"""`stream`, with pylsl as the client.

LSL multicasts, so all of it happens in a network namespace that holds loopback alone: the one test
here makes it, and runs `stream_cases.py` inside.
"""

import subprocess
import sys
from pathlib import Path

import pytest


def test_streaming_in_a_namespace_of_its_own(program):
    isolated = ["unshare", "--user", "--map-root-user", "--net"]
    if sys.platform != "linux" or subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("needs a network namespace, and this system gives none")
    cases = Path(__file__).with_name("stream_cases.py")
    done = subprocess.run([*isolated, sys.executable, "-m", "pytest", "-q", cases], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
