"""Recordings, simulated or read from files."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import StrPath, sets, whole
from ._errors import warn

if TYPE_CHECKING:
    import mne

HEAD_RADIUS_M = 0.095
MICROVOLTS = "µV"


@dataclass(frozen=True)
class Channel:
    """`kind` is `eeg`, `eog`, `stim` or `misc`. `position` lies on the unit sphere: x right, y front, z up."""

    label: str
    kind: str
    unit: str
    position: tuple[float, ...] | None


@dataclass(frozen=True)
class Event:
    """In a simulation, `trial/<class>`, which spans the decision window, or `stim/<name>`."""

    label: str
    onset_s: float
    duration_s: float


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

    def to_mne(self) -> "mne.io.RawArray":
        """In volts, with the montage, and the events as annotations."""
        import mne

        info = mne.create_info([it.label for it in self.channels], self.rate_hz, [it.kind for it in self.channels])
        scales = np.array([1e-6 if it.unit == MICROVOLTS else 1.0 for it in self.channels])
        raw = mne.io.RawArray(self.data_uv * scales[:, None], info, verbose=False)
        places_m = {
            it.label: HEAD_RADIUS_M * np.array(it.position) for it in self.channels if it.position and it.kind == "eeg"
        }
        if places_m:
            raw.set_montage(mne.channels.make_dig_montage(places_m, coord_frame="head"), on_missing="ignore")
        events = self.events + [Event("BAD_gap", sample / self.rate_hz, 0.0) for sample in self.gaps]
        columns = [it.onset_s for it in events], [it.duration_s for it in events], [it.label for it in events]
        return raw.set_annotations(mne.Annotations(*columns), emit_warning=False)


def _recording(parts: tuple[Any, ...], **more: Any) -> Recording:
    data_uv, rate_hz, channels, events, gaps = parts
    channels = [Channel(label, kind, unit, place and tuple(place)) for label, kind, unit, place in channels]
    return Recording(data_uv, rate_hz, channels, [Event(*event) for event in events], gaps, **more)


def simulate(
    scenario: StrPath,
    *,
    subject: int = 1,
    seed: int = 1,
    condition: str | None = None,
    seconds: float | None = None,
    settings: Mapping[str, object] | None = None,
    null: bool = False,
    truth: bool = False,
) -> Recording:
    """The very samples that `run` decodes, for a built-in scenario or a TOML file; 4 GB at most."""
    wanted = {
        "scenario": os.fspath(scenario),
        "sets": sets(settings),
        "condition": condition,
        "seed": whole("seed", seed, bits=64),
        "subject": whole("subject", subject, least=1),
        "seconds": seconds,
        "null": null,
        "truth": truth,
    }
    ((_, recorded), *components), listener, warning = _native.simulate(wanted)
    warn([warning])
    return _recording(
        recorded, truth={name: _recording(it) for name, it in components}, listener=tomllib.loads(listener)
    )


def read(path: StrPath) -> Recording:
    """An EDF, BDF, BrainVision, XDF or CSV file that tells its own rate and units; 4 GB at most."""
    parts, warnings = _native.read(path)
    warn(warnings)
    return _recording(parts)
