"""The audit of the paper: its claims, our fit to it, and the synthetic tables."""
