"""Turns callers' arguments into what the compiled part takes."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypedDict

import numpy as np

from ._errors import InputError
from ._estimator import Decoder, NamedDecoder

StrPath = str | os.PathLike[str]
Names = str | Iterable[str]
Look = tuple[str, int | None, list[tuple[str, str]]]


class Options(TypedDict, total=False):
    """What `run` and `sweep` share. Each stands for the command's flag of its name."""

    estimators: Mapping[str, Any]
    pipelines: Names
    protocols: Names
    conditions: Names
    settings: Mapping[str, object]
    subjects: int
    seed: int
    null: bool
    no_attention: bool
    curves: Names
    precision: float
    permutations: int


@dataclass(frozen=True)
class Experiment:
    scenarios: list[str]
    conditions: list[str]
    pipelines: list[str]
    protocols: list[str]
    sets: list[tuple[str, str]]
    subjects: int | None
    seed: int
    null: bool
    no_attention: bool
    curves: list[str]
    precision: float | None
    permutations: int
    estimators: list[NamedDecoder]


def experiment(scenarios: StrPath | Iterable[StrPath], options: Options) -> Experiment:
    if unknown := sorted(options.keys() - Options.__optional_keys__):
        raise TypeError(f"unknown argument {unknown[0]!r}; these exist: {', '.join(Options.__annotations__)}")
    subjects = options.get("subjects")
    decoders = {
        name: it if isinstance(it, Decoder) else Decoder(it) for name, it in options.get("estimators", {}).items()
    }
    return Experiment(
        scenarios=names(scenarios),
        conditions=names(options.get("conditions", ())),
        pipelines=names(options.get("pipelines", ())),
        protocols=names(options.get("protocols", ())),
        sets=sets(options.get("settings")),
        subjects=None if subjects is None else whole("subjects", subjects),
        seed=whole("seed", options.get("seed", 1), bits=64),
        null=bool(options.get("null")),
        no_attention=bool(options.get("no_attention")),
        curves=names(options.get("curves", ())),
        precision=options.get("precision"),
        permutations=whole("permutations", options.get("permutations", 0)),
        estimators=[NamedDecoder.of(name, decoder) for name, decoder in decoders.items()],
    )


def names(given: StrPath | Iterable[StrPath]) -> list[str]:
    return [os.fspath(name) for name in ([given] if isinstance(given, str | os.PathLike) else given)]


def whole(name: str, value: object, least: int = 0, bits: int = 32) -> int:
    if not isinstance(value, Integral) or not least <= int(value) < 2**bits:
        raise InputError(f"{name} is {value!r}; use a whole number from {least} to {2**bits - 1}")
    return int(value)


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole("threads", threads, least=1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def sets(settings: Mapping[str, object] | None) -> list[tuple[str, str]]:
    return [(str(key), toml(value)) for key, value in (settings or {}).items()]


def toml(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Real):
        # 2.0 is written as the command's ranges write it, and serves as a count too.
        return str(int(value)) if isinstance(value, Integral) else repr(float(value)).removesuffix(".0")
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{toml(key)} = {toml(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(toml, value)) + "]"
    raise InputError(f"{value!r} is no value for a setting; use a number, text, a list or a dict")


def look(figure_width: str | float, dpi: int | None, rename: Mapping[str, str] | None) -> Look:
    return str(figure_width), None if dpi is None else whole("dpi", dpi), list((rename or {}).items())


def call_text(function: str, *arguments: object, **options: object) -> str:
    """The call as it could be typed again."""
    written = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in options.items() if value is not None)]
    return f"aurabench.{function}({', '.join(written)})"
