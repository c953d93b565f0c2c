"""`run`"""

from collections.abc import Iterable
from typing import Unpack

from . import _native
from ._arguments import Options, StrPath, call_text, experiment, thread_count
from ._errors import warn
from ._results import Results


def run(
    scenarios: StrPath | Iterable[StrPath] = (), *, threads: int | None = None, **options: Unpack[Options]
) -> Results:
    """Simulates, decodes and scores built-in scenarios or TOML files; with none, the five papers.

    `estimators` maps names to scikit-learn-style estimators or to `Decoder`s, which run beside the pipelines.
    `settings` maps keys to values, as `--set` does. `pipelines`, `protocols`, `conditions` and `curves` take one name
    or several. `subjects`, `seed`, `null`, `no_attention`, `precision`, `permutations` and `threads` are the
    command's flags.
    """
    wanted = experiment(scenarios, options)
    native = _native.run(wanted, call_text("run", wanted.scenarios, **options), thread_count(threads))
    warn(native.warnings())
    return Results(native)
