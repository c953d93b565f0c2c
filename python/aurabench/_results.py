"""Results, as DataFrames and as a folder."""

import io
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from . import _native
from ._arguments import StrPath, call_text, look

# Older versions of pandas lose the last digit unless they are told not to.
EXACT_NUMBERS: dict[str, Any] = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}
TEXT_COLUMNS = (
    *("scenario", "condition", "pipeline", "protocol", "pipeline_a", "pipeline_b", "published_role"),
    *("truth", "predicted", "best_setting", "measure", "detail", "curve", "check", "message"),
)


class _Tables:
    """The tables of a result folder; the manual defines their columns."""

    def __init__(self, content: Callable[[str], bytes], text: Callable[[], str]) -> None:
        self._content, self._text = content, text

    def _frame(self, name: str) -> pd.DataFrame:
        table = io.BytesIO(self._content(f"{name}.csv"))
        frame: pd.DataFrame = pd.read_csv(
            table, dtype=dict.fromkeys(TEXT_COLUMNS, str), keep_default_na=False, na_values=[""], **EXACT_NUMBERS
        )
        # An apostrophe keeps spreadsheets from running text.
        return frame.replace(r"^'([=+\-@'])", r"\1", regex=True)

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
        tables = cache(lambda: dict(native.tables()))
        super().__init__(lambda name: tables()[name], native.text)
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

    def __init__(self, folder: Path, text: str, failed: list[str]) -> None:
        # Read at once, since a later sweep may write to the same folder.
        contents = {path.name: path.read_bytes() for path in folder.glob("*.csv")}
        super().__init__(contents.__getitem__, lambda: text)
        self.failed = failed
        self.report = folder / "report.html"


def load(folder: StrPath, *more: StrPath) -> Results:
    """Opens what `run` or `decode` saved. Several folders are merged, as by the command `report`."""
    return Results(_native.load([folder, *more], call_text("load", folder, *more)))
