"""A digest of an estimator's settings and code, so that a sweep never takes a cell of another for its own.

Installed packages count by their version. The caller's own code counts by its bytecode, with the functions, classes
and values that it names. Files that the code reads do not count.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

PLAIN = (str, bytes, int, float, complex, range, slice, np.generic, np.dtype, type(None), type(...))
# Python and scikit-learn keep caches and addresses under these names.
NOT_CODE = ("_abc_impl", "__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "__module__")


def identity(thing: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(thing, {}):
        digest.update(part if isinstance(part, bytes) else part.encode(errors="replace") + b"\n")
    return digest.hexdigest()[:24]


def _release(module_name: str | None) -> str | None:
    """`None` for the caller's own code."""
    package = (module_name or "builtins").partition(".")[0]
    if package in sys.stdlib_module_names:
        return package
    module = sys.modules.get(package)
    is_installed = {"site-packages", "dist-packages"} & set(Path(getattr(module, "__file__", None) or "").parts)
    return f"{package} {module.__version__}" if module and is_installed and hasattr(module, "__version__") else None


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _parts(thing: Any, seen: dict[int, object]) -> Iterator[str | bytes]:
    if isinstance(thing, PLAIN):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield from (f"{thing.dtype} {thing.shape}", thing.tobytes())
    elif id(thing) not in seen or isinstance(thing, tuple):
        # Held, so that no later object gets its address.
        seen[id(thing)] = thing
        yield "("
        for member in _members(thing):
            yield from _parts(member, seen)
        yield ")"
    else:
        yield str(getattr(thing, "__name__", "again"))


def _members(thing: Any) -> list[Any]:
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, list | tuple | np.ndarray):
        return list(thing)
    if isinstance(thing, set | frozenset):
        return sorted(map(identity, thing))
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, ModuleType):
        file = getattr(thing, "__file__", None)
        return [thing.__name__, _release(thing.__name__) or (file and Path(file).read_bytes())]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, staticmethod | classmethod | property):
        return [thing.fget if isinstance(thing, property) else thing.__func__]
    if inspect.isroutine(thing) or isinstance(thing, type | np.ufunc):
        name = getattr(thing, "__qualname__", None) or getattr(thing, "__name__", "")
        if release := _release(getattr(thing, "__module__", None)):
            return [name, release, getattr(thing, "__wrapped__", None)]
        if isinstance(thing, type):
            return [name, thing.__bases__, sorted(it for it in vars(thing).items() if it[0] not in NOT_CODE)]
        if isinstance(thing, FunctionType):
            named = [thing.__globals__.get(name) for name in sorted(_names(thing.__code__))]
            closed = inspect.getclosurevars(thing).nonlocals
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, named, closed]
    if hasattr(thing, "get_params"):
        return [type(thing), thing.get_params(deep=False), getattr(thing, "estimator", None)]
    try:
        state = thing.__reduce_ex__(2)
        return [
            type(thing),
            state if isinstance(state, str) else [list(it) if isinstance(it, Iterator) else it for it in state[1:]],
        ]
    except TypeError:
        # A lock or an open file is no setting.
        return [type(thing)]
