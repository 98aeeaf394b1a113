"""The commands, and the code that a study's Snakefile calls."""
