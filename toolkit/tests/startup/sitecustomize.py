"""Python runs this file at the start of every process that a test starts (see conftest.py).

Those processes import large libraries and are short-lived. With its defaults, the garbage
collector takes a tenth of their time or more, and finds almost nothing.
"""

import atexit
import gc

gc.set_threshold(100_000)  # new objects between two collections; the default is 700 to 2,000
atexit.register(gc.freeze)  # so that the last collection, at exit, visits nothing
