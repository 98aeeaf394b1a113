"""Each file format, turned into numbered rows of text."""
