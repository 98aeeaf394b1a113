"""Compile each loop once, and keep it on disk safely.

Numba's own cache misses edits in other modules, races between processes and needs a writable
package. Here the cache folder is named after the source of the whole simulator, lies outside
the package and is locked while a loop compiles. Where the cache cannot be written, locked or read,
or its lock stays taken, the loop is compiled without it.
"""

import functools
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from platformdirs import user_cache_dir

from ..files.provenance import fingerprint

F = TypeVar("F", bound=Callable[..., Any])
CONFIG: Any = numba.config
LOCK_SECONDS = 30.0  # compiling any one loop takes less
FAILED: set[Path] = set()  # a cache that failed once is not waited for again
# No loop allocates, so none needs to count references, which would take up to half of its time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
SETTING = threading.Lock()


@functools.cache
def cache_folder() -> Path | None:
    here = Path(__file__).parent
    sources = [here.parent / "model" / "classes.py", *sorted(here.glob("*.py"))]
    name = fingerprint(sources, [sys.version, numba.__version__, np.__version__])[:16]
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir()
    folder = Path(root, "liverqueue", name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            if sys.platform != "win32":  # some cluster file systems have no locks
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return None
    return folder


def routine(function: F) -> F:
    """A function that compiled loops call."""
    return cast(F, numba.njit(function, forceinline=True, **OPTIONS))


def kernel(function: F) -> F:
    """A compiled loop that Python calls. It releases the GIL, so jobs are plain threads."""
    if CONFIG.DISABLE_JIT:
        return function
    loops: list[Any] = []
    compiling = threading.Lock()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not loops:
            with compiling:
                if not loops:
                    types = tuple(numba.typeof(argument) for argument in arguments)
                    loops.append(_cached(function, types) or _jit(function, cache=False))
        return loops[0](*arguments)

    return cast(F, call)


def _jit(function: Any, cache: bool) -> Any:
    return numba.njit(function, nogil=True, cache=cache, **OPTIONS)


def _cached(function: Any, types: tuple[Any, ...]) -> Any:
    """The loop, loaded from the cache or compiled into it, or None if the cache fails."""
    if (folder := cache_folder()) is None or folder in FAILED:
        return None
    try:
        with FileLock(folder / f"{function.__name__}.lock", timeout=LOCK_SECONDS):
            with SETTING:
                previous, CONFIG.CACHE_DIR = CONFIG.CACHE_DIR, str(folder)
                try:
                    compiled = _jit(function, cache=True)
                finally:
                    CONFIG.CACHE_DIR = previous
            compiled.compile(types)
    except Exception:  # a fault of the loop itself comes back without the cache
        FAILED.add(folder)
        return None
    return compiled
