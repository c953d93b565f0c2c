"""Python's `read`, and what MNE makes of `to_mne`."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest

import aurabench as ab

CZ = ab.Channel("Cz", "eeg", "µV", None)


def test_mne_stops_its_filters_and_drops_its_epochs_at_a_gap():
    step_uv = np.repeat([[0, 1000]], 500, axis=1).astype(np.float32)
    tones = [ab.Event("tone", onset_s, 0.0) for onset_s in [1.0, 4.0, 4.5, 5.0, 8.0]]
    with_gap = ab.Recording(step_uv, 100.0, [CZ], tones, gaps=[500])
    without = replace(with_gap, gaps=[])

    def kept_epochs(recording):
        raw = recording.to_mne()
        events, _ = mne.events_from_annotations(raw)
        return list(mne.Epochs(raw, events, tmin=0, tmax=0.99, baseline=None, preload=True).events[:, 0])

    def ringing_uv(recording):
        return 1e6 * np.abs(recording.to_mne().filter(1, None).get_data()).max()

    assert kept_epochs(with_gap) == [100, 400, 500, 800] and len(kept_epochs(without)) == 5
    assert ringing_uv(with_gap) < 1e-6 and ringing_uv(without) > 400


def test_marker_types_keep_events_apart_and_spans_bad():
    marked = [("1", "Stimulus"), ("1", "Response"), ("S  2", "Stimulus"), ("Userdefined", "Bad Interval")]
    events = [ab.Event(label, second, 0.5, marker_type) for second, (label, marker_type) in enumerate(marked)]
    raw = ab.Recording(np.zeros((1, 500), np.float32), 100.0, [CZ], events, []).to_mne()
    assert list(raw.annotations.description) == ["Stimulus/1", "Response/1", "S  2", "Bad Interval/Userdefined"]
    assert raw.get_data(reject_by_annotation="omit").shape == (1, 450)


def test_electrodes_lie_where_mnes_own_montage_puts_them():
    settings = {"montage.layout": "biosemi128", "montage.channels": "all"}
    ours = ab.simulate("rutkowski", seconds=0.1, settings=settings).to_mne().pick("eeg")
    theirs = ours.copy().set_montage("biosemi128")
    ours_m, theirs_m = (np.array([channel["loc"][:3] for channel in raw.info["chs"]]) for raw in [ours, theirs])
    assert len(ours_m) == 128
    np.testing.assert_allclose(ours_m, theirs_m, atol=1e-4)


def test_mne_finds_a_written_files_electrodes_where_to_mne_puts_them(aurabench):
    aurabench("simulate", "higashi", "--seconds=1", "--out=a.vhdr")
    raws = [mne.io.read_raw("a.vhdr"), ab.read("a.vhdr").to_mne(), ab.simulate("higashi", seconds=1).to_mne()]
    written_m, read_m, simulated_m = ([channel["loc"][:3] for channel in raw.info["chs"]] for raw in raws)
    np.testing.assert_allclose([written_m, read_m], [simulated_m] * 2, atol=1e-5, equal_nan=False)


def test_read_takes_the_commands_flags(tmp_path):
    path = Path(tmp_path, "eeg.csv")
    rows = [f"{'NaN' if n == 20 else n},{n},{n},{256 + 7 * (n == 50)}\n" for n in range(100)]
    path.write_text("a,b,c,d\n" + "".join(rows))
    with pytest.warns(ab.AurabenchWarning):
        recording = ab.read(
            path,
            sample_rate=100,
            unit="mV",
            channel_names=["Cz", "Pz", "Fp1", "port"],
            channel_kind={"Pz": "bad", "Fp1": "eog"},
            trigger_channel="port",
            trigger_mask=0xFF,
            bridge_gaps=0.02,
        )
    assert [(channel.label, channel.kind) for channel in recording.channels] == [
        ("Cz", "eeg"),
        ("Pz", "eeg"),
        ("Fp1", "eog"),
        ("port", "stim"),
    ]
    assert recording.bad_channels == recording.to_mne().info["bads"] == ["Pz"]
    assert [(event.label, event.onset_s) for event in recording.events] == [("7", 0.5)]
    assert recording.gaps == [] and recording.data_uv[0, 20] == pytest.approx(20_000)
    assert ab.read(path, sample_rate=100, unit="uV", channels="c,b").data_uv.shape == (2, 100)
    for wrong, reason in [({"channel_kind": ["b"]}, "channel_kind"), ({"trigger_mask": -1}, "trigger_mask")]:
        with pytest.raises(ab.InputError, match=reason):
            ab.read(path, **wrong)


def test_no_attention_is_the_commands(aurabench):
    aurabench("simulate", "namba", "--seconds=30", "--no-attention", "--out=a.vhdr")
    without_attention_uv = ab.simulate("namba", seconds=30, no_attention=True).data_uv
    np.testing.assert_allclose(without_attention_uv, ab.read("a.vhdr").data_uv, rtol=1e-6)
    assert not np.allclose(without_attention_uv, ab.simulate("namba", seconds=30).data_uv)
