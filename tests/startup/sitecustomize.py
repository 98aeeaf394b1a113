"""Python runs this file at the start of every process that a test starts (see conftest.py).

Those processes import large libraries and are short-lived. At the default threshold, the garbage
collector takes a tenth of their time and finds almost nothing.
"""

import gc

gc.set_threshold(100_000)  # new objects between two collections; the default is 700 to 2,000
