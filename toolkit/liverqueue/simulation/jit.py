"""Compile each loop once with Numba, and keep it in Numba's own cache.

That cache misses an edit in another module than the loop's own. So the name under which a loop is
stored holds a hash of the whole simulator. It also holds the processor's, so that the unlike nodes
of a cluster never write one file.

Each compilation is announced to the logger `liverqueue`, at the level INFO, before it starts.
"""

import contextlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba.core import event

from liverpaper import classes

from ..files.provenance import fingerprint

F = TypeVar("F", bound=Callable[..., Any])
COMPILING = (
    "Compiling the simulator for this kind of run. That happens once, and takes some seconds."
)
# No loop allocates, so none needs to count references, which would take up to half of its time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
# Numba freezes the constants that the loops take from the model, so its files count too.
PACKAGE = Path(__file__).parents[1]
SOURCES = sorted([*PACKAGE.glob("simulation/*.py"), *PACKAGE.glob("model/*.py")])
KEY = fingerprint([*SOURCES, Path(classes.__file__)], [np.__version__, get_host_cpu_name()])[:16]


def routine(function: F) -> F:
    """Mark a function that compiled loops call. It is inlined in each of them."""
    return cast(F, numba.njit(function, forceinline=True, **OPTIONS))


def kernel(function: F) -> F:
    """Mark a loop that Python calls. It releases the GIL, so jobs are plain threads."""
    function.__qualname__ += f"_{KEY}"
    compiled = numba.njit(function, nogil=True, **OPTIONS)
    # There may be no folder to write in, or nothing to cache under NUMBA_DISABLE_JIT.
    with contextlib.suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
    return cast(F, compiled)


class _CompileNotice(event.Listener):
    """Logs that a kernel starts to compile. Numba sends no event for a load from the cache."""

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func.__qualname__.endswith(KEY):
            logging.getLogger("liverqueue").info(COMPILING)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
