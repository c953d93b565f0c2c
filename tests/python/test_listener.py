"""The listener, real backgrounds and imported heads, measured with MNE and SciPy."""

import json
import sys

import mne
import numpy as np
import pytest
from scipy import signal

import aurabench as ab
from conftest import ROOT, data_folder

sys.path.insert(0, str(ROOT / "tests/python/reference"))
import erp_averages

CLINICAL = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
IN_FILES = [f"EEG {dict(T7='T3', T8='T4', P7='T5', P8='T6').get(label, label)}" for label in CLINICAL]
BANDS_HZ = [(2, 4), (4, 8), (8, 13), (13, 25)]
EARS = {"montage.reference": ["A1", "A2"], "listener.background.recording_reference": ["A1", "A2"]}
TONE = {
    "sounds.a": {"from": "both", "level_db_spl": 65, "tone": {"carrier_hz": 500}},
    "paradigm.phases.rest.play": ["a"],
}


def cohort_file(path):
    return mne.io.read_raw_edf(path).get_data(IN_FILES, units="uV")[:, :-1000]


def traits(samples_uv, rate=500):
    """Levels and variations in four bands at four sites, and eight correlations."""
    frequencies, _, power = signal.spectrogram(samples_uv, rate, "hann", 2 * rate, rate)
    sites = [CLINICAL.index(label) for label in ("F3", "C4", "T8", "O2")]
    bands = np.array([power[sites][:, (frequencies >= low) & (frequencies < high)].sum(1) for low, high in BANDS_HZ])
    passed = signal.sosfiltfilt(signal.butter(4, [2, 25], "band", fs=rate, output="sos"), samples_uv)
    pairs = ["Fp1 Fp2", "F3 F4", "P3 P4", "F7 F8", "Fz Pz", "F3 C3", "P4 O2", "T8 P8"]
    correlations = [np.corrcoef(passed[[CLINICAL.index(label) for label in pair.split()]])[0, 1] for pair in pairs]
    return np.concatenate([10 * np.log10(bands.mean(-1)).ravel(), 10 * np.log10(bands).std(-1).ravel(), correlations])


def test_nine_in_ten_traits_of_rest_lie_within_one_real_sd():
    files = sorted((data_folder() / "rest-cohort").glob("*.edf"))
    assert len(files) == 18
    real = np.array([traits(cohort_file(path)) for path in files])
    settings = {"montage.channels": CLINICAL, "montage.reference": ["A1", "A2"]}
    listeners = (
        ab.simulate("rest", condition="eyes-closed", subject=subject, seconds=180, settings=settings)
        for subject in range(1, 41)
    )
    ours = np.array([traits(listener.data_uv) for listener in listeners])
    assert np.mean(abs(ours.mean(0) - real.mean(0)) < real.std(0, ddof=1)) >= 0.9


def test_the_committed_n1_figures_are_those_of_the_real_averages():
    assert erp_averages.figures(data_folder() / "erp-averages") == json.loads(erp_averages.TARGET.read_text())


def test_a_real_background_is_the_file_and_its_surrogates_have_its_cross_spectra():
    path = data_folder() / "rest-cohort/Subject03_1.edf"
    real = cohort_file(path)
    settings = {"montage.channels": CLINICAL, "listener.background.recording": str(path), **EARS}
    laid = ab.simulate("rest", seconds=170, settings=settings, truth=True).truth["background"].data_uv
    difference = (laid - real[:, : laid.shape[1]])[:, 500:]
    assert (difference.std(1) < 0.01 * real.std(1)).all()

    settings["listener.background.surrogates"] = True
    made = ab.simulate("rest", seconds=900, settings=settings, truth=True).truth["background"].data_uv
    for low, high in BANDS_HZ:
        ours, theirs = (band_cross_spectra(samples, low, high) for samples in (made, real))
        assert np.linalg.norm(ours - theirs) < 0.12 * np.linalg.norm(theirs)


def band_cross_spectra(samples_uv, low_hz, high_hz):
    frequencies, _, spectra = signal.stft(samples_uv, 500, nperseg=1000)
    in_band = spectra[:, (frequencies >= low_hz) & (frequencies < high_hz)].reshape(len(samples_uv), -1)
    return in_band @ in_band.conj().T / in_band.shape[1]


def test_biosemi_64_has_mnes_labels_and_positions():
    ours = ab.simulate("rest", seconds=1, settings={"montage.layout": "biosemi64", "montage.channels": "all"})
    theirs = mne.channels.make_standard_montage("biosemi64", head_size=1).get_positions()["ch_pos"]
    assert [channel.label for channel in ours.channels] == list(theirs)
    assert all(np.dot(channel.position, theirs[channel.label]) > np.cos(np.radians(5)) for channel in ours.channels)


def write_forward(path, labels, conductor, sources, trans=None, montage="standard_1005"):
    info = mne.create_info(labels, 500, "eeg").set_montage(montage)
    mne.write_forward_solution(path, mne.make_forward_solution(info, trans, sources, conductor, meg=False))
    return str(path)


def n1_map(settings):
    fixed = {"head.source_shift": 0, "head.source_tilt_deg": 0, "listener.erp.n1.amplitude_uv": -9, **TONE}
    erp = ab.simulate("rest", seconds=3, settings=fixed | settings, truth=True).truth["erp"].data_uv
    return erp[:, erp[CLINICAL.index("Cz")].argmin()]


@pytest.fixture(scope="module")
def spherical_forward(tmp_path_factory):
    """MNE's own model of our sphere, with sources as far out as a cortex."""
    labels = [*CLINICAL, "FCz", "Oz", "M1", "M2"]
    channels = ab.simulate("rest", seconds=1, settings={"montage.channels": labels}).channels
    centre_m = np.array([0, 0.01, 0.04])
    places = {channel.label: centre_m + 0.09 * np.array(channel.position) for channel in channels}
    sphere = mne.make_sphere_model(centre_m, 0.09, sigmas=(0.33, 1, 0.0125, 0.33))
    sources = mne.setup_volume_source_space(pos=6, sphere=(*centre_m, 0.0785), mindist=0)
    montage = mne.channels.make_dig_montage(places, coord_frame="head")
    return write_forward(tmp_path_factory.mktemp("head") / "sphere-fwd.fif", labels, sphere, sources, None, montage)


def test_mnes_forward_model_of_our_sphere_gives_our_maps(spherical_forward):
    own, imported = (
        n1_map({"montage.channels": CLINICAL, **head}) for head in ({}, {"head.forward": spherical_forward})
    )
    assert not np.array_equal(own, imported)
    assert abs(own - imported).max() < 0.05 * abs(own).max()


def test_a_forward_model_gives_its_own_electrodes_and_is_refused_for_others(spherical_forward, tmp_path):
    head = {"head.forward": spherical_forward}
    own = head | {"montage.positions": spherical_forward, "montage.channels": "all"}
    assert len(ab.simulate("rest", seconds=1, settings=own).channels) == 23
    with pytest.raises(ab.InputError, match="no electrode `FC5`"):
        ab.simulate("rest", seconds=1, settings=head)
    with open(spherical_forward, "rb") as file:
        whole = file.read()
    generator = np.random.default_rng(1)
    damaged = tmp_path / "damaged-fwd.fif"
    damaged.write_bytes(whole.replace(b"Fp1:Fp2:", b"Fp2:Fp1:"))
    with pytest.raises(ab.InputError, match="another order"):
        ab.simulate("rest", seconds=1, settings={"head.forward": str(damaged), "montage.channels": "Cz"})
    for length in generator.integers(0, len(whole) - 200, 20):
        damaged.write_bytes(whole[:length])
        with pytest.raises(ab.InputError, match=r"damaged-fwd\.fif"):
            ab.simulate("rest", seconds=1, settings={"head.forward": str(damaged), "montage.channels": "Cz"})


def test_a_real_head_gives_the_real_n1_map(tmp_path):
    folder = data_folder() / "head"
    surfaces = mne.read_bem_surfaces(folder / "sample-1280-1280-1280-bem.fif")
    bem = mne.make_bem_solution(surfaces)
    sources = mne.setup_volume_source_space(pos=10, bem=bem, add_interpolator=False)
    real = json.loads(erp_averages.TARGET.read_text())["n1_map_uv"]
    labels = list(dict.fromkeys([*CLINICAL, *real, "FCz"]))
    forward = write_forward(tmp_path / "sample-fwd.fif", labels, bem, sources, folder / "sample_audvis_trunc-trans.fif")
    ours = dict(zip(labels, n1_map({"montage.channels": labels, "head.forward": forward}), strict=True))
    assert np.corrcoef([ours[label] for label in real], list(real.values()))[0, 1] > 0.9
