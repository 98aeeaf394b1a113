"""Compile each loop once with Numba, and keep it on disk safely.

Numba's own cache misses edits in other modules, races between processes and needs a writable
package. Here the cache folder is named after the source of the whole simulator, lies outside
the package and is locked while a loop compiles. Where the cache cannot be written, locked or read,
or its lock stays taken, the loop is compiled without it.

Each compilation is announced to the logger `liverqueue`, at the level INFO, before it starts.
"""

import functools
import logging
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
from numba.core import event
from platformdirs import user_cache_dir

from ..files.provenance import fingerprint

F = TypeVar("F", bound=Callable[..., Any])
LOGGER = logging.getLogger("liverqueue")
COMPILING = (
    "Compiling the simulator for this kind of run. That happens once, and takes some seconds."
)
COMPILING_WITHOUT_CACHE = (
    "Compiling the simulator, which takes some seconds. Its cache cannot be used, so the next run "
    "may compile it again. NUMBA_CACHE_DIR can name another folder for it."
)

NUMBA_CONFIG: Any = numba.config
NUMBA_CONFIG_LOCK = threading.Lock()
# No loop allocates, so none needs to count references, which would take up to half of its time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
LOCK_SECONDS = 30.0  # compiling any one loop takes less
HASH_DIGITS = 16  # in the name of the cache folder
FAILED: set[Path] = set()  # a cache that failed once is not waited for again
KERNELS: set[Callable[..., Any]] = set()


@functools.cache
def cache_folder() -> Path | None:
    """The folder for this version of the simulator, or None if it cannot be written and locked."""
    simulator = Path(__file__).parent
    sources = [simulator.parent / "model" / "classes.py", *sorted(simulator.glob("*.py"))]
    versions = [sys.version, numba.__version__, np.__version__]
    name = fingerprint(sources, versions)[:HASH_DIGITS]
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
    """Mark a function that compiled loops call. It is inlined in each of them."""
    return cast(F, numba.njit(function, forceinline=True, **OPTIONS))


def kernel(function: F) -> F:
    """Mark a loop that Python calls. It is compiled, or loaded from the cache, on its first call.

    It releases the GIL, so jobs are plain threads.
    """
    if NUMBA_CONFIG.DISABLE_JIT:
        return function
    KERNELS.add(function)
    compiled: Any = None
    first_call = threading.Lock()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with first_call:
                if compiled is None:  # another thread may have held the lock
                    types = tuple(numba.typeof(argument) for argument in arguments)
                    compiled = _cached(function, types) or _jit(function, cache=False)
        return compiled(*arguments)

    return cast(F, call)


def _jit(function: Any, cache: bool) -> Any:
    return numba.njit(function, nogil=True, cache=cache, **OPTIONS)


def _cached(function: Any, types: tuple[Any, ...]) -> Any:
    """The loop, loaded from the cache or compiled into it, or None if the cache fails."""
    folder = cache_folder()
    if folder is None or folder in FAILED:
        return None
    try:
        with FileLock(folder / f"{function.__name__}.lock", timeout=LOCK_SECONDS):
            compiled = _jit_with_cache_in(folder, function)
            compiled.compile(types)
    except Exception:  # a fault of the loop itself comes back without the cache
        FAILED.add(folder)
        return None
    return compiled


def _jit_with_cache_in(folder: Path, function: Any) -> Any:
    """Numba takes the cache folder from a global setting, which is put back afterwards."""
    with NUMBA_CONFIG_LOCK:
        previous = NUMBA_CONFIG.CACHE_DIR
        NUMBA_CONFIG.CACHE_DIR = str(folder)
        try:
            return _jit(function, cache=True)
        finally:
            NUMBA_CONFIG.CACHE_DIR = previous


class _CompileNotice(event.Listener):
    """Logs that a kernel starts to compile. Numba sends no event for a load from the cache."""

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if dispatcher.py_func in KERNELS:
            has_cache = dispatcher.stats.cache_path is not None
            LOGGER.info(COMPILING if has_cache else COMPILING_WITHOUT_CACHE)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
