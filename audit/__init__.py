"""The audit of the paper: its thesis, our fit to it, and the synthetic tables."""
