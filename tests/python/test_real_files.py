"""Public files read as MNE and pyxdf read them, and survive each format that we write."""

import json

import mne
import numpy as np
import pyedflib
import pytest
import pyxdf

from conftest import data_folder, read_table

EEGUANA = ["multi", "multi_16bit", "multi_32bit", "vector", "vector_16bit"]
OLD_LAYOUT = "test_old_layout_latin1_software_filter"
ONE_RATE = [
    *[f"formats/eeguana/bv_export_bv_txt_bin_{name}.vhdr" for name in EEGUANA],
    *[
        f"formats/eeguana/{name}.vhdr"
        for name in ["asalab_export_bv", "bv_export_bv_txt_txt_multi", "bv_segexport_bin"]
    ],
    *[f"formats/eeguana/{name}" for name in ["Newtest17-256.bdf", "bv_export_edf.edf", "bv_export_edf+.edf"]],
    *[
        f"formats/mne-python-brainvision/{name}.vhdr"
        for name in ["test", "testv2", "test_units", OLD_LAYOUT, f"{OLD_LAYOUT}_longname"]
    ],
    *[
        f"formats/mne-python-edf/{name}.edf"
        for name in ["duplicate_channel_labels", "test_edf_stim_channel", "test_stim_channel"]
    ],
    *[f"formats/mne-python-edf/{name}.bdf" for name in ["test", "test_bdf_stim_channel"]],
    *[f"formats/pyedflib/{name}.edf" for name in ["test_subsecond", "test_utf8"]],
    *[f"rest/{name}.edf" for name in ["S001R01", "S001R02", "S002R01", "S002R02", "Subject00_1"]],
]
MIXED_RATES = [
    "formats/edfio/short_psg.edf",
    "formats/edfio/short_psg.bdf",
    "formats/mne-python-edf/test_uneven_samp.edf",
    "formats/mne-python-edf/test.edf",
    "formats/pyedflib/test_generator.bdf",
    "formats/pyedflib/test_generator_datarec_generator_0_5.bdf",
]
TO_MICROVOLTS = {"uV": 1, "mV": 1e3, "V": 1e6}


def as_read(aurabench, path, *flags):
    """Our description of a file, and its samples by way of CSV."""
    about = json.loads(aurabench("inspect", path, "--json", *flags))
    aurabench("convert", path, "read.csv", *flags)
    columns = range(1, 1 + len(about["channels"]))
    return about, np.loadtxt("read.csv", delimiter=",", skiprows=1, usecols=columns, ndmin=2, comments=None).T


def events_of(about):
    return sorted((event["sample"], event["label"]) for event in about["events"])


def mne_events(raw, is_brainvision):
    """Annotations, less the marks of joins and padding, and each change of a trigger channel but to its rest."""
    events = set()
    for note in raw.annotations:
        kind, _, label = note["description"].partition("/") if is_brainvision else ("", "", note["description"])
        if kind != "New Segment" and (label or kind) not in ("EDGE boundary", "BAD boundary", "BAD_ACQ_SKIP"):
            events.add((int(np.floor(note["onset"] * raw.info["sfreq"] + 0.501)), label.strip() or kind))
    for name in [name for name in raw.ch_names if name.lower() in ("status", "trigger") and not is_brainvision]:
        found = mne.find_events(raw, name, consecutive=True, mask=0xFFFF, shortest_event=1)
        codes, samples = np.unique(raw.get_data(name).astype(int) & 0xFFFF, return_counts=True)
        rest = codes[samples > 0.75 * raw.n_times]
        events |= {(int(sample), str(code)) for sample, _, code in found if code not in rest}
    return sorted(event for event in events if event[0] < raw.n_times)


def assert_mne_sees(path, about, values, tolerances):
    raw = mne.io.read_raw(path, preload=True)
    assert raw.ch_names == [channel["label"] for channel in about["channels"]]
    assert raw.info["sfreq"] == pytest.approx(about["rate_hz"], rel=1e-9)
    for channel, ours, theirs, tolerance in zip(about["channels"], values, raw.get_data(), tolerances, strict=True):
        if channel["unit"] == "µV":
            np.testing.assert_allclose(ours, 1e6 * theirs[: len(ours)], atol=tolerance, rtol=1.2e-7)
    assert mne_events(raw, str(path).endswith("vhdr")) == events_of(about)
    return raw


@pytest.mark.parametrize("name", ONE_RATE)
def test_a_file_reads_as_in_mne_and_mne_reads_each_conversion(aurabench, name):
    path = data_folder() / name
    about, values = as_read(aurabench, path)
    assert assert_mne_sees(path, about, values, [1e-6] * len(values)).n_times == about["samples"]
    for extension, bits in [("vhdr", 48), ("bdf", 24), ("edf", 16)]:
        aurabench("convert", path, f"copy.{extension}")
        assert_mne_sees(
            f"copy.{extension}", about, values, np.ptp(values, axis=1) / 2**bits + (0.01 if bits < 48 else 1e-6)
        )
        again = json.loads(aurabench("inspect", f"copy.{extension}", "--json"))
        assert (again["samples"], events_of(again)) == (about["samples"], events_of(about))
        assert [gap["sample"] for gap in again["gaps"]] == [gap["sample"] for gap in about["gaps"]]
        if bits < 48:
            pyedflib.EdfReader(f"copy.{extension}").close()


@pytest.mark.parametrize("name", MIXED_RATES)
def test_mixed_rates_keep_their_own_samples(aurabench, name):
    path = data_folder() / name
    about, values = as_read(aurabench, path)
    aurabench("convert", path, "copy.bdf")
    with pyedflib.EdfReader(str(path)) as theirs, pyedflib.EdfReader("copy.bdf") as copy:
        for index, channel in enumerate(about["channels"]):
            own = theirs.readSignal(index) * TO_MICROVOLTS.get(theirs.getPhysicalDimension(index), 1)
            assert (channel["rate_hz"], channel["samples"]) == (
                pytest.approx(theirs.getSampleFrequency(index)),
                len(own),
            )
            if channel["kind"] != "trigger":
                np.testing.assert_allclose(copy.readSignal(index), own, atol=1e-4, rtol=1e-7)
                shared = np.gcd(len(own), about["samples"])
                raised = values[index, :: about["samples"] // shared]
                np.testing.assert_allclose(raised, own[:: len(own) // shared], atol=1e-4, rtol=1e-6)
    assert mne_events(mne.io.read_raw("copy.bdf"), False) == events_of(about)
    assert mne_events(mne.io.read_raw(path), False) == events_of(about)


@pytest.mark.parametrize("name", ["minimal", "clock_resets", "empty_streams"])
def test_xdf_reads_as_in_pyxdf(aurabench, name):
    path = data_folder() / f"formats/xdf-examples/{name}.xdf"
    about, values = as_read(aurabench, path)
    streams = [stream for stream in pyxdf.load_xdf(path)[0] if len(stream["time_stamps"])]
    [eeg] = [stream for stream in streams if isinstance(stream["time_series"], np.ndarray)]
    np.testing.assert_allclose(values, eeg["time_series"].T, rtol=1e-7)
    stamps, step_s = eeg["time_stamps"], np.median(np.diff(eeg["time_stamps"]))
    [markers] = [stream for stream in streams if stream is not eeg]
    nearest = [
        (np.abs(stamps - at).argmin(), at, text)
        for at, [text] in zip(markers["time_stamps"], markers["time_series"], strict=True)
    ]
    expected = [(sample, text.strip()) for sample, at, text in nearest if abs(stamps[sample] - at) < 0.51 * step_s]
    assert events_of(about) == expected
    assert [gap["sample"] for gap in about["gaps"]] == list(1 + np.flatnonzero(np.diff(stamps) > 5 * step_s))


def test_both_openbci_layouts_give_one_recording(aurabench):
    folder = data_folder() / "formats/openbci-gui"
    for name, rows_above in [("OpenBCI-sampleData-1", 6), ("OpenBCI_GUI-v6", 5)]:
        path = folder / f"{name}-blinks-jawClench-alpha.txt"
        about, values = as_read(aurabench, path)
        assert (about["rate_hz"], about["gaps"], about["channels"][7]["label"]) == (250, [], "EXG Channel 7")
        np.testing.assert_allclose(
            values.T, np.loadtxt(path, delimiter=",", skiprows=rows_above, usecols=range(1, 9)), rtol=1e-7
        )


@pytest.mark.parametrize(
    "name", [f"{kind}-muse/run{run}.csv" for kind, runs in [("assr", 4), ("oddball", 6)] for run in range(1, runs + 1)]
)
def test_muse_rows_are_the_clock(aurabench, name):
    about, values = as_read(aurabench, data_folder() / name)
    table = np.loadtxt(data_folder() / name, delimiter=",", skiprows=1)
    np.testing.assert_allclose(values.T, table[:, 1:6], rtol=1e-7)
    assert (about["rate_hz"], about["gaps"], about["warnings"]) == (256, [], [])
    assert [channel["kind"] for channel in about["channels"]] == ["eeg"] * 4 + ["other"]
    assert events_of(about) == [(row, f"{table[row, 6]:.0f}") for row in np.flatnonzero(table[:, 6])]


@pytest.mark.parametrize(("seconds", "right_of_128"), [(0.5, 100), (1, 118), (2, 124)])
def test_assr_power_on_the_muse(aurabench, seconds, right_of_128):
    files = [data_folder() / f"assr-muse/run{run}.csv" for run in range(1, 5)]
    flags = "--event 1=a --event 2=b --rate a=45 --rate b=40.018 --channels TP9,TP10 --out out"
    aurabench("decode", *files, "--pipeline", "assr-power", *flags.split(), "--window", f"0.5:{0.5 + seconds}")
    [row] = read_table("out/results.csv")
    assert float(row["accuracy"]) == pytest.approx(right_of_128 / 128, abs=1 / 128)


def test_erp_lda_on_the_muse(aurabench):
    files = [data_folder() / f"oddball-muse/run{run}.csv" for run in range(1, 7)]
    printed = aurabench("decode", *files, *"--pipeline erp-lda --event 1=standard --event 2=target --out out".split())
    [row] = read_table("out/results.csv")
    assert float(row["auc"]) >= 0.60 and "852 : 328" in printed
    assert {row["fold"] for row in read_table("out/predictions.csv")} == set("123456")


@pytest.mark.parametrize("seconds", [0.5, 1, 2])
def test_the_coherent_detector_is_within_a_trial_of_assr_power_where_the_phase_is_not_locked(aurabench, seconds):
    files = [data_folder() / f"assr-muse/run{run}.csv" for run in range(1, 5)]
    flags = "--event 1=a --event 2=b --rate a=45 --rate b=40.018 --channels TP9,TP10 --out out"
    rivals = ["--pipeline=assr-power", "--pipeline=assr-coherent"]
    aurabench("decode", *files, *rivals, *flags.split(), "--window", f"0.5:{0.5 + seconds}")
    power, coherent = [round(float(row["accuracy"]) * int(row["n_trials"])) for row in read_table("out/results.csv")]
    assert coherent >= power - 1


def test_xdawn_and_its_riemannian_forms_are_no_worse_than_erp_lda_on_the_muse(aurabench):
    files = [data_folder() / f"oddball-muse/run{run}.csv" for run in range(1, 7)]
    rivals = [f"--pipeline=erp-{name}" for name in ["lda", "xdawn-lda", "mdm", "tangent"]]
    aurabench("decode", *files, *rivals, *"--event 1=standard --event 2=target --out out".split())
    aucs = {row["pipeline"]: float(row["auc"]) for row in read_table("out/results.csv")}
    assert len(aucs) == 4 and min(aucs, key=aucs.get) == "erp-lda"
