"""A testbed for auditory brain-computer interfaces.

The names below are the whole of the stable interface.
"""

from ._errors import AurabenchError, AurabenchWarning, InputError
from ._estimator import Decoder
from ._native import VERSION as __version__
from ._recording import Channel, Event, Recording, read, simulate
from ._results import Results, SweepResults, load
from ._run import run
from ._sweep import sweep

__all__ = [
    "AurabenchError",
    "AurabenchWarning",
    "Channel",
    "Decoder",
    "Event",
    "InputError",
    "Recording",
    "Results",
    "SweepResults",
    "__version__",
    "load",
    "read",
    "run",
    "simulate",
    "sweep",
]
