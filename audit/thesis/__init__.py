"""The test of the paper's thesis, on inputs that were not tuned to its results."""
