"""`speech-backward` on six real listeners, who each heard the same 50 s of a story ten times."""

import mne
import numpy as np

from conftest import data_folder, read_table

LISTENERS = [1, 4, 7, 10, 13, 16]
RATE_HZ = 64
CHANNELS = mne.channels.make_standard_montage("biosemi64").ch_names
WINDOWS = "pipelines.speech-backward.validation.windows_s=[4.75,9.5]"


def write_listener(listener):
    """One file for each trial. The unplayed speech is the story, some tens of seconds on."""
    files = []
    for trial in range(10):
        archive = np.load(data_folder() / f"speech/DTU_S{listener}_{trial:03}.npz")
        played = archive["envelope"][:, 0]
        unplayed = np.roll(played, RATE_HZ * [10, 20, 30, 40][trial % 4])
        name, other = ["a", "b"] if trial % 2 else ["b", "a"]
        columns = {f"{label} (uV)": values for label, values in zip(CHANNELS, archive["eeg"].T, strict=True)}
        columns |= {f"env/{name}": played, f"env/{other}": unplayed, "time": np.arange(len(played)) / RATE_HZ}
        files.append(f"{trial}_eeg.csv")
        rows = np.column_stack(list(columns.values()))
        np.savetxt(files[-1], rows, fmt="%.8g", delimiter=",", header=",".join(columns), comments="")
        with open(f"{trial}_events.tsv", "w") as events:
            events.write(f"onset\tduration\ttrial_type\n0\t50\ttrial/{name}\n")
    return files


def test_real_listeners_are_decoded_as_well_as_by_scipy(aurabench):
    scores = []
    for listener in LISTENERS:
        files = write_listener(listener)
        aurabench("decode", *files, "--pipeline", "speech-backward", "--set", WINDOWS, "--force", "--out", "out")
        assert "stretches of the speech" in read_table("out/warnings.csv", check="speech")[0]["message"]
        correlation = read_table("out/measures.csv", measure="attended_r")[0]["value"]
        scores.append([float(correlation), *(float(row["accuracy"]) for row in read_table("out/curves.csv"))])
    correlation, at_5_s, at_10_s = np.mean(scores, axis=0)
    print(np.round(scores, 3), correlation, at_5_s, at_10_s)
    # Ridge reconstruction with SciPy, in five stretches of the story, gives 0.124, 74 % and 80 %.
    # Folds by trial, which train on the tested speech, raise r by about a fifth.
    assert 0.124 <= correlation < 0.145
    assert at_5_s >= 0.74 and at_10_s >= 0.80
