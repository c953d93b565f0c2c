"""Twins of real recordings, measured with MNE and SciPy."""

import mne
import numpy as np
import pytest
from scipy import signal

from conftest import data_folder


def spectra_db(samples, rate):
    frequencies, density = signal.welch(samples, rate, nperseg=int(2 * rate))
    return 10 * np.log10(density[:, (frequencies >= 1) & (frequencies <= 45)])


def correlations(samples, rate):
    passed = signal.sosfiltfilt(signal.butter(4, [1, 45], "band", fs=rate, output="sos"), samples)
    return np.corrcoef(passed)[np.triu_indices(len(samples), 1)]


@pytest.mark.parametrize("name", ["S001R01", "S002R02"])
def test_a_twin_has_its_recordings_shape_spectra_and_correlations(aurabench, name):
    path = data_folder() / "rest" / f"{name}.edf"
    aurabench("fit", path, "--out", "twin.toml")
    aurabench("simulate", "twin.toml", "--out", "twin.vhdr")
    real, twin = mne.io.read_raw_edf(path), mne.io.read_raw_brainvision("twin.vhdr")
    assert (twin.ch_names, twin.info["sfreq"], twin.n_times) == (real.ch_names, real.info["sfreq"], real.n_times)
    halves = np.array_split(real.get_data(), 2, axis=1)
    for measure in (spectra_db, correlations):
        first, second, whole, made = (measure(it, 160) for it in (*halves, real.get_data(), twin.get_data()))
        assert np.sqrt(np.mean((made - whole) ** 2)) < np.sqrt(np.mean((first - second) ** 2))
