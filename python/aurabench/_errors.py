"""The exceptions and the warning."""

import warnings
from collections.abc import Iterable


class AurabenchError(Exception):
    """The work failed, as on a full disk."""


class InputError(AurabenchError, ValueError):
    """Something that the caller can correct. An estimator's own exception is its `__cause__`."""


class AurabenchWarning(UserWarning):
    """A result is less than it seems, or something was assumed."""


def warn(messages: Iterable[str | None]) -> None:
    for message in filter(None, messages):
        warnings.warn(message, AurabenchWarning, stacklevel=3)
