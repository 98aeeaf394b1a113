"""The public functions. Each opens the files, calls the science, and writes the results."""
