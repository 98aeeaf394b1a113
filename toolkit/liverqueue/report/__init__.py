"""Results in words: the report, which is one self-contained page, and the commands' text."""
