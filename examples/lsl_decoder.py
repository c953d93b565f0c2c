"""A BCI in Python that `aurabench stream` scores: it names the rate with most power in each trial.

aurabench stream shamsi --wait 60 --hide-after 0 --decisions my-bci &
python examples/lsl_decoder.py
"""

import sys

import numpy as np
import pylsl

RATES_HZ = {"30hz": 30, "35hz": 35, "40hz": 40}


def connect(name: str) -> pylsl.StreamInlet:
    return pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0])


def main(window_s: float) -> None:
    decisions = pylsl.StreamOutlet(pylsl.StreamInfo("my-bci", "Markers", 1, 0, "string", "my-bci"))
    eeg, markers = connect("aurabench"), connect("aurabench-markers")
    eeg.open_stream()
    rate_hz = eeg.info().nominal_srate()
    while (marker := markers.pull_sample(timeout=3 * window_s + 10))[0]:
        [text], onset_s = marker
        if not text.startswith("trial/"):
            continue
        frames: list[list[float]] = []
        while len(frames) < round(window_s * rate_hz):
            frame, time_s = eeg.pull_sample(timeout=5)
            if frame is None:
                return
            if time_s > onset_s - 0.5 / rate_hz:
                frames.append(frame)
        # Differences take out each electrode's offset.
        changes = np.diff(frames, axis=0)
        waves = np.exp(-2j * np.pi * np.outer(list(RATES_HZ.values()), np.arange(len(changes))) / rate_hz)
        decisions.push_sample([list(RATES_HZ)[np.argmax(np.linalg.norm(waves @ changes, axis=1))]])


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 20.0)
