"""Results, as DataFrames and as a folder."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._arguments import StrPath, call_text, look

Columns = Mapping[str, list[Any]]
# These are text even where they are empty throughout.
TEXT_COLUMNS = (
    *("scenario", "condition", "pipeline", "protocol", "pipeline_a", "pipeline_b", "published_role"),
    *("truth", "predicted", "best_setting", "measure", "detail", "curve", "check", "message"),
)


def _column(name: str, cells: list[Any]) -> pd.Series:
    """Numbers, truth values or text, with NaN for what is empty."""
    cells = [np.nan if cell is None or cell == "" else cell for cell in cells]
    is_text = any(isinstance(cell, str) for cell in cells)
    if name not in TEXT_COLUMNS and is_text and set(cells) <= {"true", "false"}:
        return pd.Series([cell == "true" for cell in cells])
    return pd.Series(cells, dtype=str if is_text or name in TEXT_COLUMNS else None)


class _Tables:
    """The tables of a result folder; the manual defines their columns."""

    def __init__(self, columns: Callable[[str], Columns], text: Callable[[], str]) -> None:
        self._columns = columns
        self._text = text

    def _frame(self, table: str) -> pd.DataFrame:
        return pd.DataFrame({name: _column(name, cells) for name, cells in self._columns(table).items()})

    @cached_property
    def scores(self) -> pd.DataFrame:
        """`results.csv`: one row a listener, pipeline and protocol."""
        return self._frame("results")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Means over listeners, with their intervals."""
        return self._frame("summary")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Paired tests between the pipelines."""
        return self._frame("comparisons")

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """One row a decision."""
        return self._frame("predictions")

    @cached_property
    def timing(self) -> pd.DataFrame:
        """The times to train and to decide."""
        return self._frame("timing")

    @cached_property
    def measures(self) -> pd.DataFrame:
        """SNR, clipping, and cleaning against the truth."""
        return self._frame("measures")

    @cached_property
    def curves(self) -> pd.DataFrame:
        """Accuracy against window or training size, if asked for."""
        return self._frame("curves")

    @cached_property
    def warnings(self) -> pd.DataFrame:
        """What the check of the experiment repaired, or warns of."""
        return self._frame("warnings")

    def __repr__(self) -> str:
        return self._text()


class Results(_Tables):
    """What `run` found. It prints as the command's tables."""

    def __init__(self, native: _native.Results) -> None:
        super().__init__(native.table, native.text)
        self._native = native

    def save(
        self,
        folder: StrPath,
        *,
        force: bool = False,
        figure_width: str | float = "double",
        dpi: int | None = None,
        rename: Mapping[str, str] | None = None,
    ) -> Path:
        """Writes a result folder with its figures, and gives the path of `report.html`.

        A folder that holds another run is refused without `force`.
        """
        return Path(self._native.save(folder, force, look(figure_width, dpi, rename)))


class SweepResults(_Tables):
    """What `sweep` found; each table has a further column for each key.

    `failed` has a line on each cell that could not run, and `report` is the path of the page.
    """

    def __init__(self, folder: Path, tables: Mapping[str, Columns], text: str, failed: list[str]) -> None:
        super().__init__(tables.__getitem__, lambda: text)
        self.failed = failed
        self.report = folder / "report.html"


def load(folder: StrPath, *more: StrPath) -> Results:
    """Opens what `run` or `decode` saved. Several folders are merged, as by the command `report`."""
    return Results(_native.load([folder, *more], call_text("load", folder, *more)))
