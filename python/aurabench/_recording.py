"""Recordings, simulated or read from files."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Names, StrPath, sets, whole
from ._errors import InputError, warn

if TYPE_CHECKING:
    import mne

HEAD_RADIUS_M = 0.095
# The nasion and the left and right preauricular points on the electrodes' unit sphere, 115° from the vertex.
FIDUCIALS = np.array([[0.0, 0.9063, -0.4226], [-0.9063, 0.0, -0.4226], [0.9063, 0.0, -0.4226]])
# MNE drops the epochs that cross a mark starting with `BAD`, and stops its filters at one starting with `EDGE`.
GAP_MARKS = ("BAD_gap", "EDGE boundary")
MICROVOLTS = "µV"


@dataclass(frozen=True)
class Channel:
    """`kind` is `eeg`, `eog`, `stim` or `misc`. `position` lies on the unit sphere: x right, y front, z up."""

    label: str
    kind: str
    unit: str
    position: tuple[float, ...] | None
    is_bad: bool = False


@dataclass(frozen=True)
class Event:
    """In a simulation, `trial/<class>`, which spans the decision window, or `stim/<name>`.

    `marker_type` is BrainVision's, such as `Stimulus`, and otherwise empty.
    """

    label: str
    onset_s: float
    duration_s: float
    marker_type: str = field(default="", compare=False)


@dataclass(frozen=True, eq=False)
class Recording:
    """`data_uv` is channels × samples; a channel that is no voltage keeps its own unit.

    `gaps` holds the samples before which a file broke off. `truth` holds each component as it enters the amplifier,
    if it was asked for, and `listener` the values drawn for this listener.
    """

    data_uv: NDArray[np.float32] = field(repr=False)
    rate_hz: float
    channels: list[Channel] = field(repr=False)
    events: list[Event] = field(repr=False)
    gaps: list[int]
    truth: dict[str, "Recording"] = field(default_factory=dict, repr=False)
    listener: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def bad_channels(self) -> list[str]:
        """The labels of the channels that the file, its BIDS table or `channel_kind` marks as bad."""
        return [channel.label for channel in self.channels if channel.is_bad]

    def to_mne(self) -> "mne.io.RawArray":
        """In volts, with the montage in MNE's head frame, the bad channels, and the events and gaps as annotations."""
        import mne

        labels = [channel.label for channel in self.channels]
        info = mne.create_info(labels, self.rate_hz, [channel.kind for channel in self.channels])
        info["bads"] = self.bad_channels
        is_voltage = [channel.unit == MICROVOLTS and channel.kind != "stim" for channel in self.channels]
        raw = mne.io.RawArray(self.data_uv * np.where(is_voltage, 1e-6, 1.0)[:, None], info, verbose=False)
        places_m = {
            channel.label: HEAD_RADIUS_M * np.array(channel.position)
            for channel in self.channels
            if channel.position and channel.kind == "eeg"
        }
        if places_m:
            # From the fiducials, MNE finds its head frame, whose origin lies 40 mm below the sphere's centre.
            nasion, lpa, rpa = HEAD_RADIUS_M * FIDUCIALS
            montage = mne.channels.make_dig_montage(places_m, nasion=nasion, lpa=lpa, rpa=rpa)
            raw.set_montage(montage, on_missing="ignore")
        marks = [Event(mark, sample / self.rate_hz, 0.0) for sample in self.gaps for mark in GAP_MARKS]
        events = self.events + marks
        onsets_s = [event.onset_s for event in events]
        durations_s = [event.duration_s for event in events]
        return raw.set_annotations(mne.Annotations(onsets_s, durations_s, _descriptions(events)), emit_warning=False)


def _descriptions(events: list[Event]) -> list[str]:
    """The labels, after their marker type where that tells events apart, or is what marks a span as bad."""
    type_counts = Counter(label for label, _ in {(event.label, event.marker_type) for event in events})

    def description(event: Event) -> str:
        is_bad_by_type = event.marker_type.lower().startswith("bad") and not event.label.lower().startswith("bad")
        is_ambiguous = event.marker_type and type_counts[event.label] > 1
        return f"{event.marker_type}/{event.label}" if is_bad_by_type or is_ambiguous else event.label

    return [description(event) for event in events]


def _recording(parts: tuple[Any, ...], **more: Any) -> Recording:
    data_uv, rate_hz, channels, events, gaps = parts
    channels = [
        Channel(label, kind, unit, place and tuple(place), is_bad) for label, kind, unit, place, is_bad in channels
    ]
    return Recording(data_uv, rate_hz, channels, [Event(*event) for event in events], gaps, **more)


def simulate(
    scenario: StrPath,
    *,
    subject: int = 1,
    session: int = 1,
    seed: int = 1,
    condition: str | None = None,
    seconds: float | None = None,
    settings: Mapping[str, object] | None = None,
    null: bool = False,
    no_attention: bool = False,
    truth: bool = False,
) -> Recording:
    """The very samples that `run` decodes, for a built-in scenario or a TOML file; 4 GB at most."""
    wanted = {
        "scenario": os.fspath(scenario),
        "sets": sets(settings),
        "condition": condition,
        "seed": whole("seed", seed, bits=64),
        "subject": whole("subject", subject, least=1),
        "session": whole("session", session, least=1),
        "seconds": seconds,
        "null": null,
        "no_attention": no_attention,
        "truth": truth,
    }
    recorded, components, listener, warnings = _native.simulate(wanted)
    warn(warnings)
    return _recording(recorded, truth={name: _recording(parts) for name, parts in components}, listener=listener)


def read(
    path: StrPath,
    *,
    channels: Names = (),
    sample_rate: float | None = None,
    unit: str | None = None,
    stream: str | int | None = None,
    board: str | int | None = None,
    bridge_gaps: float | None = None,
    channel_names: Names | Mapping[str, str] = (),
    channel_kind: Names | Mapping[str, str] = (),
    trigger_channel: str | None = None,
    trigger_mask: int | None = None,
) -> Recording:
    """An EDF, BDF, BrainVision, XDF or text file; 4 GB at most.

    Each argument stands for the command's flag of its name. `sample_rate` is in hertz and `bridge_gaps` in seconds.
    `channel_names` is a label for each channel, or a dict from old labels to new ones. `channel_kind` is a dict from
    labels to kinds, or to `bad`.
    """
    reading = {
        "channels": _entries(channels),
        "sample_rate": sample_rate,
        "unit": unit,
        "stream": None if stream is None else str(stream),
        "board": None if board is None else str(board),
        "bridge_gaps": bridge_gaps,
        "channel_names": _entries(channel_names),
        "channel_kind": [_channel_and_kind(entry) for entry in _entries(channel_kind)],
        "trigger_channel": trigger_channel,
        "trigger_mask": None if trigger_mask is None else whole("trigger_mask", trigger_mask, least=1),
    }
    parts, warnings = _native.read(path, reading)
    warn(warnings)
    return _recording(parts)


def _entries(given: Names | Mapping[str, str]) -> list[str]:
    """As the command takes them: text is split at its commas, and a dict gives `KEY=VALUE`."""
    if isinstance(given, Mapping):
        return [f"{key}={value}" for key, value in given.items()]
    return given.split(",") if isinstance(given, str) else list(given)


def _channel_and_kind(entry: str) -> tuple[str, str]:
    channel, _, kind = entry.rpartition("=")
    if not channel:
        raise InputError(f"channel_kind holds {entry!r}; give a dict from labels to kinds, such as {{'Fp1': 'eog'}}")
    return channel, kind
