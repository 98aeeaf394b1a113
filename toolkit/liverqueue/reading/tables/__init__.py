"""Steps 2 and 3: give a table's columns their standard names, and validate its cells."""
