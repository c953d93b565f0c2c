"""`sweep`, here or on a Dask cluster."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from . import _native
from ._arguments import Experiment, Options, StrPath, call_text, experiment, look, thread_count, toml, whole
from ._errors import AurabenchError, warn
from ._results import SweepResults

if TYPE_CHECKING:
    from distributed import Client

# A scenario, its values and its hash.
Cell = tuple[str, list[str], str]
# Cells that the scheduler holds at a time; enough for a large cluster, and for one that grows on demand.
MAX_SUBMITTED = 2000


@dataclass(frozen=True)
class Grid:
    experiment: Experiment
    axes: list[tuple[str, str | list[str]]]
    study: StrPath | None
    shard: list[int]


def sweep(
    scenarios: StrPath | Iterable[StrPath] = (),
    *,
    out: StrPath,
    vary: Mapping[str, str | Iterable[object]] | None = None,
    study: StrPath | None = None,
    shard: tuple[int, int] = (1, 1),
    client: "Client | None" = None,
    threads: int | None = None,
    force: bool = False,
    figure_width: str | float = "double",
    dpi: int | None = None,
    rename: Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> SweepResults:
    """Runs every combination of `vary`, with `run`'s options, and keeps each finished cell in `out`.

    A key's values are a list, or text such as `"lin:1:3:5"`. The same call again runs only what `out` lacks. A cell
    that fails gives a warning, and the rest go on.

    With a `dask.distributed` client, each cell is a task with one thread, unless `threads` says otherwise. The workers
    need this version of aurabench and any scenario, study and sound files, but not `out`.
    """
    axes = [(key, it if isinstance(it, str) else list(map(_cell_text, it))) for key, it in (vary or {}).items()]
    grid = Grid(experiment(scenarios, options), axes, study, [whole("shard", number) for number in shard])
    command = call_text("sweep", grid.experiment.scenarios, out=out, vary=vary, study=study, **options)
    native = _native.Sweep(grid, command, out, force, look(figure_width, dpi, rename))
    if client is None:
        count = thread_count(threads)
        outcomes: Iterable[tuple[int, bytes | str]] = (
            (index, _run_cell(grid, cell, count)) for index, cell in native.open()
        )
    else:
        outcomes = _on_cluster(client, grid, native.open(), thread_count(threads or 1))
    for index, outcome in outcomes:
        if isinstance(outcome, bytes):
            native.keep(index, outcome)
        else:
            native.fail(index, outcome)
    tables, text, failed, warnings = native.finish()
    results = SweepResults(Path(out), tables, text, failed)
    warn(warnings)
    warn(f"this cell failed: {line}" for line in results.failed)
    return results


def _cell_text(value: object) -> str:
    """A plain word needs no quotes, and reads better in a column without them."""
    is_word = isinstance(value, str) and re.fullmatch(r"(?!(true|false|inf|nan)$)[A-Za-z][\w.-]*", value)
    return str(value) if is_word else toml(value)


def _run_cell(grid: Grid, cell: Cell, threads: int) -> bytes | str:
    """The content of its file, or why it failed."""
    try:
        return _native.run_cell(grid, cell, threads)
    except AurabenchError as fault:
        return str(fault)


def _on_cluster(
    client: "Client", grid: Grid, cells: list[tuple[int, Cell]], threads: int
) -> Iterator[tuple[int, bytes | str]]:
    from distributed import Future, KilledWorker, as_completed

    waiting, running = iter(cells), as_completed(loop=client.loop)
    indices: dict[Future[bytes | str], int] = {}
    # Dask would take the grid apart, and look at every member, for each task.
    task = _Task(grid, threads)

    def submit(count: int) -> None:
        for index, cell in islice(waiting, count):
            future = client.submit(task, *cell, pure=False)
            indices[future] = index
            running.add(future)

    try:
        submit(MAX_SUBMITTED)
        for future in running:
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = "it ended every worker that tried it; give the workers more memory"
            yield indices.pop(future), outcome
            submit(1)
    finally:
        client.cancel(list(indices))


class _Task:
    def __init__(self, grid: Grid, threads: int) -> None:
        self.__name__, self.grid, self.threads = "aurabench", grid, threads

    def __call__(self, scenario: str, values: list[str], digest: str) -> bytes | str:
        return _run_cell(self.grid, (scenario, values, digest), self.threads)
