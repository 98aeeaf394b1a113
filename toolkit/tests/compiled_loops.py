"""Let a copy of the package load the loops that the checkout has compiled."""

import contextlib
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from liverqueue.simulation import jit


def share_compiled_loops(package):
    """Link the copy's folder in Numba's cache to the checkout's.

    Numba names that folder after the path of the source, so each copy would compile every loop
    again. Both folders lie in `jit.cache_folder()`, which is named after the simulator's code, so
    a copy whose simulator differs never sees the link.
    """
    cache = jit.cache_folder()
    if cache is None:
        return
    subfolder_of = UserProvidedCacheLocator.get_suitable_cache_subpath
    of_checkout = cache / subfolder_of(jit.__file__)
    of_copy = cache / subfolder_of(Path(package, "simulation/jit.py"))
    of_checkout.mkdir(exist_ok=True)
    with contextlib.suppress(FileExistsError):  # an earlier run had its copy at the same path
        of_copy.symlink_to(of_checkout)
