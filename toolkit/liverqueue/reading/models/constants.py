"""Find the texts and whole numbers that a user's function can reach, in its code and its tables."""

import gc
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np
import pandas as pd

# The code of these holds none of a user's constants.
LIBRARIES = {*sys.stdlib_module_names, "liverqueue", "numba", "numpy", "pandas", "scipy"}
MOST_OBJECTS = 100_000  # that are searched


def constants_of(function: object) -> list[str | int]:
    """The distinct texts and whole numbers, the nearest to the function first."""
    found: dict[str | int, None] = {}
    searched: dict[int, object] = {}  # it holds each object, so that no other takes its id
    pending = deque([function])
    while pending and len(searched) < MOST_OBJECTS:
        item = pending.popleft()
        if id(item) in searched or isinstance(item, bool | float):
            continue
        searched[id(item)] = item
        if isinstance(item, str):
            found[str.__str__(item)] = None  # the text itself, even of a member of an Enum
        elif isinstance(item, int | np.integer):
            found[int(item)] = None
        else:
            pending.extend(_parts_of(item))
    return list(found)


def _parts_of(item: object) -> Iterable[object]:
    """The objects that this one holds or names."""
    if isinstance(item, FunctionType):
        named = [] if _is_of_library(item) else [item.__code__, *_named_by(item)]
        return [*named, item.__defaults__, item.__kwdefaults__, item.__closure__]
    if isinstance(item, CodeType):
        return item.co_consts
    if isinstance(item, ModuleType):  # `_named_by` has taken what the function uses of it
        return []
    if isinstance(item, type):
        members = {} if _is_of_library(item) else vars(item)
        bases = item.__bases__
        return [*bases, *(value for name, value in members.items() if name != "__module__")]
    if isinstance(item, dict):
        return [*item, *item.values()]
    if isinstance(item, pd.DataFrame):
        return [item.columns, *(column for _, column in item.items())]
    if isinstance(item, pd.Series):
        return [item.to_numpy(), item.index]
    if isinstance(item, pd.Index):
        return [] if isinstance(item, pd.RangeIndex) else [item.to_numpy()]
    if isinstance(item, np.ndarray):
        return [] if item.dtype.kind == "f" else item.flat[:MOST_OBJECTS].tolist()
    return gc.get_referents(item)


def _named_by(function: FunctionType) -> Iterator[object]:
    """The globals that a function names, and what it names in a user's other modules."""
    names = list(dict.fromkeys(_names_in(function.__code__)))
    for name in names:
        value = function.__globals__.get(name, sys.modules.get(name))
        yield value
        if isinstance(value, ModuleType) and not _is_of_library(value):
            yield from map(vars(value).get, names)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_of_library(item: FunctionType | ModuleType | type) -> bool:
    module = item.__name__ if isinstance(item, ModuleType) else item.__module__
    return str(module).partition(".")[0] in LIBRARIES
